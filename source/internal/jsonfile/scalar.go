package jsonfile

import (
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"
)

// scalar returns a value's exact characters. Its kind is 0 if it has none.
func (r *objectReader) scalar() (text string, kind jsontext.Kind, err error) {
	if kind = r.dec.PeekKind(); kind == '{' {
		return r.extended()
	} else if kind == '[' {
		return r.onlyItem()
	}
	raw, err := r.dec.ReadValue()
	if err != nil || kind == 'n' {
		return "", kind, err
	}
	end := int(r.dec.InputOffset())
	text = r.text[end-len(raw) : end]
	if kind == '"' {
		text = unquote(text)
	}
	return text, kind, nil
}

// onlyItem reads a list of one as its item, and an empty list as null.
func (r *objectReader) onlyItem() (text string, kind jsontext.Kind, err error) {
	if err := r.enter(); err != nil {
		return "", 0, err
	}
	kind = 'n'
	for items := 0; r.dec.PeekKind() != ']'; items++ {
		if text, kind, err = r.scalar(); err != nil {
			return "", 0, err
		}
		if items > 0 {
			text, kind = "", 0
		}
	}
	_, err = r.dec.ReadToken()
	return text, kind, err
}

func (r *objectReader) enter() error {
	_, err := r.dec.ReadToken()
	if err == nil && r.dec.StackDepth() > maxDepth {
		return errDepth
	}
	return err
}

// extended reads a value that is wrapped in its type: MongoDB's {"$oid": "…"}, or
// DynamoDB's {"S": "…"}.
func (r *objectReader) extended() (text string, kind jsontext.Kind, err error) {
	if err := r.enter(); err != nil {
		return "", 0, err
	}
	for members := 0; r.dec.PeekKind() != '}'; members++ {
		token, err := r.dec.ReadToken()
		if err != nil {
			return "", 0, err
		}
		name := token.String()
		if text, kind, err = r.scalar(); err != nil {
			return "", 0, err
		}
		switch name {
		case "$oid", "$uuid", "$numberLong", "$numberInt", "$numberDouble", "$numberDecimal", "S", "N", "BOOL":
		case "NULL":
			text, kind = "", 'n'
		case "$date":
			if millis, err := strconv.ParseInt(text, 10, 64); err == nil {
				text = time.UnixMilli(millis).UTC().Format(time.RFC3339Nano)
			}
		default:
			kind = 0
		}
		if members > 0 || kind == 0 {
			text, kind = "", 0
		}
	}
	_, err = r.dec.ReadToken()
	return text, kind, err
}

// unquote takes a JSON string that the decoder has already validated.
func unquote(quoted string) string {
	if len(quoted) >= 2 && !strings.Contains(quoted, `\`) {
		return quoted[1 : len(quoted)-1]
	}
	text, _ := jsontext.AppendUnquote(nil, quoted)
	return string(text)
}
