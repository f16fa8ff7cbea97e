package workbook

import (
	"bufio"
	"bytes"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"
)

// This file splits XML into tokens without allocating. A sheet is read twice, and
// encoding/xml is too slow for that. FuzzXML checks that the two read XML alike.

// markup lists what starts with "<" but is not a tag. A DOCTYPE is not allowed in a workbook.
var markup = []struct{ start, end []byte }{
	{cdataStart, cdataEnd},
	{commentStart, []byte("-->")},
	{[]byte("<?"), []byte("?>")},
}

var (
	cdataStart   = []byte("<![CDATA[")
	cdataEnd     = []byte("]]>")
	commentStart = []byte("<!--")
)

// newTokens yields each tag, comment and run of text whole.
func newTokens(r io.Reader) *bufio.Scanner {
	tokens := bufio.NewScanner(r)
	tokens.Buffer(nil, maxTextBytes)
	tokens.Split(func(data []byte, _ bool) (int, []byte, error) {
		if size := tokenSize(data); size > 0 {
			return size, data[:size], nil
		}
		return 0, nil, nil
	})
	return tokens
}

// tokenSize is 0 or less if data does not contain the end of its first token.
func tokenSize(data []byte) int {
	if len(data) < 2 || data[0] != '<' {
		return bytes.IndexByte(data, '<')
	}
	if data[1] == '!' || data[1] == '?' {
		for _, m := range markup {
			if inside, found := bytes.CutPrefix(data, m.start); found {
				if end := bytes.Index(inside, m.end); end >= 0 {
					return len(m.start) + end + len(m.end)
				}
				return 0
			}
		}
	}
	return tagSize(data)
}

// tagSize finds the ">" that ends a tag. One inside the quotes of an attribute does not.
func tagSize(data []byte) int {
	var quote byte // the quote that is open, if any
	for i, c := range data {
		switch {
		case c == quote:
			quote = 0
		case quote != 0:
			continue
		case c == '"', c == '\'':
			quote = c
		case c == '>':
			return i + 1
		}
	}
	return 0
}

// cutName splits what is inside a tag into the name and the attributes.
func cutName(tag []byte) (name, attrs []byte) {
	for i, c := range tag {
		if c <= ' ' {
			return tag[:i], tag[i:]
		}
	}
	return tag, nil
}

// localName leaves out the prefix, as in x:row.
func localName(name []byte) []byte { return name[bytes.IndexByte(name, ':')+1:] }

// findAttr returns an attribute's value as it is written, or nil.
func findAttr(attrs []byte, name string) ([]byte, error) {
	for {
		equals := bytes.IndexByte(attrs, '=')
		if equals < 0 {
			return nil, nil
		}
		key, rest := bytes.TrimSpace(attrs[:equals]), bytes.TrimSpace(attrs[equals+1:])
		if len(rest) == 0 || rest[0] != '"' && rest[0] != '\'' {
			return nil, errNotXML
		}
		end := bytes.IndexByte(rest[1:], rest[0]) + 1
		if end == 0 {
			return nil, errNotXML
		}
		if string(localName(key)) == name && !bytes.HasPrefix(key, []byte("xmlns:")) {
			return rest[1:end], nil
		}
		attrs = rest[end+1:]
	}
}

var entities = map[string]rune{"amp": '&', "lt": '<', "gt": '>', "quot": '"', "apos": '\''}

// appendDecoded appends a text token or an attribute's value to buf. It decodes entities such
// as &amp;, and turns every line end into LF, as XML asks.
func appendDecoded(buf, text []byte) ([]byte, error) {
	if !utf8.Valid(text) {
		return buf, errNotXML
	}
	if bytes.IndexByte(text, '\r') >= 0 {
		text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
		text = bytes.ReplaceAll(text, []byte("\r"), []byte("\n"))
	}
	if inside, isCDATA := bytes.CutPrefix(text, cdataStart); isCDATA {
		return append(buf, bytes.TrimSuffix(inside, cdataEnd)...), nil
	}
	for {
		plain, rest, found := bytes.Cut(text, []byte("&"))
		buf = append(buf, plain...)
		if !found {
			return buf, nil
		}
		name, rest, ended := bytes.Cut(rest, []byte(";"))
		char, err := entity(string(name))
		if err != nil || !ended {
			return buf, errNotXML
		}
		buf = utf8.AppendRune(buf, char)
		text = rest
	}
}

// entity returns the character for a name such as "amp", "#10" or "#x9673".
func entity(name string) (rune, error) {
	if char, named := entities[name]; named {
		return char, nil
	}
	digits, isNumber := strings.CutPrefix(name, "#")
	if !isNumber {
		return 0, errNotXML
	}
	base := 10
	if hex, isHex := strings.CutPrefix(digits, "x"); isHex {
		digits, base = hex, 16
	}
	char, err := strconv.ParseUint(digits, base, 21)
	return rune(char), err
}
