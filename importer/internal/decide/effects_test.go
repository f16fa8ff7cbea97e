package decide_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/importer/internal/preflight"
	"github.com/imkit-import/imkit-import/internal/outline"
)

// The plan's effects must be what the rules then do, on a server that answers every call.
func TestTheEffectsAreWhatTheRulesDo(t *testing.T) {
	seen := map[outline.Kind]bool{}
	for _, server := range []kind{conflict, upsert, bind} {
		for _, before := range pasts {
			for facts := range everyStart(before) {
				if !planCanKnow(before, facts) {
					continue
				}
				want := effectsSeen(before, facts, play(server, before.held, facts))
				got := effectsPlanned(before, facts)
				if !slices.Equal(got, want) {
					t.Fatalf("planned %v, but the rules cause %v\n%s", got, want, describe(server, before, facts))
				}
				for _, kind := range got {
					seen[kind] = true
				}
			}
		}
	}
	if len(seen) != 4 { // A crossed token needs two users.
		t.Errorf("only these effects occur: %v", seen)
	}
}

// planCanKnow leaves out the starts in which the state is wrong or in doubt, or in which
// the state lacks the user and there is no look-up.
func planCanKnow(before past, facts decide.Facts) bool {
	if !before.record.Kept {
		return !facts.NoLookup
	}
	overwritesUnasked := facts.NoLookup && !facts.Update // Only some servers do.
	return before.held.exists && !before.record.Entry.InDoubt && !overwritesUnasked
}

func effectsPlanned(before past, facts decide.Facts) (kinds []outline.Kind) {
	situation := preflight.Situation{Exists: before.held.exists, IsOldOwner: facts.OldOwner, StateHasUsers: true}
	situation.ProfilesOnly = facts.Role == decide.ProfileOnly
	facts.OldOwner = false
	user := preflight.NewUser(&facts, situation)
	for kind := range user.Effects() {
		kinds = append(kinds, kind)
	}
	return kinds
}

// play returns what the server holds after the run.
func play(server kind, h held, facts decide.Facts) held {
	var user decide.User
	for user.Start(facts); user.Call() != decide.Done; {
		user.Next(h.serve(server, user.Call(), user.Profile(), rowToken))
	}
	if !facts.OldOwner || facts.Role != decide.Member {
		return h
	}
	facts.OldOwner, facts.Sent = false, user.Record().Entry
	facts.Continue(&user)
	return play(server, h, facts)
}

func effectsSeen(before past, facts decide.Facts, after held) (kinds []outline.Kind) {
	had, has := before.held.tokens, after.tokens
	gained := has&^had != 0
	for _, effect := range []struct {
		kind    outline.Kind
		happens bool
	}{
		{outline.LosesLogin, had != 0 && has == 0},
		{outline.GoesBack, gained && before.record.Entry.Revoked && facts.Update},
		{outline.GetsAnotherToken, gained && had != 0},
		{outline.IsNew, after.exists && !before.held.exists},
	} {
		if effect.happens {
			kinds = append(kinds, effect.kind)
		}
	}
	return kinds
}

func describe(server kind, before past, facts decide.Facts) string {
	return fmt.Sprintf("server: %s\nuser:   %s\npolicy: %+v\nrole:   %d, holder: %v", server, before.name, facts.Policy, facts.Role, facts.OldOwner)
}
