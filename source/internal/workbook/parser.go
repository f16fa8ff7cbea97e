package workbook

import (
	"archive/zip"
	"context"
	"encoding/xml"
	"errors"
	"io"
)

const (
	rootDepth = 1
	maxDepth  = 100
	// maxTextBytes bounds one piece of XML, one cell and one row.
	maxTextBytes = 1 << 20
)

var errNotXML = errDamaged("a sheet or another part of it cannot be read")

// parser walks the elements of one part. After an error it finds no more of them,
// so its callers check for an error only at the end.
type parser struct {
	dec     *xml.Decoder
	input   boundedReader
	open    []xml.Name // the elements that have started and not ended
	current xml.StartElement
	err     error
}

// readPart calls read on the root element of a part that is not a sheet.
func readPart(ctx context.Context, part *zip.File, read func(*parser)) error {
	switch {
	case part == nil:
		return errMissingPart
	case part.UncompressedSize64 > maxPartBytes:
		return errPartTooLarge
	}
	p := newParser(ctx, part)
	read(p)
	return p.finish()
}

// newParser stands on the part's root element.
func newParser(ctx context.Context, part *zip.File) *parser {
	const encryptedFlag = 1
	unpacked, err := part.Open()
	p := &parser{input: boundedReader{ctx: ctx, r: unpacked}}
	switch {
	case part.Flags&encryptedFlag != 0:
		p.fail(errPassword)
	case err != nil:
		p.fail(explain(err, errNotXML))
	}
	p.dec = xml.NewDecoder(&p.input)
	p.child(0)
	return p
}

func (p *parser) fail(err error) {
	if p.err == nil {
		p.err = err
	}
}

// finish reads the rest of the part, which proves that it is whole and that its
// checksum is right.
func (p *parser) finish() error {
	for p.child(rootDepth) {
	}
	if p.err != nil {
		return p.err
	}
	if _, err := io.Copy(io.Discard, &p.input); err != nil {
		return explain(err, errNotXML)
	}
	return nil
}

func (p *parser) depth() int   { return len(p.open) }
func (p *parser) name() string { return p.current.Name.Local }

func (p *parser) attr(name string) string {
	for i := range p.current.Attr {
		if a := &p.current.Attr[i]; a.Name.Local == name && a.Name.Space != "xmlns" {
			return a.Value
		}
	}
	return ""
}

// child moves to the next child of the open element at depth, and passes over
// anything deeper. It reports false once that element has ended.
func (p *parser) child(depth int) bool {
	for p.err == nil && p.depth() >= depth {
		if _, started := p.step(); started && p.depth() == depth+1 {
			return p.err == nil
		}
	}
	return false
}

// appendText reads the current element to its end, and appends its text to buf.
func (p *parser) appendText(buf []byte) []byte {
	for depth := p.depth(); p.err == nil && p.depth() >= depth; {
		text, _ := p.step()
		if buf = append(buf, text...); len(buf) > maxTextBytes {
			p.fail(errTooLong)
		}
	}
	return buf
}

// step reads one token. It uses RawToken and matches the tags itself, since Token
// spends a fifth of its time on namespaces, which do not matter here.
func (p *parser) step() (text []byte, started bool) {
	token, err := p.dec.RawToken()
	p.input.sinceToken = 0
	switch token := token.(type) {
	case xml.CharData:
		text = token
	case xml.StartElement:
		p.current, p.open, started = token, append(p.open, token.Name), true
		if p.depth() > maxDepth {
			p.fail(errNotXML)
		}
	case xml.EndElement:
		if last := p.depth() - 1; last >= 0 && p.open[last] == token.Name {
			p.open = p.open[:last]
		} else {
			p.fail(errNotXML)
		}
	}
	if err != nil {
		p.fail(p.explain(err))
	}
	return text, started
}

func (p *parser) explain(err error) error {
	syntax, isSyntax := errors.AsType[*xml.SyntaxError](err)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || isSyntax && syntax.Msg == "unexpected EOF" {
		return errPartCutOff
	}
	return explain(err, errNotXML)
}

// boundedReader keeps the decoder from gathering a token of any length, and lets
// a context end the reading.
type boundedReader struct {
	ctx        context.Context
	r          io.Reader
	sinceToken int
}

func (b *boundedReader) Read(p []byte) (int, error) {
	if err := b.ctx.Err(); err != nil {
		return 0, err
	}
	if b.sinceToken > maxTextBytes {
		return 0, errTooLong
	}
	n, err := b.r.Read(p)
	b.sinceToken += n
	return n, err
}
