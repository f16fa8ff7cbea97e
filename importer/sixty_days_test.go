package importer_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

// With 120 histories for each kind of server, five fail. Each brings a whole wrong column while
// fewer than ten tokens are lasting, which docs/limits.md lists among what the limits cannot see.
func TestSixtyDaysOfMixedFortuneLetNoStrangerIn(t *testing.T) {
	histories := uint64(3)
	if *everyCase {
		histories = 17
	}
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		for n := range histories {
			seed := 1000*uint64(len(dialect)) + n
			t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
				t.Parallel()
				random := rand.New(rand.NewPCG(seed, 1))
				h := tokensOf(time.Duration(7+7*random.IntN(3))*day, 80)
				h.weekdaysOnly, h.slides = random.IntN(2) == 0, random.IntN(4) == 0
				asCustomer(t, h, dialect, seed, func(c *customer) {
					for c.night < 60 {
						c.troubledSpell(random)
						c.honestSpell(random)
					}
				})
			})
		}
	})
}

// troubledSpell is up to three troubles, one straight after the other.
func (c *customer) troubledSpell(random *rand.Rand) {
	lastGood := c.export()
	wrongExports := []func() export{
		c.shifted, c.ofAnotherApp, c.fromStaging, c.ofAnotherTenant, c.withRowNumbers, c.withAddresses,
		c.withoutTokens, c.withPastExpiries, c.firstHalf, func() export { return lastGood },
	}
	for range 1 + random.IntN(3) {
		if random.IntN(3) == 0 {
			c.outage(1 + random.IntN(14))
		}
		wrong := wrongExports[random.IntN(len(wrongExports))]
		for range 1 + random.IntN(5) {
			c.live()
			c.runPerhapsKilled(random, wrong())
		}
	}
}

// honestSpell begins with the one run that may need a person.
func (c *customer) honestSpell(random *rand.Rand) {
	c.live()
	c.runPerhapsKilled(random, c.export())
	c.recover()
	for range random.IntN(6) {
		c.live()
		c.runPerhapsKilled(random, c.export())
		c.expectNight(c.export(), 0)
		kit.Equal(c.t, "who is wrong", c.whoIsWrong(nobody), "")
	}
}

func (c *customer) runPerhapsKilled(random *rand.Rand, rows export) {
	if random.IntN(4) == 0 {
		c.runAndKill(1+random.Int64N(10), rows)
	} else {
		c.run(rows)
	}
	c.expectNoStranger()
}
