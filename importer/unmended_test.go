package importer_test

import (
	"fmt"
	"testing"
	"testing/synctest"

	"pgregory.net/rapid"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

// working has the user that each token of the company logs in as.
func (c *customer) working() map[string]string {
	logins := map[string]string{}
	for token := range c.owners {
		if id := c.server.LogsInAs(token); id != "" {
			logins[token] = id
		}
	}
	return logins
}

// The same mistake is made each night, for longer than a token lives, and nobody looks.
func TestRandomMistakesDoNotPassByWaiting(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		rapid.Check(t, func(rt *rapid.T) {
			h := habits{people: 60, life: 4 * day, visits: 0.9, flags: []string{"--allow", "MISSING_TOKEN"}}
			h.tokenKind = rapid.SampledFrom([]string{"opaque", "sub", "id"}).Draw(rt, "tokens")
			h.idle = rapid.SampledFrom([]int{40, 0, 20}).Draw(rt, "idle")
			h.tokenless = rapid.SampledFrom([]int{0, 40 - h.idle}).Draw(rt, "tokenless")
			c := newCustomer(t, h, dialect, rapid.Uint64().Draw(rt, "company"))
			rapid.SyncTest(rt, func(rt *rapid.T) {
				c.t = rt
				c.begin()
				earlier, sent := c.export(), map[string]bool{}
				for range 3 {
					c.live()
					c.run(c.export())
					for token := range c.working() {
						sent[token] = true
					}
				}
				spoil := drawMistake(rt, c.company, earlier, 1)
				for range 7 {
					c.live()
					c.runWrongNight(spoil(c.export()), sent)
				}
			})
		})
	})
}

// runWrongNight wants the harm to stay within the sample's limits. Nothing shows whose a
// token is that was never sent, so a few of those may go to the wrong user.
func (c *customer) runWrongNight(rows export, sent map[string]bool) {
	before, usersBefore := c.working(), c.server.Users()
	c.run(rows)
	after := c.working()
	night := fmt.Sprintf("night %d:\n%s\n", c.night, c.stderr)

	tokens, lost, wrong := 0, 0, 0
	for _, user := range usersBefore {
		if user.Token != "" {
			tokens++
		}
	}
	for _, p := range c.regulars() {
		if before[p.token] == p.id && after[p.token] == "" {
			lost++
		}
	}
	for token, id := range after {
		_, existed := usersBefore[id]
		if id != c.owners[token] && before[token] != id && existed {
			kit.Equal(c.t, night+c.owners[token]+" logs in as "+id+" with a token that was sent before", sent[token], false)
			wrong++
		}
	}
	atMost(c.t, night+"people who lost their token", lost, (tokens*30+99)/100) // revoked, or replaced
	atMost(c.t, night+"people who log in as another", wrong, (tokens*20+99)/100)
}

func TestAShiftedColumnDoesNotBecomeRenewals(t *testing.T) {
	t.Parallel()
	for _, overLimit := range []string{"hold", "refuse"} {
		c := newCustomer(t, habits{people: 40, life: 3 * day, visits: 1, tokenKind: "opaque"}, sandbox.Bind, 1)
		synctest.Test(t, func(t *testing.T) {
			c.t = t
			c.begin()
			for range 9 {
				c.live()
				rows := c.export()
				mistakes["shifted"](&mishap{part: rows, column: 2})
				exit := c.run(rows, "--over-limit", overLimit)
				kit.Equal(t, "a person is called", exit == 4 || exit == 5, true)
				for token, id := range c.working() {
					kit.Equal(t, "who logs in", id, c.owners[token])
				}
			}
			// The right export is then all new tokens too, until a person has said so.
			force(c)
			for range 4 {
				life{}.passDayAndNight(c)
			}
		})
	}
}
