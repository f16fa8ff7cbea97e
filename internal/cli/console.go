package cli

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/term"
)

// console is standard error. On a terminal its last line can be transient, and is
// erased before anything else is written.
type console struct {
	out        io.Writer
	isTerminal bool

	mu    sync.Mutex
	erase func()
}

func newConsole(out io.Writer) *console {
	file, isFile := out.(*os.File)
	return &console{out: out, isTerminal: isFile && term.IsTerminal(int(file.Fd()))}
}

func (c *console) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.erase != nil {
		c.erase()
		c.erase = nil
	}
	return c.out.Write(p)
}

// transient has draw write a line, and keeps erase for when it has to go.
func (c *console) transient(draw, erase func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	draw()
	c.erase = erase
}

func (c *console) clear() { _, _ = c.Write(nil) }

// showStatus shows text on a terminal until hide is called.
func (c *console) showStatus(text string) (hide func()) {
	if c.isTerminal {
		c.transient(
			func() { _, _ = io.WriteString(c.out, text) },
			func() { _, _ = io.WriteString(c.out, "\r"+strings.Repeat(" ", len(text))+"\r") },
		)
	}
	return c.clear
}

// printf writes a line. No path, column or message can steer the terminal through it.
func (c *console) printf(format string, args ...any) {
	line := strings.Map(func(r rune) rune {
		if r == '\n' || unicode.IsGraphic(r) {
			return r
		}
		return unicode.ReplacementChar
	}, fmt.Sprintf(format, args...))
	_, _ = io.WriteString(c, line+"\n")
}

func (c *console) printError(err error) {
	c.printf("error: %v", err)
	if hint := hintOf(err); hint != "" {
		c.printf("hint: %s", hint)
	}
}

func (j *job) logger() *slog.Logger {
	switch {
	case j.flags.verbose:
		return slog.New(slog.NewTextHandler(j.console, &slog.HandlerOptions{Level: slog.LevelDebug}))
	case j.flags.quiet:
		return nil
	}
	return slog.New(noticeHandler{j.console})
}

// noticeHandler prints warnings as plain lines.
type noticeHandler struct{ console *console }

func (h noticeHandler) Enabled(_ context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn
}
func (h noticeHandler) WithAttrs([]slog.Attr) slog.Handler { return h }
func (h noticeHandler) WithGroup(string) slog.Handler      { return h }

func (h noticeHandler) Handle(_ context.Context, record slog.Record) error {
	h.console.printf("%s %s", record.Time.Format(clockLayout), record.Message)
	return nil
}
