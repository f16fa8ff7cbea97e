package cli

import (
	"strings"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/problem"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/report"
)

func TestEveryKindOfProblemStillFitsOneScreen(t *testing.T) {
	var screen strings.Builder
	j := newJob(&flags{dryRun: true}, "users\x1b[2J.csv", Env{Stderr: &screen})
	j.outcome.Options.RatePerMinute, j.reports = 900, &reportSet{}
	faults := []problem.Code{
		problem.CellCount, problem.BadQuoting, problem.LineBreak, problem.BadJSON, problem.RepeatedKey, problem.WrongType, problem.MixedColumns,
		problem.MissingID, problem.DamagedID, problem.BadID, problem.MissingToken, problem.DamagedToken, problem.BadToken, problem.IssueAccessToken,
		problem.MissingExpiry, problem.BadExpiry, problem.AmbiguousZone, problem.DuplicateID, problem.DuplicateToken,
	}
	warnings := []problem.Code{
		problem.TokenExpired, problem.ExpiresSoon, problem.AssumedUTC, problem.ExpiryMismatch, problem.SubjectMismatch,
		problem.WeakToken, problem.OddToken, problem.AvatarNotURL, problem.GarbledNickname, problem.IDCaseClash,
	}
	for i := range 100_000 {
		result := report.Result{Line: i + 2, Status: report.Invalid, Code: string(faults[i%19])}
		if i%10 == 0 {
			result = report.Result{Line: i + 2, Status: report.Valid, Expires: kit.Expires, Warnings: []string{string(warnings[i/10%10])}}
		}
		kit.Must(t, j.outcome.Tally.Write(result))
	}
	j.printOpening()
	j.printClosing()
	lines := strings.Split(strings.TrimSpace(screen.String()), "\n")
	for _, line := range lines {
		if len(lines) > 23 || len(line) > 80 || strings.Contains(line, "\x1b") {
			t.Fatalf("this does not fit, or steers the terminal:\n%s", screen.String())
		}
	}
	kit.Equal(t, "the rest is counted", strings.Contains(screen.String(), "in 11 more kinds"), true)
}

func TestProgressLine(t *testing.T) {
	kit.Equal(t, "line", progressLine(importer.Stats{Done: 450, Requests: 455}, 9000, 30*time.Second),
		"450 of 9,000 rows (5%), 455 requests, 900 rows a minute, about 10 minutes left")
}
