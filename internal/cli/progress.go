package cli

import (
	"context"
	"fmt"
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
	rows := j.outcome.File.Rows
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
	started := time.Now()
	return func(stats importer.Stats) {
		line := progressLine(stats, rows, time.Since(started))
		j.console.printf("%s %s", time.Now().Format(time.TimeOnly), line)
	}
}

func (j *job) newBar(rows int) func(importer.Stats) {
	bar := progressbar.NewOptions(rows,
		progressbar.OptionSetWriter(j.console.out),
		progressbar.OptionSetWidth(20),
		progressbar.OptionShowCount(),
		progressbar.OptionShowIts(),
		progressbar.OptionSetItsString("rows"),
		progressbar.OptionSetPredictTime(true),
	)
	return func(stats importer.Stats) {
		// A full bar is never drawn again, and revocations can follow the last row. So
		// the bar stays one row short.
		done := min(stats.Done, rows-1)
		j.console.showTemporary(
			func() { _ = bar.Set(done) },
			func() { _ = bar.Clear() },
		)
	}
}

func progressLine(stats importer.Stats, rows int, elapsed time.Duration) string {
	done := min(stats.Done, rows)
	line := fmt.Sprintf("%s of %s (%d%%), %s",
		summary.Number(done), summary.Plural(rows, "row"), 100*done/rows, summary.Plural(stats.Requests, "request"))
	if done > 0 && done < rows {
		perSecond := float64(done) / elapsed.Seconds()
		left := time.Duration(float64(rows-done)/perSecond) * time.Second
		line += fmt.Sprintf(", %.0f rows a minute, about %s left", perSecond*60, summary.Span(left))
	}
	return line
}
