package importer_test

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

// otherApp puts another app behind the world's URL and key.
func (w *world) otherApp(cfg sandbox.Config, users kit.Users) {
	cfg.AppID, cfg.APIKey, w.opts.APIKey = "other", "the-other-key", "the-other-key"
	w.Server = sandbox.New(cfg)
	w.putAll(users)
}

func TestARotatedKeyKeepsWorking(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		for _, showsApp := range []bool{false, true} {
			w, users := newWorld(t, sandbox.Config{Dialect: dialect, ListsAppID: showsApp}), kit.Invent(3)
			w.opts.State, w.opts.Update = filepath.Join(t.TempDir(), "state"), true
			w.must(kit.CSV(users))
			kit.Equal(t, "an ordinary night", fmt.Sprint(w.must(kit.CSV(users)).Stats), fmt.Sprint(importer.Stats{Done: 3, Requests: 1}))

			w.SetAPIKey("the-next-key")
			w.opts.APIKey = "a-mistyped-key"
			kit.Says(t, w.run(kit.CSV(users)).err, "refused the API key")
			w.opts.APIKey, users = "the-next-key", changed(users, rotate, 0)
			kit.Equal(t, "told that the key is new", w.must(kit.CSV(users)).NewKey, !showsApp)
			kit.Equal(t, "told again", w.must(kit.CSV(users)).NewKey, false)
			kit.SameUsers(t, w.Users(), users)
			kit.Equal(t, "the key is in the state", strings.Contains(kit.Read(t, w.opts.State), "next-key"), false)
		}
	})
}

func TestAnotherAppsKeyIsRefused(t *testing.T) {
	t.Parallel()
	users := kit.Invent(3)
	for name, c := range map[string]struct {
		showsApp bool
		held     kit.Users
		says     string
	}{
		"with the same ids": {true, changed(users, rotate, 0, 1, 2), `belongs to the app "sandbox", but the API key is for the app "other"`},
		"with no such ids":  {false, kit.Users{}, "has none of the users"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newNightly(t, sandbox.Bind, users)
			right := w.Server
			w.otherApp(sandbox.Config{Dialect: sandbox.Bind, ListsAppID: c.showsApp}, c.held)
			w.opts.TrustState, w.opts.RevokeMissing = true, true
			for range 2 {
				expectRefused(t, w.plan(kit.CSV(without(users, 0))), c.says)
				expectRefused(t, w.run(kit.CSV(without(users, 0))), c.says, "one state file for each app")
			}
			kit.SameUsers(t, w.Users(), c.held)

			w.Server, w.opts.APIKey = right, sandbox.APIKey
			kit.Equal(t, "back with the right key", fmt.Sprint(w.must(kit.CSV(users)).Stats), fmt.Sprint(importer.Stats{Done: 3}))
		})
	}
}

func TestAWriteThatShowsAnotherAppStopsTheRunAndTheNext(t *testing.T) {
	t.Parallel()
	users := changed(kit.Invent(200), rotate, 0)
	w := newNightly(t, sandbox.Bind, kit.Invent(3))
	right := w.Server
	w.otherApp(sandbox.Config{Dialect: sandbox.Bind}, kit.Invent(3))
	w.opts.Concurrency = 1
	o := w.run(kit.CSV(users))
	kit.Says(t, o.err, `is for the app "other"`, "--resend")
	kit.Equal(t, "a guard, which promises no write", errors.Is(o.err, importer.ErrGuard), false)
	atMost(t, "writes", o.writes, 3)
	expectRefused(t, w.run(kit.CSV(users)), "an earlier run found")

	w.Server, w.opts.APIKey, w.opts.Resend, w.opts.Concurrency = right, sandbox.APIKey, true, 16
	kit.Equal(t, "the old key counts as new", w.must(kit.CSV(users)).NewKey, false)
	kit.SameUsers(t, w.Users(), users)
}
