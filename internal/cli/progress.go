package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"strings"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/summary"
)

const (
	barInterval  = 200 * time.Millisecond
	lineInterval = 30 * time.Second
)

// showProgress draws a bar on a terminal, and elsewhere prints an occasional line.
// It goes on until end is called.
func (j *job) showProgress(ctx context.Context, im *importer.Importer) (end func()) {
	rows := cmp.Or(len(j.flags.only), j.outcome.File.Rows)
	interval := lineInterval
	show := j.newLinePrinter(rows)
	if j.console.isTerminal && !j.flags.verbose {
		interval = barInterval
		show = j.newBar(rows)
	}

	ended := make(chan struct{})
	var watcher sync.WaitGroup
	watcher.Go(func() {
		ticker := time.NewTicker(interval)
		defer ticker.Stop()
		for {
			select {
			case <-ticker.C:
				show(im.Stats())
			case <-ctx.Done():
				j.console.printf("Stopping after the requests that were already sent. A second signal quits at once.")
				return
			case <-ended:
				return
			}
		}
	})
	return func() {
		close(ended)
		watcher.Wait()
		j.console.clear()
	}
}

func (j *job) newLinePrinter(rows int) func(importer.Stats) {
	meter := newSpeedMeter(time.Now())
	return func(stats importer.Stats) {
		line := progressLine(stats, rows, meter.rowsPerSecond(time.Now(), stats.Done))
		j.console.printf("%s %s", time.Now().Format(time.TimeOnly), line)
	}
}

func (j *job) newBar(rows int) func(importer.Stats) {
	bar := progressbar.NewOptions(rows,
		// The console draws and erases the line, since the bar does not erase it on Windows.
		progressbar.OptionSetWriter(io.Discard),
		progressbar.OptionSetWidth(20),
		progressbar.OptionShowCount(),
		progressbar.OptionSetPredictTime(false),
		progressbar.OptionShowDescriptionAtLineEnd(),
	)
	started := time.Now()
	meter := newSpeedMeter(started)
	return func(stats importer.Stats) {
		// A full bar is never drawn again, and revocations can follow the last row. So
		// the bar stays one row short.
		done := min(stats.Done, rows-1)
		times := time.Since(started).Round(time.Second).String() + " so far"
		if perSecond := meter.rowsPerSecond(time.Now(), done); perSecond > 0 {
			times += ", " + timeLeft(rows-done, perSecond).String() + " left"
		}
		bar.Describe(times)
		_ = bar.Set(done)
		j.console.showTemporary(strings.TrimPrefix(bar.String(), "\r"))
	}
}

func progressLine(stats importer.Stats, rows int, perSecond float64) string {
	done := min(stats.Done, rows)
	line := fmt.Sprintf("%s of %s (%d%%), %s",
		summary.Number(done), summary.Plural(rows, "row"), 100*done/rows, summary.Plural(stats.Requests, "request"))
	if perSecond > 0 && done < rows {
		line += fmt.Sprintf(", %.0f rows a minute, about %s left", perSecond*60, summary.Span(timeLeft(rows-done, perSecond)))
	}
	return line
}

func timeLeft(rows int, perSecond float64) time.Duration {
	return time.Duration(math.Ceil(float64(rows)/perSecond)) * time.Second
}

// minWindow is the shortest time that a speed is measured over.
const minWindow = 2 * time.Second

// speedMeter measures over the last quarter of the run so far. Unchanged rows pass a hundred
// times as fast as rows that are written, so the whole run's speed says little of the rest.
type speedMeter struct {
	started  time.Time
	readings []reading // oldest first
}

type reading struct {
	at   time.Time
	done int
}

func newSpeedMeter(started time.Time) *speedMeter {
	return &speedMeter{started: started, readings: []reading{{at: started}}}
}

// rowsPerSecond takes a reading, and returns the recent speed.
func (m *speedMeter) rowsPerSecond(now time.Time, done int) float64 {
	window := max(now.Sub(m.started)/4, minWindow)
	m.readings = append(m.readings, reading{now, done})
	for now.Sub(m.readings[1].at) >= window {
		m.readings = m.readings[1:]
	}
	first := m.readings[0]
	return float64(done-first.done) / now.Sub(first.at).Seconds()
}
