package cli

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/term"

	"github.com/imkit-import/imkit-import/internal/problem"
)

// console prints messages for a person. On a terminal its last line can be temporary,
// such as a progress bar. That line is erased before anything else is written.
type console struct {
	out        io.Writer
	isTerminal bool

	mu    sync.Mutex
	erase func() // It is nil unless a temporary line is on the screen.
}

func newConsole(out io.Writer) *console {
	file, isFile := out.(*os.File)
	return &console{out: out, isTerminal: isFile && term.IsTerminal(int(file.Fd()))}
}

func (c *console) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.eraseTemporary()
	return c.out.Write(p)
}

// eraseTemporary needs c.mu to be held.
func (c *console) eraseTemporary() {
	if c.erase != nil {
		c.erase()
		c.erase = nil
	}
}

// showTemporary calls draw to write a temporary line. The next write calls erase first.
func (c *console) showTemporary(draw, erase func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	draw()
	c.erase = erase
}

// clear erases the temporary line, if there is one.
func (c *console) clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.eraseTemporary()
}

// showStatus shows text on a terminal until the next write or clear.
func (c *console) showStatus(text string) {
	if c.isTerminal {
		c.showTemporary(
			func() { _, _ = io.WriteString(c.out, text) },
			func() { _, _ = io.WriteString(c.out, "\r"+strings.Repeat(" ", len(text))+"\r") },
		)
	}
}

// printf writes a line. It replaces control characters, so that no path, column name or
// message from the server can send commands to the terminal.
func (c *console) printf(format string, args ...any) {
	line := strings.Map(printable, fmt.Sprintf(format, args...))
	_, _ = io.WriteString(c, line+"\n")
}

func printable(r rune) rune {
	if r == '\n' || unicode.IsGraphic(r) {
		return r
	}
	return unicode.ReplacementChar
}

// printLabelled writes a line whose text starts in the same column for every label.
func (c *console) printLabelled(label, format string, args ...any) {
	c.printf("%-9s %s", label, fmt.Sprintf(format, args...))
}

// listWidth is the room that a label leaves for a list on an 80-column line.
const listWidth = 66

// printList writes items after a label, with commas. It breaks a long list between items.
func (c *console) printList(label string, items []string) {
	line := ""
	for _, item := range items {
		switch {
		case line == "":
			line = item
		case len(line)+len(item) <= listWidth:
			line += ", " + item
		default:
			c.printLabelled(label, "%s,", line)
			label = ""
			line = item
		}
	}
	c.printLabelled(label, "%s", line)
}

func (c *console) printError(err error) {
	c.printf("error: %v", err)
	if hint := problem.Hint(err); hint != "" {
		c.printf("hint: %s", hint)
	}
}
