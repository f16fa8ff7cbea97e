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
	j := newJob(&flags{dryRun: true}, commandLine{}, input{path: "users\x1b[2J.csv"}, Env{Stderr: &screen})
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
	kit.Equal(t, "line", progressLine(importer.Stats{Done: 450, Requests: 455}, 9000, 15),
		"450 of 9,000 rows (5%), 455 requests, 900 rows a minute, about 10 minutes left")
}

// A night passes its unchanged rows at once, and then writes 15 rows a second.
func TestTheEstimateCountsDownWhileRowsAreWritten(t *testing.T) {
	const unchanged, rows = 1500, 2100
	started := time.Now()
	meter := newSpeedMeter(started)
	for second := 1; second < 40; second++ {
		done := unchanged + 15*second
		left := timeLeft(rows-done, meter.rowsPerSecond(started.Add(time.Duration(second)*time.Second), done))
		if second > 2 {
			kit.Equal(t, "the time left", left, time.Duration(40-second)*time.Second)
		}
	}
}
