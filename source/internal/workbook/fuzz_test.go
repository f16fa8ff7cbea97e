package workbook

import (
	"encoding/xml"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

// outline is the first element as encoding/xml reads it: its tags, each with its
// attribute r, and its text. It reports false if that package refuses the XML, or
// the XML has what no workbook has.
func outline(text string) (string, bool) {
	var out strings.Builder
	dec := xml.NewDecoder(strings.NewReader(text))
	for depth := 0; depth < maxDepth; {
		token, err := dec.Token()
		switch token := token.(type) {
		case xml.StartElement:
			value := ""
			for _, a := range slices.Backward(token.Attr) {
				if a.Name.Local == "r" && a.Name.Space != "xmlns" {
					value = a.Value
				}
				if strings.Contains(a.Name.Local, ":") {
					return "", false
				}
			}
			fmt.Fprintf(&out, "<%s %q>", token.Name.Local, value)
			if depth++; strings.Contains(token.Name.Local, ":") {
				return "", false
			}
		case xml.EndElement:
			if depth--; depth == 0 {
				return out.String() + "</>", true
			}
			out.WriteString("</>")
		case xml.CharData:
			out.Write(token)
		case xml.Directive:
			return "", false
		}
		if err != nil {
			break
		}
	}
	return "", false
}

// FuzzXML wants whatever encoding/xml reads to be read the same, a byte at a time.
func FuzzXML(f *testing.F) {
	for _, seed := range []string{
		`<?xml version="1.0"?><a r="1"><b/>x &amp; &#x9673;&#10;</a >`,
		"<x:a xmlns:r='u' q='>' x:r = '&lt;\"'>\r\n<!-- <b> --><![CDATA[<&]]]><c\nr=''/></x:a>",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		want, comparable := outline(text)
		p := &parser{tokens: newTokens(iotest.OneByteReader(strings.NewReader(text)))}
		var got []byte
		for begun := false; p.err == nil && (!begun || p.depth() > 0); {
			depth := p.depth()
			text, started := p.step()
			got, _ = appendDecoded(got, text)
			if begun = begun || started; started {
				got = fmt.Appendf(got, "<%s %q>", localName(p.names[p.starts[depth]:]), p.attr("r"))
			} else if p.depth() < depth {
				got = append(got, "</>"...)
			}
		}
		if comparable && (p.err != nil || string(got) != want) {
			t.Fatalf("got %q (%v), want %q", got, p.err, want)
		}
	})
}
