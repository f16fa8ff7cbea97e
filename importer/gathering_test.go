package importer

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestABatchGoesWhenFullOrOverdue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var g gathering
		expect := func(what string, batch []*task, want int) {
			t.Helper()
			if len(batch) != want {
				t.Errorf("%s: got %d tasks, want %d", what, len(batch), want)
			}
		}
		expect("one of two", g.add(&task{}, 2, 0), 0)
		expect("two of two", g.add(&task{}, 2, 0), 2)

		g.add(&task{}, 2, 5)
		expect("19,999 rows on", g.takeOverdue(20_004), 0)
		expect("20,000 rows on", g.takeOverdue(20_005), 1)

		g.add(&task{}, 3, 0)
		time.Sleep(9 * time.Second)
		g.add(&task{}, 3, 0)
		expect("after 9 s", g.takeOverdue(0), 0)
		time.Sleep(time.Second)
		expect("after 10 s", g.takeOverdue(0), 2)
	})
}
