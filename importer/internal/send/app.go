package send

import (
	"context"
	"fmt"
	"sync"

	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
)

// appGuard keeps a state from being used with another app. Several apps can share one
// URL, and the key alone cannot tell them apart, since a key may be rotated.
// It is safe for concurrent use once checkKey has returned.
type appGuard struct {
	client *imkit.Client
	state  *state.Store

	mu        sync.Mutex
	meta      state.Meta
	keyBefore state.Fingerprint
	mismatch  error // the first, which every later check repeats
}

// CheckKey fails if the API key is for another app than the state. It must come before any
// other call. With a new key, it looks up some users that the state knows.
func (s *Sender) CheckKey(ctx context.Context) error {
	unconfirmed, err := s.app.checkKey(ctx, s.cfg)
	s.cfg.Counts.NewKey.Store(unconfirmed)
	return err
}

func (g *appGuard) checkKey(ctx context.Context, cfg Config) (unconfirmed bool, err error) {
	var known []string // users who should be on the server
	err = g.state.EachUntil(func(id string, entry state.Entry) bool {
		g.meta = g.state.Meta() // An empty state is bound to no app.
		if !entry.Absent && !entry.InDoubt {
			known = append(known, id)
		}
		return len(known) == imkit.MaxBatch
	})
	if err != nil {
		return false, err
	}
	key := g.state.KeyFingerprint(cfg.APIKey)
	if key.Matches(g.meta.WrongKey) {
		return false, errWrongApp(fmt.Sprintf("an earlier run found that this API key is not for the state's app %q; nothing was written", g.meta.AppID))
	}
	isNew := !g.meta.Key.IsZero() && g.meta.Key != key
	if isNew && !cfg.NoLookup && len(known) > 0 {
		if err := g.lookUpKnownUsers(ctx, known); err != nil {
			return false, err
		}
	}
	g.keyBefore = g.meta.Key
	g.meta.Key = key
	g.save()
	return isNew && (g.meta.AppID == "" || g.client.AppID() == ""), nil
}

func (g *appGuard) lookUpKnownUsers(ctx context.Context, known []string) error {
	listing, err := g.client.Lookup(ctx, g.client.LookupCapacity().FirstOf(known))
	switch {
	case err != nil:
		return err
	case len(listing.Found)+len(listing.Failed) == 0:
		return errWrongApp("the API key is new, and its app has none of the users that the state knows; nothing was written")
	case g.meta.AppID == "": // There is no name to compare with.
		return nil
	}
	return g.checkAfterLookUp()
}

// save gives the state what is known of the app, and leaves the rest of its Meta alone.
func (g *appGuard) save() {
	meta := g.state.Meta()
	meta.AppID, meta.Key, meta.WrongKey = g.meta.AppID, g.meta.Key, g.meta.WrongKey
	g.state.SetMeta(meta)
}

// checkAfterLookUp refuses the run if a reply has named another app.
func (g *appGuard) checkAfterLookUp() error { return g.check(errWrongApp) }

// checkAfterWrite stops the run if a reply has named another app. The state then
// remembers the key as wrong, since a later run might make no write that shows it.
func (g *appGuard) checkAfterWrite() error {
	return g.check(func(cause string) error {
		g.meta.WrongKey, g.meta.Key = g.meta.Key, g.keyBefore
		g.save()
		return problem.New(cause+"; the writes in the report went to the wrong app",
			"set the right API key, and run once with --on-conflict update --resend")
	})
}

// check calls onMismatch at most once in a run, with the lock taken.
func (g *appGuard) check(onMismatch func(cause string) error) error {
	seen := g.client.AppID()
	g.mu.Lock()
	defer g.mu.Unlock()
	switch {
	case g.mismatch != nil || seen == "" || seen == g.meta.AppID:
	case g.meta.AppID == "":
		g.meta.AppID = seen
		g.save()
	default:
		g.mismatch = onMismatch(fmt.Sprintf("the state belongs to the app %q, but the API key is for the app %q", g.meta.AppID, seen))
	}
	return g.mismatch
}

func errWrongApp(cause string) error {
	return &problem.Error{Kind: problem.ErrGuard, Cause: cause, Cure: "check the API key, and keep one state file for each app"}
}
