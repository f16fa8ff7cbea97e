package importer_test

import (
	"net/http"
	"regexp"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

func TestRowsThatAlwaysTimeOutFailAndLeaversAreRevoked(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		before := kit.Invent(102)
		w := newNightly(t, dialect, before)
		w.opts.RevokeMissing, w.opts.Timeout, w.opts.GiveUpAfter = true, 300*time.Millisecond, time.Second
		hangs := regexp.MustCompile(`u000(\d3|17|57)/token`).MatchString
		w.intercept(func(rw http.ResponseWriter, r *http.Request, _ string) bool {
			if hangs(r.URL.Path) {
				sandbox.Hang(rw, r)
			}
			return hangs(r.URL.Path)
		})
		users := changed(before, rotate, every(1, 100)...)
		// On the second night no other write passes, as the rest are done.
		for night, counts := range []string{"12 failed, 1 revoked, 1 unchanged, 88 updated", "12 failed, 1 revoked, 88 unchanged"} {
			users = without(users, 100+night)
			o := w.must(kit.CSV(users))
			kit.Equal(t, "counts", o.Counts(), counts)
			o.expect(t, kit.ID(13), "failed OUTCOME_UNKNOWN")
			kit.Equal(t, "the leaver logs in as", w.LogsInAs(before[kit.ID(100+night)].Token), "")
			kit.Equal(t, "a new token logs in as", w.LogsInAs(users[kit.ID(99)].Token), kit.ID(99))
		}
	})
}
