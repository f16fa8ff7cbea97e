package importer

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestABatchGoesWhenFullOrOverdue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var g batch
		expect := func(what string, tasks []*task, want int) {
			t.Helper()
			if len(tasks) != want {
				t.Errorf("%s: got %d items, want %d", what, len(tasks), want)
			}
		}
		for range 99 {
			expect("not yet full", g.add(&task{}, 0), 0)
		}
		expect("full", g.add(&task{}, 0), 100)

		g.add(&task{}, 5)
		expect("19,999 rows on", g.takeOverdue(20_004), 0)
		expect("20,000 rows on", g.takeOverdue(20_005), 1)

		g.add(&task{}, 0)
		time.Sleep(9 * time.Second)
		g.add(&task{}, 0)
		expect("after 9 s", g.takeOverdue(0), 0)
		time.Sleep(time.Second)
		expect("after 10 s", g.takeOverdue(0), 2)
	})
}
