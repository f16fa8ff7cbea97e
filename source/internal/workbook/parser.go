package workbook

import (
	"archive/zip"
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
)

const (
	rootDepth = 1
	maxDepth  = 100
	// maxTextBytes bounds one token, one cell and one row.
	maxTextBytes = 1 << 20
)

var errNotXML = errDamaged("a sheet or another part of it cannot be read")

// parser walks the elements of one part. After an error it finds no more of them,
// so its callers check for an error only at the end.
type parser struct {
	tokens *bufio.Scanner
	err    error

	names  []byte // of all open elements, joined
	starts []int  // where each name starts in names

	// These describe the element that has just started, until the next token is read.
	attrs   []byte
	isEmpty bool // as in <c/>
}

// readPart calls read on the root element of a part that is not a sheet.
func readPart(ctx context.Context, part *zip.File, read func(*parser)) error {
	switch {
	case part == nil:
		return errMissingPart
	case part.UncompressedSize64 > maxPartBytes:
		return errPartTooLarge
	}
	p := openPart(ctx, part)
	read(p)
	return p.finish()
}

// openPart returns a parser that has just entered the part's root element.
func openPart(ctx context.Context, part *zip.File) *parser {
	const encryptedFlag = 1
	unpacked, err := part.Open()
	p := &parser{tokens: newTokens(contextReader{ctx, unpacked})}
	switch {
	case part.Flags&encryptedFlag != 0:
		p.fail(errPassword)
	case err != nil:
		p.fail(explain(err, errNotXML))
	}
	p.child(0)
	return p
}

// fail keeps the first error. It does nothing for nil.
func (p *parser) fail(err error) {
	if p.err == nil {
		p.err = err
	}
}

// finish reads the rest of the part, which proves that it is whole and that its
// checksum is right.
func (p *parser) finish() error {
	for p.child(rootDepth) {
		// Skip the remaining elements.
	}
	for p.err == nil && p.scan() {
		// Skip what follows the root element.
	}
	return p.err
}

func (p *parser) depth() int { return len(p.starts) }

// is reports whether the innermost open element has this name.
func (p *parser) is(name string) bool {
	return p.depth() > 0 && string(localName(p.innermostName())) == name
}

func (p *parser) innermostName() []byte { return p.names[p.starts[p.depth()-1]:] }

// attr returns an attribute of the element that has just started, or "" if it has none.
func (p *parser) attr(name string) string {
	value, err := findAttr(p.attrs, name)
	if err == nil {
		value, err = appendDecoded(nil, value)
	}
	p.fail(err)
	return string(value)
}

// child moves to the next child of the open element at depth, and passes over
// anything deeper. It reports false once that element has ended.
func (p *parser) child(depth int) bool {
	for p.err == nil && p.depth() >= depth {
		_, started := p.step()
		if started && p.depth() == depth+1 {
			return p.err == nil
		}
	}
	return false
}

// appendText reads the current element to its end, and appends its text to buf.
func (p *parser) appendText(buf []byte) []byte {
	for depth := p.depth(); p.err == nil && p.depth() >= depth; {
		text, _ := p.step()
		if text == nil {
			continue
		}
		var err error
		buf, err = appendDecoded(buf, text)
		if len(buf) > maxTextBytes {
			err = errTooLong
		}
		p.fail(err)
	}
	return buf
}

// step reads one token. It returns text as it is written, or reports that an element started.
func (p *parser) step() (text []byte, started bool) {
	p.attrs = nil
	if p.isEmpty {
		p.isEmpty = false
		p.leaveElement()
		return nil, false
	}
	if !p.scan() {
		p.fail(errPartCutOff)
		return nil, false
	}
	token := p.tokens.Bytes()
	switch {
	case token[0] != '<', bytes.HasPrefix(token, cdataStart):
		return token, false
	case token[1] == '?', bytes.HasPrefix(token, commentStart):
		return nil, false
	case token[1] == '/':
		p.endTag(token[2 : len(token)-1])
		return nil, false
	default:
		p.startTag(token[1 : len(token)-1])
		return nil, true
	}
}

func (p *parser) startTag(tag []byte) {
	var name []byte
	tag, p.isEmpty = bytes.CutSuffix(tag, []byte("/"))
	name, p.attrs = cutName(tag)
	p.starts = append(p.starts, len(p.names))
	p.names = append(p.names, name...)
	if len(name) == 0 || name[0] == '!' || p.depth() > maxDepth || len(p.names) > maxTextBytes {
		p.fail(errNotXML)
	}
}

func (p *parser) endTag(tag []byte) {
	name, _ := cutName(tag)
	if p.depth() == 0 || !bytes.Equal(name, p.innermostName()) {
		p.fail(errNotXML)
		return
	}
	p.leaveElement()
}

func (p *parser) leaveElement() {
	last := p.depth() - 1
	p.names = p.names[:p.starts[last]]
	p.starts = p.starts[:last]
}

func (p *parser) scan() bool {
	if p.tokens.Scan() {
		return true
	}
	switch err := p.tokens.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		p.fail(errTooLong)
	case err != nil:
		p.fail(explain(err, errNotXML))
	}
	return false
}

// contextReader lets a context end the reading.
type contextReader struct {
	ctx context.Context
	r   io.Reader
}

func (c contextReader) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.r.Read(p)
}
