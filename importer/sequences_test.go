package importer_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	"github.com/imkit-import/imkit-import/internal/state"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

// sequence is a few nights of a customer, told after the first import.
type sequence struct {
	name string
	habits
	story func(*customer)
}

func tokensOf(life time.Duration, people int) habits {
	return habits{people: people, life: life, visits: 0.9, tokenKind: "opaque"}
}

func play(t *testing.T, sequences []sequence) {
	t.Parallel()
	for n, s := range sequences {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			asCustomer(t, s.habits, sandbox.Dialects[n%len(sandbox.Dialects)], uint64(n), s.story)
		})
	}
}

// nights passes so many days, and runs each night with what export gives.
func (c *customer) nights(count int, export func() export, exits ...int) {
	c.t.Helper()
	for range count {
		c.live()
		exit := c.run(export())
		kit.Equal(c.t, c.stderr+"the exit code is as expected", slices.Contains(exits, exit), true)
		c.expectNoStranger()
	}
}

func (c *customer) outage(days int) {
	for range days {
		c.live()
	}
}

// withTokenOnServer counts the people who have a token there, expired or not.
func (c *customer) withTokenOnServer(people []*person) (count int) {
	for _, p := range people {
		if len(c.server.Tokens(p.id)) > 0 {
			count++
		}
	}
	return count
}

func (c *customer) changeMeta(change func(*state.Meta)) {
	store, err := state.Open(filepath.Join(c.folder, "users.state"), c.url)
	kit.Must(c.t, err)
	meta := store.Meta()
	change(&meta)
	store.SetMeta(meta)
	kit.Must(c.t, store.Close())
}

func TestSequencesOfWrongExports(t *testing.T) {
	fewWork := habits{people: 400, idle: 360, life: 60 * day, tokenKind: "opaque"}
	manyHaveExpired := habits{people: 200, idle: 80, life: 60 * day, tokenKind: "opaque"}
	play(t, []sequence{
		{"a small file from elsewhere", tokensOf(30*day, 200), func(c *customer) {
			c.nights(1, c.fromStaging, 5)
			c.nights(1, c.ofAnotherTenant, 5)
			c.nights(1, c.export, 0)
		}},
		{"a shifted column after an outage", tokensOf(7*day, 150), func(c *customer) {
			c.outage(9)
			c.nights(9, c.shifted, 4, 5)
			c.recover()
		}},
		{"a hold with other files in between", tokensOf(7*day, 100), func(c *customer) {
			lastGood := c.export()
			c.nights(8, c.ofAnotherApp, 5)
			c.run(c.withoutTokens())
			c.nights(1, c.ofAnotherApp, 5)
			c.run(lastGood)
			c.nights(1, c.ofAnotherApp, 5)
			c.recover()
		}},
		{"the same without --min-match", habits{people: 100, life: 7 * day, visits: 0.9, tokenKind: "opaque", flags: []string{"--min-match="}}, func(c *customer) {
			c.nights(8, c.ofAnotherApp, 5)
			c.run(c.withoutTokens())
			c.run(c.export()[:5], "--limit", "1")
			c.nights(1, c.ofAnotherApp, 5)
		}},
		{"an old copy after an outage", tokensOf(7*day, 100), func(c *customer) {
			lastGood := c.export()
			c.outage(9)
			c.run(lastGood)
			c.nights(1, c.ofAnotherApp, 5)
		}},
		{"a week of past expiries", tokensOf(7*day, 100), func(c *customer) {
			c.nights(8, c.withPastExpiries, 5)
			c.nights(1, c.ofAnotherApp, 5)
		}},
		{"half are missing, with other runs in between", tokensOf(3*day, 100), func(c *customer) {
			c.nights(4, c.firstHalf, 5)
			rejects := strings.Replace(c.export()[:1].String(), "_id,nickname", "_id,import_error", 1)
			kit.Equal(c.t, "a rejects file", c.runText(rejects), 0)
			c.nights(1, c.firstHalf, 5)
			withoutID := []string{"", "", "a-token-0123456789", "2131-01-01T00:00:00Z", "", ""}
			c.nights(4, func() export { return append(c.firstHalf(), withoutID) }, 5)
			c.nights(1, c.firstHalf, 5)
			c.nights(4, c.ofAnotherApp, 5)
			c.nights(1, c.firstHalf, 5)
			unmarked := slices.DeleteFunc(slices.Clone(c.company.people[60:100]), func(p *person) bool { return p.disabled })
			kit.Equal(c.t, "missing users who keep a token", c.withTokenOnServer(unmarked), len(unmarked))
		}},
		{"the few working tokens are missing or replaced", fewWork, func(c *customer) {
			idle, others := c.export()[:360], c.ofAnotherApp()[360:]
			c.expectNight(idle, 5)
			c.expectNight(slices.Concat(idle, others), 5)
			kit.Equal(c.t, "who is wrong", c.whoIsWrong(nobody), "")
		}},
		{"guessable tokens for those whose token has expired", manyHaveExpired, func(c *customer) {
			for _, wrong := range []export{c.withRowNumbers(), c.withAddresses()} {
				c.expectNight(slices.Concat(wrong[:80], c.export()[80:]), 3)
				c.expectNoStranger()
			}
			c.join()
			c.expectNight(slices.Concat(c.export()[:200], c.withRowNumbers()[200:]), 3)
			c.expectNoStranger()
		}},
		{"row numbers, where tokens last 12 hours", tokensOf(12*time.Hour, 50), func(c *customer) {
			c.nights(1, c.withRowNumbers, 3)
			c.nights(1, c.export, 0)
		}},
		{"a state from a release learns", manyHaveExpired, func(c *customer) {
			c.changeMeta(func(meta *state.Meta) { meta.Tokens, meta.LastTrustedRun = state.Soundness{}, time.Time{} })
			c.expectNight(c.export(), 0)
			c.expectNight(slices.Concat(c.withRowNumbers()[:80], c.export()[80:]), 3)
			c.expectNight(c.fromStaging(), 5)
			c.expectNoStranger()
		}},
		{"the filter is lost a month after people were revoked", tokensOf(14*day, 200), func(c *customer) {
			dismissed := c.company.people[:60]
			for _, p := range dismissed {
				p.left = true
			}
			c.expectNight(c.export(), 0, "--force")
			c.nights(30, c.export, 0)
			for _, p := range dismissed {
				p.left = false
				c.visit(p)
			}
			c.expectNight(c.export(), 5)
			kit.Equal(c.t, c.stderr+"60 returns", strings.Contains(c.stderr, "60 users would get back a login"), true)
			kit.Equal(c.t, "dismissed people with a token", c.withTokenOnServer(dismissed), 0)
		}},
		{"one run had the clock a year ahead", tokensOf(7*day, 100), func(c *customer) {
			ahead := time.Now().AddDate(1, 0, 0)
			c.changeMeta(func(meta *state.Meta) { meta.LastGoodRun, meta.LastTrustedRun = ahead, ahead })
			c.nights(10, c.firstHalf, 5)
		}},
	})
}

func TestSequencesOfRightExports(t *testing.T) {
	renameAndBack := func(killedAt int64) func(*customer) {
		return func(c *customer) {
			c.nights(9, c.export, 0) // By now each has had an earlier token too.
			renamed := c.export()
			for _, row := range renamed[:3] {
				row[0] = "renamed-" + row[0]
			}
			c.expectNight(renamed, 0)
			if killedAt > 0 {
				c.runAndKill(killedAt, c.export())
			}
			c.expectNight(c.export(), 0)
			kit.Equal(c.t, "who is wrong", c.whoIsWrong(nobody), "")
		}
	}
	play(t, []sequence{
		{"ids change, and change back", tokensOf(7*day, 40), renameAndBack(0)},
		{"with a kill among the revocations", tokensOf(7*day, 40), renameAndBack(2)},
		{"with a kill among the new tokens", tokensOf(7*day, 40), renameAndBack(4)},
		{"with a kill at the last new token", tokensOf(7*day, 40), renameAndBack(6)},
		{"users with expired tokens drop out and come back", habits{people: 300, idle: 240, life: 60 * day, tokenKind: "opaque"}, func(c *customer) {
			c.expectNight(c.export()[240:], 0)
			c.regulars()[0].left = true
			c.expectNight(c.export(), 0)
			kit.Equal(c.t, "who is wrong", c.whoIsWrong(nobody), "")
		}},
		{"a user is marked while many are missing", tokensOf(30*day, 60), func(c *customer) {
			c.company.people[0].disabled = true
			c.expectNight(c.firstHalf(), 5)
			kit.Equal(c.t, "who is wrong", c.whoIsWrong(nobody), "")
		}},
		{"tokens were always short", habits{people: 60, life: 7 * day, visits: 0.9, shortTokens: true}, func(c *customer) {
			c.nights(10, c.export, 0)
			kit.Equal(c.t, "who is wrong", c.whoIsWrong(nobody), "")
		}},
		{"tokens of a day, after one wrong night", tokensOf(20*time.Hour, 40), func(c *customer) {
			c.expectNight(c.shifted(), 4)
			c.nights(5, c.export, 0)
		}},
	})
}
