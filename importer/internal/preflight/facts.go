package preflight

import (
	"slices"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/source"
)

// FactsOf gathers what the file and the state know of a row's user. It leaves out
// the fingerprint of the row's profile, on which no guard rests.
func FactsOf(store *state.Store, policy decide.Policy, row *source.Row) (f decide.Facts, err error) {
	f.Policy, f.Profile = policy, field.Profile{ID: row.ID, Nickname: row.Nickname, AvatarURL: row.AvatarURL}
	if row.Inactive {
		f.Role = decide.Inactive
	}
	f.Garbled = slices.Contains(row.Warnings, string(problem.GarbledNickname))
	f.Sent, f.InState, err = store.Get(row.ID)
	f.Stored = decide.Record{Entry: f.Sent, Kept: f.InState}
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
