package importer_test

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync/atomic"
	"testing"

	"pgregory.net/rapid"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

// history is a company's users over some nights, with the exports that go wrong.
type history struct {
	*world
	t *rapid.T

	truth    kit.Users // what a right export holds
	inactive map[int]bool
	// strangers are on the server, and in no file unless a run under skip passes them over.
	strangers kit.Users
	serial    int
}

const historyUsers = 8

func TestRandomHistoriesEndRightAfterOneCleanRun(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		rapid.Check(t, func(rt *rapid.T) {
			w := newRandomWorld(t, rt, dialect)
			w.opts.MaxRevoke, w.read.Map.Disabled = "100%", "off"

			h := &history{world: w, t: rt, truth: kit.Invent(5), inactive: map[int]bool{}, strangers: kit.Users{}}
			for _, id := range []string{"bot", "skipped"} {
				h.strangers[id] = sandbox.User{Nickname: id, Token: h.newToken(), Expires: kit.Expires}
			}
			w.putAll(h.strangers)
			w.must(withInactive(kit.Users{"skipped": {Token: h.newToken(), Expires: kit.Expires}}))

			for range rapid.IntRange(1, 2).Draw(rt, "rounds") {
				for range rapid.IntRange(1, 4).Draw(rt, "nights") {
					h.changeTruth()
					h.troubledNight(h.export())
				}
				h.cleanNight()
			}
		})
	})
}

func (h *history) newToken() string {
	h.serial++
	return fmt.Sprintf("secret-number-%06d", h.serial)
}

func (h *history) draw(label string, choices ...string) string {
	return rapid.SampledFrom(choices).Draw(h.t, label)
}

func (h *history) someone() int { return rapid.IntRange(1, historyUsers-1).Draw(h.t, "user") }

func (h *history) changeTruth() {
	for range rapid.IntRange(0, 3).Draw(h.t, "changes") {
		n, other := h.someone(), kit.ID(h.someone())
		user, listed := h.truth[kit.ID(n)]
		_, otherListed := h.truth[other]
		switch change := h.draw("change", "rotate", "leave", "disable", "new id"); {
		case !listed || change == "rotate":
			h.truth[kit.ID(n)] = sandbox.User{Nickname: fmt.Sprint("name ", h.serial), Token: h.newToken(), Expires: kit.Expires}
		case change == "disable":
			h.inactive[n] = !h.inactive[n]
		case change == "new id" && !otherListed:
			h.truth[other] = user
			fallthrough
		default:
			delete(h.truth, kit.ID(n))
		}
	}
}

func (h *history) text(users kit.Users) string {
	var off []int
	for n, inactive := range h.inactive {
		if inactive {
			off = append(off, n)
		}
	}
	return withInactive(users, off...)
}

func (h *history) export() string {
	users, ids := maps.Clone(h.truth), slices.Sorted(maps.Keys(h.truth))
	mistake, order := h.draw("mistake", "none", "sorted alone", "sorted alone", "old", "staging", "null", "cut"), rapid.Permutation(ids).Draw(h.t, "order")
	for i, id := range ids {
		kit.Change(users, id, func(u *sandbox.User) {
			switch {
			case mistake == "sorted alone":
				u.Token = h.truth[order[i]].Token
			case mistake == "old":
				u.Token = h.newToken()
				expire(u)
			case mistake == "staging":
				u.Token = h.newToken()
			case mistake == "null" && i%2 == 0:
				u.Token = "NULL"
			}
		})
		if mistake == "cut" && i > len(ids)/2 {
			delete(users, id)
		}
	}
	return h.text(users)
}

func (h *history) troubledNight(text string) {
	o := &h.opts
	o.Update, o.Allow = h.draw("policy", "update", "update", "update", "skip") == "update", ""
	o.RevokeMissing, o.TrustState, o.EndOldTokens = false, rapid.Bool().Draw(h.t, "trusted"), false
	if o.Update {
		o.RevokeMissing, o.EndOldTokens = rapid.Bool().Draw(h.t, "revokes"), rapid.Bool().Draw(h.t, "ends old tokens")
		o.Allow = h.draw("allowed", "", "TOKEN_MOVED", "TOKEN_MOVED,STALE_TOKEN")
	}
	nth := rapid.Int64Range(1, 7).Draw(h.t, "write")
	trouble := h.draw("trouble", "none", "kill", "lost reply", "refusal")
	if trouble == "kill" {
		h.killAt(nth, text)
		return
	}
	var writes atomic.Int64
	h.intercept(func(rw http.ResponseWriter, r *http.Request, _ string) bool {
		switch {
		case trouble == "none" || r.Method == http.MethodGet || writes.Add(1) != nth:
			return false
		case trouble == "refusal":
			http.Error(rw, `{"RC":400}`, http.StatusBadRequest)
		default:
			h.Server.ServeHTTP(httptest.NewRecorder(), r)
			sandbox.Reset(rw, r)
		}
		return true
	})
	if outcome := h.run(text); errors.Is(outcome.err, importer.ErrGuard) {
		kit.Equal(h.t, "writes of a refused run", outcome.writes, 0)
	} else {
		kit.Must(h.t, outcome.err)
	}
	h.intercept(nil)
}

// cleanNight follows the hint if there is one.
func (h *history) cleanNight() {
	o, text := &h.opts, h.text(h.truth)
	o.Update, o.RevokeMissing, o.EndOldTokens, o.Allow = true, true, false, ""
	if err := h.plan(text).err; err != nil {
		kit.Says(h.t, err, "--force")
		o.Force = true
	}
	for _, result := range h.must(text).Results {
		kit.Equal(h.t, fmt.Sprint(result, " is outstanding"), result.Status.Outstanding(), false)
	}

	active := maps.Clone(h.truth)
	for n := range historyUsers {
		if h.inactive[n] {
			delete(active, kit.ID(n))
		}
		if _, mayLogIn := active[kit.ID(n)]; !mayLogIn {
			kit.Equal(h.t, "the tokens of the leaver "+kit.ID(n), len(h.Tokens(kit.ID(n))), 0)
		}
	}
	h.expectLogins(active)
	for id, stranger := range h.strangers {
		kit.Equal(h.t, id, h.Users()[id], stranger)
	}
	o.Force = false
	kit.Equal(h.t, "writes the night after", h.must(text).writes, 0)

	// The state is right now, so the next night's effects must be what the server shows.
	h.changeTruth()
	o.Force = true
	before := h.holdings()
	h.expectEffectsHappened(before, h.must(h.text(h.truth)))
	o.Force = false
}
