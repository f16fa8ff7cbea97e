package importer_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/imkit-import/imkit-import/internal/cli"
	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

const day = 24 * time.Hour

// habits are how a customer's people use their tokens.
type habits struct {
	people int
	// idle of them stopped coming long ago, and tokenless of them never came.
	idle, tokenless int
	life            time.Duration // of a token
	// visits is the chance that a person comes on a day. Without a token that works, they get a new one.
	visits       float64
	weekdaysOnly bool
	slides       bool    // each visit extends the token
	signOuts     float64 // the chance that a visit ends in signing out
	// listsOnlyLive means that the export leaves out a person whose token has expired.
	listsOnlyLive bool
	// runsHourly means that the job also runs in each hour of the day, and that visits are spread over it.
	runsHourly bool
	// extendsLate means that a visit extends a token that ran out within the last hours.
	extendsLate bool
	shortTokens bool
	tokenKind   string
	flags       []string
}

// customer runs samples/nightly.toml through the command line, on a simulated clock.
type customer struct {
	*company
	habits
	t      kit.Fataler
	server *sandbox.Server
	url    string
	folder string
	args   []string

	// before has each person's token before the newest. signedOut has those that must not work.
	before    map[*person]sandbox.User
	signedOut map[string]bool
	onHoliday bool
	stderr    string
	// beforeWrite, if set, sees each write ahead of the server, and returns true if it has answered it.
	beforeWrite atomic.Pointer[hook]
}

// newCustomer must be called outside the simulated clock's bubble, and begin inside it.
func newCustomer(t *testing.T, h habits, dialect sandbox.Dialect, seed uint64) *customer {
	c := &customer{habits: h, t: t, folder: t.TempDir(), before: map[*person]sandbox.User{}, signedOut: map[string]bool{}}
	c.company = &company{random: rand.New(rand.NewPCG(seed, 0)), makeToken: tokenKinds[h.tokenKind], owners: map[string]string{}}
	if h.shortTokens {
		c.makeToken = func(_, random string) string { return "t" + random[:11] }
	}
	c.server = sandbox.New(sandbox.Config{Dialect: dialect})
	c.url = kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Connection", "close") // An open connection would stop the clock.
		if h := c.beforeWrite.Load(); h == nil || r.Method == http.MethodGet || !(*h)(w, r, "") {
			c.server.ServeHTTP(w, r)
		}
	}))
	c.write("nightly.toml", kit.Read(t, "../samples/nightly.toml"))
	c.write("api.key", sandbox.APIKey)
	c.args = []string{"--config", filepath.Join(c.folder, "nightly.toml"), "--url", c.url, "--quiet", filepath.Join(c.folder, "users.csv")}
	c.args = append(c.args, "--history=", "--metrics=", "--report", os.DevNull) // Months of pages would only slow the tests.
	c.args = append(c.args, "--rate", "100000/s", "--concurrency", "2", "--map", "disabled=deleted_at")
	if dialect == sandbox.Bind {
		c.args = append(c.args, "--end-old-tokens") // as the doctor says
	}
	c.args = append(c.args, h.flags...)
	return c
}

func (c *customer) write(name, text string) {
	path := filepath.Join(c.folder, name)
	kit.Must(c.t, os.WriteFile(path, []byte(text), 0o600))
	kit.Must(c.t, os.Chtimes(path, time.Time{}, time.Now()))
}

// asCustomer plays a story on a simulated clock, after the first import.
func asCustomer(t *testing.T, h habits, dialect sandbox.Dialect, seed uint64, story func(*customer)) {
	c := newCustomer(t, h, dialect, seed)
	synctest.Test(t, func(t *testing.T) {
		c.t = t
		c.begin()
		story(c)
	})
}

// begin goes to a Monday's night, and makes the first import.
func (c *customer) begin() {
	time.Sleep(time.Until(time.Date(2031, 6, 30, 3, 30, 0, 0, time.UTC)))
	for n := range c.habits.people {
		p := c.join()
		p.expires = time.Now().Add(time.Duration(c.random.Int64N(int64(c.life))))
		if n < c.idle {
			p.expires = time.Now().AddDate(0, -6, -n)
		} else if n < c.idle+c.tokenless {
			p.token = ""
		}
	}
	kit.Equal(c.t, "the first import's exit code", c.run(c.export()), 0)
}

func (c *customer) join() *person {
	c.hire()
	p := c.company.people[len(c.company.people)-1]
	p.expires = time.Now().Add(c.life)
	return p
}

// regulars are the people who use the chat.
func (c *customer) regulars() []*person {
	all := slices.Clone(c.company.people[c.idle+c.tokenless:])
	return slices.DeleteFunc(all, func(p *person) bool { return !p.mayLogIn() })
}

// live passes an ordinary day, up to the next night's run.
func (c *customer) live() {
	c.night++
	if c.runsHourly {
		c.liveHourly()
		return
	}
	tonight := time.Now().Truncate(day).Add(day + 3*time.Hour + 30*time.Minute)
	time.Sleep(8 * time.Hour)
	weekday := time.Now().Weekday()
	isOff := c.onHoliday || c.weekdaysOnly && (weekday == time.Saturday || weekday == time.Sunday)
	for _, p := range c.regulars() {
		switch chance := c.random.Float64(); {
		case isOff:
		case chance < 0.002:
			p.left = true
		case chance < 0.004:
			p.disabled = true
		case chance < 0.009:
			c.join()
		case c.random.Float64() < c.visits:
			c.visit(p)
		}
	}
	time.Sleep(time.Until(tonight))
}

// liveHourly passes a day, with a run in each hour but the last.
func (c *customer) liveHourly() {
	for hour := range 24 {
		if hour > 0 {
			c.expectNight(c.export(), 0)
			kit.Equal(c.t, "who is wrong", c.whoIsWrong(nobody), "")
		}
		time.Sleep(time.Hour)
		for _, p := range c.regulars() {
			if c.random.Float64() < c.visits {
				c.visitAt(p, time.Now())
			}
		}
	}
}

func (c *customer) visit(p *person) {
	c.visitAt(p, time.Now().Add(time.Duration(c.random.Int64N(int64(8*time.Hour)))))
}

func (c *customer) visitAt(p *person, at time.Time) {
	before, hadOne := c.before[p]
	switch {
	case c.extendsLate && !p.expires.After(at) && at.Sub(p.expires) < 20*time.Hour:
		p.expires = at.Add(c.life)
	case !p.expires.After(at):
		c.before[p] = sandbox.User{Token: p.token, Expires: p.expires}
		c.issueToken(p)
		p.expires = at.Add(c.life)
	case hadOne && c.random.Float64() < c.signOuts: // The export then has the token before.
		c.signedOut[p.token] = true
		p.token, p.expires = before.Token, before.Expires
	case c.slides:
		p.expires = at.Add(c.life)
	}
}

func (c *customer) export() export {
	return slices.DeleteFunc(c.company.export(), func(row []string) bool {
		return c.listsOnlyLive && row[3] <= time.Now().UTC().Format(time.RFC3339)
	})
}

// run returns the exit code.
func (c *customer) run(rows export, flags ...string) int {
	return c.runText(rows.String(), flags...)
}

func (c *customer) runText(text string, flags ...string) int {
	c.write("users.csv", text)
	var stderr strings.Builder
	env := cli.Env{Stdout: &stderr, Stderr: &stderr, Getenv: func(string) string { return "" }}
	code := cli.Main(context.Background(), slices.Concat(c.args, flags), env)
	c.stderr = stderr.String()
	return code
}

func (c *customer) expectNight(rows export, exit int, flags ...string) {
	c.t.Helper()
	got := c.run(rows, flags...)
	kit.Equal(c.t, fmt.Sprintf("night %d:\n%s\nexit code", c.night, c.stderr), got, exit)
}

// runAndKill ends a run as a kill would, just after the server has applied its nth write.
func (c *customer) runAndKill(nth int64, rows export) {
	path := filepath.Join(c.folder, "users.state")
	var writes atomic.Int64
	var onDisk atomic.Pointer[[]byte]
	c.beforeWrite.Store(new(hook(func(w http.ResponseWriter, r *http.Request, _ string) bool {
		write := writes.Add(1)
		if write == nth {
			onDisk.Store(new(stableCopy(path)))
			c.server.ServeHTTP(httptest.NewRecorder(), r)
		}
		if write >= nth {
			r.Header = http.Header{} // Without its key, the run ends at once and writes nothing more.
		}
		return false
	})))
	c.run(rows, "--concurrency", "1")
	c.beforeWrite.Store(nil)
	if onDisk.Load() != nil {
		kit.Must(c.t, os.WriteFile(path, *onDisk.Load(), 0o600))
	}
}

func nobody(*person) bool { return false }

// whoIsWrong describes a person who is locked out, or a token that works and should not.
// It leaves out the people who are excused, since they wait.
func (c *customer) whoIsWrong(excused func(*person) bool) string {
	byID := map[string]*person{}
	for _, p := range c.company.people {
		byID[p.id] = p
		hasLogin := p.mayLogIn() && p.token != "" && p.expires.After(time.Now().Add(time.Second))
		if hasLogin && !excused(p) && c.server.LogsInAs(p.token) != p.id {
			return p.id + " is locked out"
		}
	}
	for token, owner := range c.owners {
		id := c.server.LogsInAs(token)
		switch p := byID[owner]; {
		case id != "" && id != owner:
			return fmt.Sprintf("%s can log in as %s", owner, id)
		case id != "" && (!p.mayLogIn() || c.signedOut[token]) && !excused(p):
			return owner + " can still log in"
		}
	}
	return ""
}
