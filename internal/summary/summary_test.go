package summary

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/problem"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/report"
)

var now = time.Date(2031, 6, 30, 12, 0, 0, 0, time.UTC)

func runOf(count int, nth func(int) report.Result) *Run {
	r := &Run{Options: importer.DefaultOptions(), Started: now, Duration: 90 * time.Second, Tally: NewTally(now)}
	r.File.Name, r.File.Rows = "<i>users</i>.csv", count
	for i := range count {
		result := nth(i)
		result.Row, result.Line = i+1, i+2
		_ = r.Tally.Write(result)
	}
	return r
}

func pageOf(t *testing.T, r *Run) string {
	var page strings.Builder
	kit.Must(t, r.WriteHTML(&page))
	return page.String()
}

func TestPageStaysSmallAndShowsTheRareCause(t *testing.T) {
	const rows = 1_000_000
	long := strings.Repeat("x", 1000)
	page := pageOf(t, runOf(rows, func(i int) report.Result {
		if i == rows-1 {
			return report.Result{ID: "the-last", Status: report.Failed, Code: "TOKEN_CONFLICT"}
		}
		return report.Result{ID: long, Status: report.Invalid, Code: string(problem.Explanations[i%10].Code), Message: "why"}
	}))
	for _, want := range []string{"1,000,000 of 1,000,000 rows have a problem", "it shows 1,000 of 1,000,000 rows", "the-last", "issue another, or run with <kbd>--repair</kbd>"} {
		kit.Equal(t, "the page says "+want, strings.Contains(page, want), true)
	}
	kit.Equal(t, "under 400 kB", len(page) < 400_000, true)
}

func TestPageShowsHostileTextAsTextAndLoadsNothing(t *testing.T) {
	const hostile = `</td><img src=x onerror=alert(1)>"` + "\u202e"
	page := pageOf(t, runOf(1, func(int) report.Result {
		return report.Result{ID: hostile, Status: report.Failed, Code: "X", Message: "<script>alert(2)</script>"}
	}))
	kit.Equal(t, "the id as text", strings.Contains(page, `&lt;/td&gt;&lt;img src=x onerror=alert(1)&gt;&#34;\u202e`), true)
	for _, banned := range []string{"<img", "<script>alert", "<i>users", "<link", "url(", "http://", "https://"} {
		kit.Equal(t, "the page has "+banned, strings.Contains(page, banned), false)
	}
}

func TestTallyIsBoundedWhateverCodesTheServerInvents(t *testing.T) {
	groups := runOf(500, func(i int) report.Result { return report.Result{Status: report.Failed, Code: fmt.Sprint("E", i)} }).Tally.Problems()
	kit.Equal(t, "groups", fmt.Sprint(len(groups), " ", groups[0].Code, " ", groups[0].Count), "61 OTHER 440")
}

func TestMetricsParse(t *testing.T) {
	left := []time.Duration{-1, time.Hour, day, 2 * day, 8 * day, 250 * 365 * day}
	r := runOf(len(left), func(i int) report.Result { return report.Result{Status: report.Created, Expires: now.Add(left[i])} })
	r.ExitCode, r.Stats = 3, importer.Stats{Requests: 9, Throttled: 2}
	var text strings.Builder
	kit.Must(t, r.WriteMetrics(&text))

	parser := expfmt.NewTextParser(model.LegacyValidation)
	families, err := parser.TextToMetricFamilies(strings.NewReader(text.String()))
	kit.Must(t, err)
	got := map[string]float64{}
	for name, family := range families {
		for _, metric := range family.GetMetric() {
			key := strings.TrimPrefix(name, "imkit_import_")
			for _, label := range metric.GetLabel() {
				key += " " + label.GetValue()
			}
			got[key] = metric.GetGauge().GetValue() + 1 // so that a missing one is told from 0
		}
	}
	for key, want := range map[string]float64{
		"rows created": 6, "rows failed": 0, "requests": 9, "throttled_requests": 2, "duration_seconds": 90, "exit_code": 3, "revocation_withheld": 0,
		"last_run_timestamp_seconds": float64(now.Unix() + 90), "tokens_expired": 1, "tokens_expiring 24h": 2, "tokens_expiring 7d": 3,
	} {
		kit.Equal(t, key, got[key]-1, want)
	}
}

func TestThePageNamesTheFirstLinesOfACause(t *testing.T) {
	for rows, want := range map[int]string{1: ">line 2<", 3: ">lines 2, 3, 4<", 9: ">lines 2, 3, 4, 5, 6, ...<"} {
		page := pageOf(t, runOf(rows, func(int) report.Result { return report.Result{Status: report.Invalid, Code: "X"} }))
		kit.Equal(t, "the page says "+want, strings.Contains(page, want), true)
	}
}
