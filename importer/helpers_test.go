package importer_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"maps"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// world is a sandbox on loopback, and options that reach it.
type world struct {
	*sandbox.Server
	t    kit.Fataler
	ctx  context.Context
	opts importer.Options
	read source.Options
	hook atomic.Pointer[hook]
}

// hook sees each request first, and returns true if it has answered it.
type hook func(w http.ResponseWriter, r *http.Request, body string) bool

func newWorld(t *testing.T, cfg sandbox.Config) *world {
	w := &world{Server: sandbox.New(cfg), t: t, ctx: t.Context()}
	w.opts = importer.WithBackoff(kit.Options(kit.Serve(t, w)), time.Millisecond)
	return w
}

// newRandomWorld is a world with a state, which lasts for one check of a property.
func newRandomWorld(t *testing.T, rt *rapid.T, dialect sandbox.Dialect) *world {
	w := &world{Server: sandbox.New(sandbox.Config{Dialect: dialect}), t: rt, ctx: context.Background()}
	url, stop, err := sandbox.Listen("127.0.0.1:0", w)
	kit.Must(rt, err)
	rt.Cleanup(stop)
	w.opts = importer.WithBackoff(kit.Options(url), time.Millisecond)
	w.opts.State = filepath.Join(t.TempDir(), "state")
	return w
}

// newNightly is a world set up for reconciliation, with users already imported.
func newNightly(t *testing.T, dialect sandbox.Dialect, users kit.Users) *world {
	w := newWorld(t, sandbox.Config{Dialect: dialect})
	w.opts.State, w.opts.Update = filepath.Join(t.TempDir(), "state"), true
	if len(users) > 0 {
		w.must(kit.CSV(users))
	}
	return w
}

func (w *world) ServeHTTP(rw http.ResponseWriter, r *http.Request) {
	if h := w.hook.Load(); h != nil && *h != nil {
		body, _ := io.ReadAll(r.Body)
		if r.Body = io.NopCloser(bytes.NewReader(body)); (*h)(rw, r, string(body)) {
			return
		}
	}
	w.Server.ServeHTTP(rw, r)
}

func (w *world) intercept(h hook) { w.hook.Store(&h) }

// answer gives a fixed reply to each request whose method, URL or body holds all of match.
func (w *world) answer(status int, reply string, match ...string) {
	w.intercept(func(rw http.ResponseWriter, r *http.Request, body string) bool {
		for _, part := range match {
			if !strings.Contains(r.Method+" "+r.RequestURI+" "+body, part) {
				return false
			}
		}
		rw.WriteHeader(status)
		_, _ = io.WriteString(rw, reply)
		return true
	})
}

func (w *world) putAll(users kit.Users) {
	for id, u := range users {
		w.Put(id, u)
	}
}

type outcome struct {
	kit.Results
	importer.Stats
	effects []report.Effect
	outline outline.Plan
	err     error
	writes  int
}

func (o *outcome) ReadPlan(plan outline.Plan) { o.outline = plan }

func (w *world) run(text string) outcome {
	file, err := source.Read(context.Background(), "in", strings.NewReader(text), w.read)
	kit.Must(w.t, err)
	return w.runFile(file)
}

func (w *world) runFile(file *source.File) (o outcome) {
	im, err := importer.New(w.opts)
	kit.Must(w.t, err)
	before := w.Counts()
	o.err = im.Run(w.ctx, file, importer.Output{Report: &o})
	o.Stats, o.writes = im.Stats(), w.Counts().Writes-before.Writes
	o.effects = im.Effects()
	kit.Must(w.t, errors.Join(im.Close(), file.Close()))
	for i := range file.Info().Rows {
		kit.Equal(w.t, "row number", o.Results[i].Row, i+1)
	}
	return o
}

func (w *world) must(text string) outcome {
	w.t.Helper()
	o := w.run(text)
	kit.Must(w.t, o.err)
	return o
}

func (w *world) plan(text string) outcome {
	w.opts.Mode = importer.Plan
	defer func() { w.opts.Mode = importer.Import }()
	return w.run(text)
}

// of describes one user's result as "status code: message".
func (o outcome) of(id string) string {
	for _, r := range o.Results {
		if r.ID == id {
			return strings.TrimSuffix(strings.TrimSpace(string(r.Status)+" "+r.Code)+": "+r.Message, ": ")
		}
	}
	return "no result"
}

func (o outcome) effect(name string) report.Effect {
	return o.effects[slices.IndexFunc(o.effects, func(e report.Effect) bool { return e.Name == name })]
}

func (o outcome) expect(t kit.Fataler, id, prefix string) {
	t.Helper()
	if got := o.of(id); !strings.HasPrefix(got, prefix) {
		t.Fatalf("%s:\n got %s\nwant %s…", id, got, prefix)
	}
}

func rotate(u *sandbox.User) { u.Token += "+" }
func rename(u *sandbox.User) { u.Nickname += "'" }
func expire(u *sandbox.User) { u.Expires = u.Expires.AddDate(-120, 0, 0) }
func revoke(u *sandbox.User) { u.Token, u.Expires = "", time.Time{} }

func changed(users kit.Users, edit func(*sandbox.User), ns ...int) kit.Users {
	users = maps.Clone(users)
	for _, n := range ns {
		kit.Change(users, kit.ID(n), edit)
	}
	return users
}

func without(users kit.Users, ns ...int) kit.Users {
	users = maps.Clone(users)
	for _, n := range ns {
		delete(users, kit.ID(n))
	}
	return users
}

func every(step, below int) (ns []int) {
	for n := 0; n < below; n += step {
		ns = append(ns, n)
	}
	return ns
}

func atMost(t kit.Fataler, what string, got, most int) {
	t.Helper()
	if got > most {
		t.Fatalf("%s: got %d, want at most %d", what, got, most)
	}
}
