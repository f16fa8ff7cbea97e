package cli

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"unicode"

	"github.com/rivo/uniseg"
	"golang.org/x/term"

	"github.com/imkit-import/imkit-import/internal/problem"
)

// console prints messages for a person. On a terminal its last line can be temporary,
// such as a progress bar. That line is erased before anything else is written.
type console struct {
	out        io.Writer
	isTerminal bool

	mu             sync.Mutex
	temporaryWidth int // It is 0 unless a temporary line is on the screen.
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

// eraseTemporary needs c.mu to be locked. It writes spaces, which work on every terminal.
func (c *console) eraseTemporary() {
	if c.temporaryWidth > 0 {
		_, _ = io.WriteString(c.out, "\r"+strings.Repeat(" ", c.temporaryWidth)+"\r")
		c.temporaryWidth = 0
	}
}

// showTemporary replaces the temporary line. The next write erases it.
func (c *console) showTemporary(line string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.eraseTemporary()
	_, _ = io.WriteString(c.out, line)
	c.temporaryWidth = uniseg.StringWidth(line)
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
		c.showTemporary(text)
	}
}

// width returns the terminal's width, or noWrapping.
func (c *console) width() int {
	file, isFile := c.out.(*os.File)
	if !isFile {
		return noWrapping
	}
	width, _, err := term.GetSize(int(file.Fd()))
	if err != nil {
		return noWrapping
	}
	return width
}

// tableWidth is the width that lists and tables are made to fit.
func (c *console) tableWidth() int {
	if width := c.width(); width != noWrapping {
		return min(width, screenWidth)
	}
	return screenWidth
}

// printParagraph writes p, and wraps it on a terminal. It replaces control characters, so
// that no path, column name or message from the server can send commands to the terminal.
func (c *console) printParagraph(p paragraph) {
	p.prefix = strings.Map(printable, p.prefix)
	p.text = strings.Map(printable, p.text)
	lines := p.lines(c.width())
	_, _ = io.WriteString(c, strings.Join(lines, "\n")+"\n")
}

// printCommand writes a command below a hint. It is never wrapped, so that it can be pasted.
func (c *console) printCommand(command string) {
	_, _ = io.WriteString(c, narrowIndent+strings.Map(printable, command)+"\n")
}

// printf writes a paragraph that has no prefix.
func (c *console) printf(format string, args ...any) {
	c.printParagraph(paragraph{text: fmt.Sprintf(format, args...)})
}

func printable(r rune) rune {
	if r == '\n' || unicode.IsGraphic(r) {
		return r
	}
	return unicode.ReplacementChar
}

// labelWidth is the width of a label and the space after it.
const labelWidth = 10

// printLabelled writes text that starts in the same column for every label.
func (c *console) printLabelled(label, format string, args ...any) {
	prefix := fmt.Sprintf("%-*s ", labelWidth-1, label)
	c.printParagraph(paragraph{prefix, fmt.Sprintf(format, args...)})
}

// printList writes items after a label, with commas. It breaks a long list between items.
func (c *console) printList(label string, items []string) {
	columns := c.tableWidth() - labelWidth
	line := ""
	for _, item := range items {
		switch {
		case line == "":
			line = item
		case uniseg.StringWidth(line+", "+item+",") < columns:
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
	c.printParagraph(paragraph{"error: ", err.Error()})
	if hint := problem.Hint(err); hint != "" {
		c.printParagraph(paragraph{"hint: ", hint})
	}
}
