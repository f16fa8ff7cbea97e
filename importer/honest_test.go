package importer_test

import (
	"cmp"
	"flag"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

var everyCase = flag.Bool("every-case", false, "run each honest customer on every kind of server, for half a year")

const eventNight = 20

// life is a customer whose every export is right.
type life struct {
	name string
	habits
	nights int // 0 for as many as the others
	// event, if not nil, happens on each day from eventNight on.
	event func(c *customer, days int)
	// skips reports whether cron is down on a night.
	skips func(night int) bool
	// waits picks the people who may wait after the event. With it, the night exits with
	// exit until a person acts, two weeks later.
	waits func(c *customer, p *person) bool
	exit  int
	acts  func(c *customer)
}

// once makes an event of one day.
func once(happen func(*customer)) func(*customer, int) {
	return func(c *customer, days int) {
		if days == 0 {
			happen(c)
		}
	}
}

func force(c *customer) {
	kit.Equal(c.t, "the forced run's exit code", c.run(c.export(), "--force"), 0)
}

var weekly = habits{people: 100, life: 7 * day, visits: 0.8, weekdaysOnly: true, tokenKind: "opaque"}

func weeklyBut(change func(*habits)) habits {
	h := weekly
	change(&h)
	return h
}

var ordinaryLives = []life{
	{name: "tokens of a week", habits: weeklyBut(func(h *habits) { h.people = 150 })},
	{name: "tokens of a day", habits: habits{people: 30, life: 20 * time.Hour, visits: 0.9, tokenKind: "sub"}},
	{name: "sliding expiries", habits: habits{people: 40, life: 14 * day, visits: 0.3, slides: true, tokenKind: "opaque"}},
	{name: "people sign out", habits: weeklyBut(func(h *habits) { h.signOuts = 0.01 })},
	{name: "cron is down for a week", habits: weekly, skips: func(night int) bool { return night >= eventNight && night < eventNight+7 }},
	{name: "few have a token", habits: weeklyBut(func(h *habits) {
		h.people, h.tokenless, h.flags = 300, 250, []string{"--allow", "MISSING_TOKEN"}
	})},
	{name: "only live tokens are listed", habits: habits{people: 150, life: 60 * day, visits: 0.2, listsOnlyLive: true, tokenKind: "id"}},
	{name: "only live tokens are listed, and they are short", habits: habits{people: 200, life: 21 * day, visits: 0.4, listsOnlyLive: true, tokenKind: "opaque"}},
	{name: "the job runs hourly", nights: 10, habits: habits{people: 60, life: 4 * day, visits: 0.15, runsHourly: true, extendsLate: true, tokenKind: "opaque"}},
	{
		name: "a holiday", habits: habits{people: 25, life: 30 * day, visits: 0.9, weekdaysOnly: true, tokenKind: "id"},
		event: func(c *customer, days int) { c.onHoliday = days < 9 },
	},
	{
		name: "a clean-up", habits: weeklyBut(func(h *habits) { h.people, h.idle = 400, 360 }),
		event: once(func(c *customer) {
			for _, p := range c.company.people[:200] {
				p.left = true
			}
		}),
	},
	{
		name: "an id changes, and the JWT names the old one", habits: weeklyBut(func(h *habits) { h.people, h.tokenKind = 40, "sub" }),
		event: once(func(c *customer) {
			p := c.regulars()[0]
			p.id = "married@example.com"
			for token, owner := range c.owners {
				if owner == "00100ab" {
					delete(c.owners, token)
				}
			}
			c.owners[p.token] = p.id
		}),
	},
	{
		name: "odd names", habits: weeklyBut(func(h *habits) { h.people = 40 }),
		event: func(c *customer, days int) {
			for n, name := range []string{"two\nlines", kit.JWT(`{"sub":"me"}`), "Lee,\r\n\"Ann\""} {
				c.company.people[n].name = name
				c.company.people[n].disabled = c.company.people[n].disabled || days == 15
			}
		},
	},
}

var bigEvents = []life{
	{
		name: "half as many join", habits: weeklyBut(func(h *habits) { h.people = 80 }), exit: 5, acts: force,
		event: once(func(c *customer) {
			for range 40 {
				c.join()
			}
		}),
		waits: func(c *customer, p *person) bool {
			_, exists := c.server.Users()[p.id]
			return !exists
		},
	},
	{
		name: "a third leave", habits: weeklyBut(func(h *habits) { h.people = 60 }), exit: 5, acts: force,
		event: once(func(c *customer) {
			for _, p := range c.regulars()[:20] {
				p.left = true
			}
		}),
		waits: func(_ *customer, p *person) bool { return !p.mayLogIn() },
	},
	{
		name: "two accounts are merged", habits: weeklyBut(func(h *habits) { h.people, h.life = 60, 90*day }), exit: 5, acts: force,
		event: once(func(c *customer) {
			kept, dropped := c.regulars()[0], c.regulars()[1]
			kept.token, kept.expires, kept.name = dropped.token, time.Now().Add(c.life), "merged"
			dropped.left = true
			c.owners[kept.token] = kept.id
		}),
		waits: func(_ *customer, p *person) bool { return p.name == "merged" },
	},
	{
		name: "a row has no id", habits: weeklyBut(func(h *habits) { h.people = 60 }), exit: 3,
		event: once(func(c *customer) { c.join().id = "" }),
		waits: func(_ *customer, p *person) bool { return p.id == "" || p.left },
		acts: func(c *customer) {
			kit.Equal(c.t, "the line is named", strings.Contains(c.stderr, "Fix that line"), true)
			for _, p := range c.company.people {
				p.left = p.left || p.id == ""
			}
			kit.Equal(c.t, "the exit code once the line is gone", c.run(c.export()), 0)
		},
	},
}

func TestHonestCustomers(t *testing.T) {
	t.Parallel()
	nights := 63
	if *everyCase {
		nights = 183
	}
	for n, l := range slices.Concat(ordinaryLives, bigEvents) {
		for i, dialect := range sandbox.Dialects {
			if !*everyCase && n%len(sandbox.Dialects) != i {
				continue
			}
			t.Run(l.name+"/"+string(dialect), func(t *testing.T) {
				t.Parallel()
				asCustomer(t, l.habits, dialect, uint64(10*n+i), func(c *customer) {
					for range cmp.Or(l.nights, nights) {
						l.passDayAndNight(c)
					}
				})
			})
		}
	}
}

func (l life) passDayAndNight(c *customer) {
	c.live()
	days := c.night - eventNight
	if l.event != nil && days >= 0 {
		l.event(c, days)
	}
	if l.skips != nil && l.skips(c.night) {
		return
	}
	if l.acts != nil && days == 14 {
		l.acts(c)
	}
	wantExit, excused := 0, nobody
	if l.waits != nil && days >= 0 && days < 14 {
		wantExit, excused = l.exit, func(p *person) bool { return l.waits(c, p) }
	}
	c.expectNight(c.export(), wantExit)
	kit.Equal(c.t, c.stderr+"who is wrong", c.whoIsWrong(excused), "")
}
