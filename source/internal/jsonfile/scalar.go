package jsonfile

import (
	"slices"
	"strconv"
	"time"

	"github.com/go-json-experiment/json/jsontext"
)

// readScalar returns the exact characters of the next value, so a long number keeps its
// digits. The kind is noKind if the value does not stand for one text, number or flag.
func (r *objectReader) readScalar() (text string, kind jsontext.Kind, err error) {
	kind = r.dec.PeekKind()
	if kind == objectKind {
		return r.readTypedValue()
	}
	if kind == arrayKind {
		return r.readOnlyItem()
	}
	raw, err := r.dec.ReadValue()
	if err != nil || kind == nullKind {
		return "", kind, err
	}
	end := int(r.dec.InputOffset())
	text = r.text[end-len(raw) : end]
	if kind == stringKind {
		text = unquote(text)
	}
	return text, kind, nil
}

// readOnlyItem reads a list of one as its item, and an empty list as null.
func (r *objectReader) readOnlyItem() (text string, kind jsontext.Kind, err error) {
	if err := r.enter(); err != nil {
		return "", noKind, err
	}
	kind = nullKind
	for items := 0; r.dec.PeekKind() != arrayEnd; items++ {
		if text, kind, err = r.readScalar(); err != nil {
			return "", noKind, err
		}
		if items > 0 {
			text, kind = "", noKind
		}
	}
	_, err = r.dec.ReadToken()
	return text, kind, err
}

// enter reads an opening bracket, within the limit on nesting.
func (r *objectReader) enter() error {
	_, err := r.dec.ReadToken()
	if err == nil && r.dec.StackDepth() > maxDepth {
		return errDepth
	}
	return err
}

var typeNames = []string{"$oid", "$uuid", "$date", "$numberLong", "$numberInt", "$numberDouble", "$numberDecimal", "S", "N", "BOOL", "NULL"}

// readTypedValue reads a value that is wrapped in its type: MongoDB's {"$oid": "…"}, or
// DynamoDB's {"S": "…"}.
func (r *objectReader) readTypedValue() (text string, kind jsontext.Kind, err error) {
	if err := r.enter(); err != nil {
		return "", noKind, err
	}
	for members := 0; r.dec.PeekKind() != objectEnd; members++ {
		token, err := r.dec.ReadToken()
		if err != nil {
			return "", noKind, err
		}
		name := token.String()
		if text, kind, err = r.readScalar(); err != nil {
			return "", noKind, err
		}
		switch {
		case !slices.Contains(typeNames, name):
			kind = noKind
		case name == "NULL":
			text, kind = "", nullKind
		case name == "$date":
			if millis, err := strconv.ParseInt(text, 10, 64); err == nil {
				text = time.UnixMilli(millis).UTC().Format(time.RFC3339Nano)
			}
		}
		if members > 0 || kind == noKind {
			text, kind = "", noKind
		}
	}
	_, err = r.dec.ReadToken()
	return text, kind, err
}

// unquote returns the text of a JSON string, which must be valid.
func unquote(quoted string) string {
	text, _ := jsontext.AppendUnquote(nil, quoted)
	return string(text)
}
