package preflight

import (
	"slices"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/source"
)

// doubts has, for each field, the warnings that put its value in doubt. A doubtful value
// never replaces a good one.
var doubts = [field.Count][]problem.Code{
	field.Nickname: {problem.GarbledNickname},
	field.Avatar:   {problem.AvatarNotURL},
	field.Token:    {problem.OddToken, problem.WeakToken},
}

// doubtOf returns the first warning that puts a field of row in doubt. It returns "" if
// there is none, or if --allow says that such a value is meant.
func (p *Policy) doubtOf(row *source.Row, f field.Field) problem.Code {
	for _, code := range doubts[f] {
		if slices.Contains(row.Warnings, string(code)) {
			if p.Allowed.Has(code) {
				return ""
			}
			return code
		}
	}
	return ""
}

// isSendable reports whether row is a valid row of the file, and not one that only stands for an id.
func isSendable(row *source.Row) bool { return row.Code == "" && row.Line > 0 }

func (p *Policy) roleOf(row *source.Row) decide.Role {
	switch {
	case row.Inactive:
		return decide.Inactive
	case !isSendable(row) || row.Token != "":
		return decide.Member
	case p.ProfilesOnly:
		return decide.ProfileOnly
	}
	return decide.NoLogin
}

// FactsOf gathers what the file and the state know of the login of a row's user.
func FactsOf(store *state.Store, policy *Policy, row *source.Row) (f decide.Facts, err error) {
	f.Policy = policy.Policy
	f.Profile = field.Profile{ID: row.ID, Nickname: row.Nickname, AvatarURL: row.AvatarURL}
	f.Sent, f.InState, err = store.Get(row.ID)
	f.Stored = decide.Record{Entry: f.Sent, Kept: f.InState}
	f.Role = policy.roleOf(row)
	if row.Token == "" {
		return f, err
	}
	f.Wanted = store.TokenEntry(row.Token, row.Expires)
	if f.Sent.Format1 != (state.Format1Fingerprints{}) {
		f.Wanted.Format1 = store.Format1Fingerprints(row.ID, row.Token, row.Expires)
	}
	f.LearnFormat1()
	return f, err
}

// AddProfile adds to a row's facts what is known of the profile, which no guard needs.
func AddProfile(store *state.Store, policy *Policy, row *source.Row, f *decide.Facts) {
	if !isSendable(row) {
		return
	}
	for n, profileField := range field.ProfileFields {
		f.Doubtful[n] = policy.doubtOf(row, profileField) != ""
	}
	f.Wanted.Profile = store.ProfileFingerprints(f.Profile)
	if !f.Sent.WholeProfile.IsZero() {
		f.Wanted.WholeProfile = store.WholeProfile(f.Profile)
		f.LearnWholeProfile()
	}
}
