package importer

import (
	"cmp"
	"strings"

	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/state"
)

type presence uint8

const (
	unasked presence = iota
	absent
	present
)

// facts is all that a decision rests on.
type facts struct {
	profile imkit.Profile // the row's
	wanted  state.Entry   // the row's fingerprints; zero without a state
	sent    state.Entry   // zero where nothing is known to have been sent

	presence presence
	onServer imkit.Profile
}

// need is what a row needs written.
type need struct {
	create           bool
	token, expiry    bool
	nickname, avatar bool
}

func decide(f facts, opts Options) need {
	switch {
	case f.presence != present:
		return need{create: true}
	case !opts.Update:
		return need{}
	}
	merged := f.merged()
	return need{
		token:    opts.Resend || !matches(f.sent.Token, f.wanted.Token),
		expiry:   opts.Resend || !matches(f.sent.Expiry, f.wanted.Expiry),
		nickname: merged.Nickname != f.onServer.Nickname,
		avatar:   merged.AvatarURL != f.onServer.AvatarURL,
	}
}

func matches(sent, wanted state.Print) bool { return sent == wanted && sent != state.Print{} }

// sentAlready reports whether the state shows the whole row as sent.
func (f facts) sentAlready() bool {
	return matches(f.sent.Token, f.wanted.Token) && f.sent == f.wanted
}

func (f facts) isPartial() bool { return f.profile.Nickname == "" || f.profile.AvatarURL == "" }

// merged keeps the server's value where the row has none.
func (f facts) merged() imkit.Profile {
	return imkit.Profile{
		ID:        f.profile.ID,
		Nickname:  cmp.Or(f.profile.Nickname, f.onServer.Nickname),
		AvatarURL: cmp.Or(f.profile.AvatarURL, f.onServer.AvatarURL),
	}
}

func (n need) setsToken() bool   { return n.token || n.expiry }
func (n need) setsProfile() bool { return n.nickname || n.avatar }

// changes names what an update writes.
func (n need) changes() string {
	var names []string
	for i, changed := range []bool{n.token, n.expiry, n.nickname, n.avatar} {
		if changed {
			names = append(names, []string{"token", "expiry", "nickname", "avatar"}[i])
		}
	}
	return strings.Join(names, ", ")
}
