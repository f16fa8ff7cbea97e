package cli

import (
	"context"
	"log/slog"
	"time"
)

// logger returns the importer's log: every request under --verbose, nil under --quiet,
// and otherwise only warnings.
func (j *job) logger() *slog.Logger {
	switch {
	case j.flags.verbose:
		return slog.New(slog.NewTextHandler(j.console, &slog.HandlerOptions{Level: slog.LevelDebug}))
	case j.flags.quiet:
		return nil
	}
	return slog.New(warningHandler{j.console})
}

// warningHandler is a [slog.Handler] that prints only warnings and errors, as plain lines.
type warningHandler struct{ console *console }

func (h warningHandler) Enabled(_ context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn
}
func (h warningHandler) WithAttrs([]slog.Attr) slog.Handler { return h }
func (h warningHandler) WithGroup(string) slog.Handler      { return h }

func (h warningHandler) Handle(_ context.Context, record slog.Record) error {
	h.console.printParagraph(paragraph{record.Time.Format(time.TimeOnly) + " ", record.Message})
	return nil
}
