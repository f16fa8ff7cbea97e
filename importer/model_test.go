package importer_test

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync/atomic"
	"testing"

	"pgregory.net/rapid"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/report"
)

// The seed is fixed, and the cases are few, since each is some twenty whole runs.
// The flags of the same names override both, as make test-long does.
func init() {
	_ = flag.Set("rapid.seed", "20310630")
	_ = flag.Set("rapid.checks", "4")
}

func TestRandomNights(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		rapid.Check(t, func(rt *rapid.T) {
			w := newRandomWorld(t, rt, dialect)
			w.opts.Update, w.opts.RevokeMissing, w.opts.MaxRevoke = true, true, "100%"

			m := &model{world: w, file: kit.Invent(6), dialect: dialect}
			for range 6 {
				for range rapid.IntRange(0, 6).Draw(rt, "events") {
					m.happen(rt)
				}
				if rapid.Bool().Draw(rt, "interrupted") {
					m.interruptedNight(rt)
				} else {
					m.completeNight(rt)
				}
			}
			m.completeNight(rt)
		})
	})
}

type model struct {
	*world
	file    kit.Users
	drifted bool
	dialect sandbox.Dialect
}

// happen draws values from few choices, so that old ones often come back.
func (m *model) happen(t *rapid.T) {
	n, version := rapid.IntRange(1, 9).Draw(t, "user"), rapid.IntRange(0, 2).Draw(t, "version")
	id := kit.ID(n)
	user, listed := m.file[id]
	if !listed {
		user = kit.Invent(n + 1)[id]
	}
	switch rapid.SampledFrom([]string{"join", "leave", "rotate", "extend", "rename", "delete"}).Draw(t, "event") {
	case "leave":
		delete(m.file, id)
		return
	case "delete":
		m.Delete(id)
		m.drifted = true
		return
	case "rotate":
		user.Token = fmt.Sprintf("secret-of-%s-%d", id, version)
	case "extend":
		user.Expires = kit.Expires.AddDate(version, 0, 0)
	case "rename":
		user.Nickname = fmt.Sprint("name ", version)
	}
	m.file[id] = user
}

// interruptedNight stops the run at some write, whose reply may be lost. For a kill,
// the state is put back to what the disk held when the last write arrived.
func (m *model) interruptedNight(t *rapid.T) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	var writes atomic.Int64
	stopAt, killed := rapid.Int64Range(1, 4).Draw(t, "write"), rapid.Bool().Draw(t, "killed")
	onDisk := make(chan []byte, 1)
	m.intercept(func(rw http.ResponseWriter, r *http.Request, _ string) bool {
		if r.Method == http.MethodGet || writes.Add(1) != stopAt {
			return false
		}
		cancel()
		data, _ := os.ReadFile(m.opts.State)
		onDisk <- data
		m.Server.ServeHTTP(httptest.NewRecorder(), r)
		sandbox.Reset(rw, r)
		return true
	})
	m.ctx, m.opts.Concurrency, m.opts.TrustState = ctx, 1, false
	m.run(kit.CSV(m.file))
	m.ctx, m.opts.Concurrency = context.Background(), 16
	m.intercept(nil)
	if killed && len(onDisk) > 0 {
		kit.Must(t, os.WriteFile(m.opts.State, <-onDisk, 0o600))
	}
}

func (m *model) completeNight(t *rapid.T) {
	m.opts.TrustState = !m.drifted && rapid.Bool().Draw(t, "trusted")
	text := kit.CSV(m.file)
	plan := m.plan(text)
	kit.Must(t, plan.err)
	kit.Equal(t, "the plan's writes", plan.writes, 0)
	night := m.must(text)
	m.drifted = false

	held := m.Users()
	maps.DeleteFunc(held, func(id string, u sandbox.User) bool { _, listed := m.file[id]; return !listed && u.Token == "" })
	kit.SameUsers(t, held, m.file)

	asDone := strings.NewReplacer("would_create", "created", "would_update", "updated", "would_revoke", "revoked")
	kit.Equal(t, "results planned", len(plan.Results), len(night.Results))
	rechecks := 0 // a plan cannot know that a leaver is gone, which one kind of server makes us look up
	for _, r := range night.Results {
		if _, exists := m.Users()[r.ID]; !exists && m.dialect == sandbox.Bind && r.Status == report.Revoked {
			rechecks++
		}
		kit.Equal(t, "the plan for "+r.ID, asDone.Replace(plan.of(r.ID)), night.of(r.ID))
	}
	kit.Equal(t, "requests planned", plan.Planned+rechecks, night.Requests)
	kit.Equal(t, "a second run's writes", m.must(text).writes, 0)
}
