package batch

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestABatchGoesWhenFullOrOverdue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var g Batch[int]
		expect := func(what string, batch []int, want int) {
			t.Helper()
			if len(batch) != want {
				t.Errorf("%s: got %d items, want %d", what, len(batch), want)
			}
		}
		expect("one of two", g.Add(1, 2, 0), 0)
		expect("two of two", g.Add(1, 2, 0), 2)

		g.Add(1, 2, 5)
		expect("19,999 rows on", g.TakeOverdue(20_004), 0)
		expect("20,000 rows on", g.TakeOverdue(20_005), 1)

		g.Add(1, 3, 0)
		time.Sleep(9 * time.Second)
		g.Add(1, 3, 0)
		expect("after 9 s", g.TakeOverdue(0), 0)
		time.Sleep(time.Second)
		expect("after 10 s", g.TakeOverdue(0), 2)
	})
}
