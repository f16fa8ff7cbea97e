// Package app keeps a state from being used with another app. Several apps can share
// one URL, and the key alone cannot tell them apart, since a key may be rotated.
package app

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/preflight"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
)

// Guard is safe for concurrent use, after Admit.
type Guard struct {
	Client *imkit.Client
	State  *state.Store

	mu        sync.Mutex
	meta      state.Meta
	keyBefore state.Fingerprint
	mismatch  error // the first, which every later check repeats
}

// Admit comes before any write. With a new key, it looks up some of the users that
// the state knows. unconfirmed means that the key is new, and the server named no app.
func (g *Guard) Admit(ctx context.Context, apiKey string, found preflight.Findings, canLookUp bool) (unconfirmed bool, err error) {
	if found.Users > 0 { // an empty state is bound to nothing
		g.meta = g.State.Meta()
	}
	key := g.State.KeyFingerprint(apiKey)
	if key == g.meta.WrongKey && key != (state.Fingerprint{}) {
		return false, refuse("an earlier run found that this API key is not for the state's app %q; nothing was written", g.meta.AppID)
	}
	isNew := g.meta.Key != key && g.meta.Key != state.Fingerprint{}
	if isNew && canLookUp && len(found.Known) > 0 {
		if err := g.lookUp(ctx, found.Known); err != nil {
			return false, err
		}
	}
	unconfirmed = isNew && (g.meta.AppID == "" || g.Client.AppID() == "")
	g.keyBefore, g.meta.Key, g.meta.LastRun = g.meta.Key, key, time.Now()
	g.State.SetMeta(g.meta)
	return unconfirmed, nil
}

func (g *Guard) lookUp(ctx context.Context, known []string) error {
	room := g.Client.LookupRoom()
	listing, err := g.Client.Lookup(ctx, slices.DeleteFunc(known, func(id string) bool { return !room.Take(id) }))
	switch {
	case err != nil || g.meta.AppID == "":
		return err
	case len(listing.Found)+len(listing.Failed) == 0: // an empty list cannot name its app
		return refuse("the API key is new, and its app has none of the users that the state knows in the app %q; nothing was written", g.meta.AppID)
	}
	return g.Check(false)
}

// Check follows each reply that may name the app. Unless that was the reply to a write,
// its error is a [state.ErrRefused].
func (g *Guard) Check(afterWrite bool) error {
	seen := g.Client.AppID()
	g.mu.Lock()
	defer g.mu.Unlock()
	const belongs = "the state belongs to the app %q, but the API key is for the app %q"
	switch {
	case g.mismatch != nil || seen == "" || seen == g.meta.AppID:
	case g.meta.AppID == "":
		g.meta.AppID = seen
		g.State.SetMeta(g.meta)
	case afterWrite: // a later run might make no write that shows it
		g.meta.WrongKey, g.meta.Key = g.meta.Key, g.keyBefore
		g.State.SetMeta(g.meta)
		g.mismatch = problem.New(fmt.Sprintf(belongs, g.meta.AppID, seen)+"; the writes in the report went to the wrong app",
			"set the right API key, and run once with --on-conflict update --resend")
	default:
		g.mismatch = refuse(belongs, g.meta.AppID, seen)
	}
	return g.mismatch
}

func refuse(format string, args ...any) error {
	return &problem.Error{Kind: state.ErrRefused, Cause: fmt.Sprintf(format, args...), Cure: "check the API key, and keep one state file for each app"}
}
