package importer_test

import (
	"context"
	"net/http"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	"github.com/imkit-import/imkit-import/internal/state"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/source"
)

// These tests are about what a run says of itself, to people and to the next run.

func TestAFirstImportCountsTheTokensThatItReplaces(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		w, users := newNightly(t, dialect, kit.Users{}), kit.Invent(50)
		w.putAll(changed(kit.Invent(40), rotate, every(1, 40)...))
		w.opts.MaxReplace = "20%"
		plan := w.plan(kit.CSV(users))
		kit.Must(t, plan.err)
		kit.Equal(t, "the plan's effects", plan.effectCounts(), "40 replaced tokens")
		kit.Equal(t, "the plan's requests", plan.Requests, 1)

		w.opts.Limit = 10
		kit.Equal(t, "the trial's effects", w.must(kit.CSV(users)).effectCounts(), "10 replaced tokens")
		w.opts.Limit, w.opts.MaxReplace = 0, ""
		kit.Equal(t, "the effects of the rest", w.must(kit.CSV(users)).effectCounts(), "30 replaced tokens, 10 new users")
		w.expectLogins(users)
	})
}

func TestAFailedRowCountsAsNoLoginUnlessAnOldTokenWorks(t *testing.T) {
	t.Parallel()
	users := changed(kit.Invent(10), expire, 0)
	w := newNightly(t, sandbox.Conflict, without(users, 5, 6, 7, 8, 9))
	w.answer(http.StatusBadRequest, `{"error":"INVALID_REQUEST"}`, "+")
	o := w.must(kit.CSV(changed(users, rotate, 4, 5, 6, 7, 8, 9)))
	kit.Equal(t, "counts", o.Counts(), "6 failed, 4 unchanged")
	kit.Equal(t, "users without a login", o.outline.NoLogin, 6)
}

func TestAnotherAppsKeyIsNamedBeforeAnyLimit(t *testing.T) {
	t.Parallel()
	for _, overLimit := range []string{"refuse", "hold"} {
		w, users := newHolding(t, sandbox.Conflict)
		w.opts.OverLimit = overLimit
		w.otherApp(sandbox.Config{}, nil)
		o := w.run(kit.CSV(joined(users, 30)))
		expectRefused(t, o, "check the API key")
		kit.Equal(t, "causes", len(o.outline.Causes), 0)
		kit.Equal(t, "who waits", o.waiting(), "")
	}
}

func TestAFileThatChangesLeavesNobodyBetweenTwoTokens(t *testing.T) {
	t.Parallel()
	users := kit.Invent(40)
	w := newNightly(t, sandbox.Bind, users)
	w.opts.EndOldTokens = true
	path := kit.File(t, kit.CSV(changed(users, rotate, every(1, 40)...)))
	var revocations atomic.Int64
	w.intercept(func(_ http.ResponseWriter, r *http.Request, _ string) bool {
		if r.Method == http.MethodDelete && revocations.Add(1) == 2 {
			kit.Must(t, os.WriteFile(path, []byte("another export"), 0o600))
		}
		if r.Method == http.MethodPut && revocations.Load() > 1 {
			time.Sleep(1200 * time.Millisecond) // The file is looked at each second.
		}
		return false
	})
	file, err := source.Open(context.Background(), path, w.read)
	kit.Must(t, err)
	o := w.runFile(file)
	kit.Says(t, o.err, "changed")
	for _, result := range o.Results {
		kit.Equal(t, result.ID+" has failed", result.Status == "failed", false)
		kit.Equal(t, "the tokens of "+result.ID, len(w.Tokens(result.ID)), 1)
	}
}

func TestPartOfTheUsersMovesNoClockAndEndsNoSuspicion(t *testing.T) {
	t.Parallel()
	w, users := newHolding(t, sandbox.Conflict)
	clocks := func() [3]time.Time {
		store, err := state.OpenReadOnly(w.opts.State, w.opts.URL)
		kit.Must(t, err)
		defer func() { kit.Must(t, store.Close()) }()
		meta := store.Meta()
		return [...]time.Time{meta.SuspectSince, meta.LastGoodRun, meta.LastTrustedRun}
	}
	w.must(kit.CSV(changed(users, rotate, every(1, 40)...)))
	suspect := clocks()
	kit.Equal(t, "the column is suspect", suspect[0].IsZero(), false)

	w.must(strings.Replace(kit.CSV(users), "avatarUrl", "import_error", 1))
	kit.Equal(t, "after a rejects file", clocks(), suspect)
	w.opts.Limit = 1
	w.must(kit.CSV(users))
	kit.Equal(t, "after a trial", clocks(), suspect)
	w.opts.Limit = 0
	w.must(kit.CSV(users))
	kit.Equal(t, "a whole run ends it", clocks()[0].IsZero(), true)
}
