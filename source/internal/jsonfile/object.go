package jsonfile

import (
	"bytes"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/record"
)

// objectReader takes one JSON record apart.
type objectReader struct {
	keys   *keyCache
	dec    jsontext.Decoder
	buf    bytes.Buffer
	text   string
	values *record.Values
	filled [columns.FieldCount]bool
}

var errNotObject = errors.New("not one object")

func (l *Layout) NewExtractor() record.Extractor {
	r := &objectReader{keys: newKeyCache(l.keys, l.chosen)}
	return func(rec record.Record, v *record.Values) (bool, error) {
		err := r.read(rec, v)
		if errors.Is(err, jsontext.ErrDuplicateName) {
			err = r.read(rec, v, jsontext.AllowDuplicateNames(true))
			v.Fault = problem.Fault{Code: problem.RepeatedKey, Message: "a key appears twice in this record"}
		}
		switch {
		case errors.Is(err, errDepth):
			return false, errTooDeep(rec.Line)
		case errors.Is(err, errNotObject):
			v.Fault, v.Unsure = problem.Fault{Code: problem.BadJSON, Message: "this record is not one JSON object"}, true
		case err != nil:
			v.Fault, v.Unsure = problem.Fault{Code: problem.BadJSON, Message: "this record is not valid JSON"}, true
		}
		return true, nil
	}
}

func (r *objectReader) read(rec record.Record, v *record.Values, opts ...jsontext.Options) error {
	r.buf.Reset()
	r.buf.WriteString(rec.Text)
	r.dec.Reset(&r.buf, opts...)
	r.text, r.values, r.filled = rec.Text, v, [columns.FieldCount]bool{}
	if r.dec.PeekKind() != '{' {
		return errors.Join(errNotObject, skipValue(&r.dec))
	}
	if err := r.members(r.keys); err != nil {
		return err
	}
	if r.dec.InputOffset() < int64(len(rec.Text)) {
		return errNotObject
	}
	return nil
}

func (r *objectReader) members(keys *keyCache) error {
	if _, err := r.dec.ReadToken(); err != nil {
		return err
	}
	for r.dec.PeekKind() != '}' {
		name, err := r.dec.ReadValue()
		if err != nil {
			return err
		}
		switch key := keys.lookup(name); {
		case len(key.fields) > 0:
			err = r.field(key.fields)
		case key.inner != nil && r.dec.PeekKind() == '{':
			err = r.members(key.inner)
		default:
			err = skipValue(&r.dec)
		}
		if err != nil {
			return err
		}
	}
	_, err := r.dec.ReadToken()
	return err
}

func (r *objectReader) field(fields []columns.Field) error {
	text, kind, err := r.scalar()
	if err != nil {
		return err
	}
	v := r.values
	for _, f := range fields {
		var fault problem.Fault
		switch {
		case r.filled[f]:
			fault = problem.Fault{Code: problem.RepeatedKey, Message: "two keys in this record give " + f.String()}
		case kind == 0, (kind == 't' || kind == 'f') && !f.IsFlag():
			fault = problem.Fault{Code: problem.WrongType, Message: f.String() + " is neither text nor a number"}
		case kind == '0' && strings.ContainsAny(text, ".eE") && (f == columns.ID || f == columns.Token):
			fault = record.Damaged(f)
		}
		if fault.Found() {
			v.Fault, v.Unsure = fault, v.Unsure || f == columns.ID
		}
		v.Field[f], r.filled[f] = text, true
	}
	return nil
}

// scalar returns a value's exact characters. Its kind is 0 if it has none.
func (r *objectReader) scalar() (text string, kind jsontext.Kind, err error) {
	if kind = r.dec.PeekKind(); kind == '{' {
		return r.extended()
	} else if kind == '[' {
		return "", 0, skipValue(&r.dec)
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

// extended reads MongoDB's Extended JSON, such as {"$oid": "…"}.
func (r *objectReader) extended() (text string, kind jsontext.Kind, err error) {
	if _, err := r.dec.ReadToken(); err != nil {
		return "", 0, err
	}
	if r.dec.StackDepth() > maxDepth {
		return "", 0, errDepth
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
		case "$oid", "$uuid", "$numberLong", "$numberInt", "$numberDouble", "$numberDecimal":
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
