package preflight

import (
	"cmp"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// flaws has, for each profile field, the warning that makes its value suspect. A suspect
// value never replaces a good one.
var flaws = [field.Count]problem.Code{
	field.Nickname: problem.GarbledNickname,
	field.Avatar:   problem.AvatarNotURL,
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

// VerdictOf gives the result of a row that the file alone keeps from being sent. For
// other rows, the result's status is empty.
func VerdictOf(row *source.Row) decide.Result {
	switch {
	case row.Repeat:
		return decide.Result{Status: report.Skipped, Code: problem.Code(row.Code), Message: row.Message}
	case row.Code != "" && !row.Inactive:
		return decide.Result{Status: report.Invalid, Code: problem.Code(row.Code), Message: row.Message}
	}
	return decide.Result{}
}

// FactsOf gathers what the file, the state and the plan know of the login of a row's user.
func (p *Plan) FactsOf(row *source.Row) (decide.Facts, error) {
	entry, known, err := p.store.Get(row.ID)
	return p.FactsFrom(decide.Record{Entry: entry, Kept: known}, row), err
}

// FactsFrom is [Plan.FactsOf] for a user whose record is at hand.
func (p *Plan) FactsFrom(record decide.Record, row *source.Row) (f decide.Facts) {
	f.Policy = p.policy.Policy
	f.Role = p.policy.roleOf(row)
	f.Profile = field.Profile{ID: row.ID, Nickname: row.Nickname, AvatarURL: row.AvatarURL}
	f.Verdict = cmp.Or(VerdictOf(row), p.heldBack[row.ID])
	f.Absent = p.isKnownAbsent(row.ID)

	f.Stored, f.Sent, f.InState = record, record.Entry, record.Kept
	// A run that was killed before an upgrade may have left such a user unmarked.
	f.Sent.Ours = f.Sent.Ours || f.Sent.InDoubt && f.Sent.HasToken() || p.forcedOut[row.ID]
	if row.Token != "" {
		f.Wanted = p.store.TokenEntry(row.Token, row.Expires)
		f.Sent = p.store.LearnToken(f.Sent, row.ID, row.Token, row.Expires)
	}
	return f
}

// AddProfile adds to a row's facts what is known of the profile, which no guard needs.
func (p *Plan) AddProfile(row *source.Row, f *decide.Facts) {
	if !isSendable(row) {
		return
	}
	for n, profileField := range field.ProfileFields {
		flaw := flaws[profileField]
		f.Suspect[n] = hasWarning(row, flaw) && !p.policy.Allowed.Has(flaw)
	}
	f.Wanted.Profile = p.store.ProfileFingerprints(f.Profile)
	f.Sent = p.store.LearnProfile(f.Sent, f.Profile, f.Suspect)
}
