package jsonfile

import (
	"bytes"
	"errors"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/record"
)

// objectReader takes one JSON record apart.
type objectReader struct {
	keys  *keyCache
	dec   jsontext.Decoder
	buf   bytes.Buffer
	text  string
	row   *row
	inner *objectReader // for a second look at a value
}

// row is what has been found in the record so far.
type row struct {
	values *record.Values
	filled [field.Count]bool
	seen   fieldSet
}

func newObjectReader(keys *keyCache) *objectReader { return &objectReader{keys: keys, row: &row{}} }

var errNotObject = errors.New("not one object")

func (l *Layout) NewExtractor() record.Extractor {
	r := newObjectReader(newKeyCache(l.keys, l.chosen))
	return func(rec record.Record, v *record.Values) (bool, error) {
		err := r.read(rec.Text, v)
		if errors.Is(err, jsontext.ErrDuplicateName) {
			err = r.read(rec.Text, v, jsontext.AllowDuplicateNames(true))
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

func (r *objectReader) start(text string, opts ...jsontext.Options) {
	r.text = text
	r.buf.Reset()
	r.buf.WriteString(text)
	r.dec.Reset(&r.buf, opts...)
}

func (r *objectReader) read(text string, v *record.Values, opts ...jsontext.Options) error {
	r.start(text, opts...)
	*r.row = row{values: v}
	if r.dec.PeekKind() != '{' {
		return errors.Join(errNotObject, skipValue(&r.dec))
	}
	if err := r.members(r.keys); err != nil {
		return err
	}
	if r.dec.InputOffset() < int64(len(text)) {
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
		if err := r.value(keys.lookup(name)); err != nil {
			return err
		}
	}
	_, err := r.dec.ReadToken()
	return err
}

func (r *objectReader) value(key keyMeaning) error {
	r.row.seen |= key.could
	switch {
	case len(key.fields) > 0:
		return r.field(key.fields)
	case key.inner != nil && r.dec.PeekKind() == '{':
		return r.members(key.inner)
	case key.inner != nil && r.dec.PeekKind() == '[':
		return r.items(key.inner)
	}
	return skipValue(&r.dec)
}

func (r *objectReader) field(fields []field.Field) error {
	text, kind, err := r.scalar()
	if err != nil {
		return err
	}
	v := r.row.values
	for _, f := range fields {
		var fault problem.Fault
		switch {
		case r.row.filled[f]:
			fault = problem.Fault{Code: problem.RepeatedKey, Message: "two keys in this record give " + f.String()}
		case kind == 0, (kind == 't' || kind == 'f') && !f.IsFlag():
			fault = problem.Fault{Code: problem.WrongType, Message: f.String() + " is neither text nor a number"}
		case kind == '0' && strings.ContainsAny(text, ".eE") && (f == field.ID || f == field.Token):
			fault = record.Damaged(f)
		}
		if fault.Found() {
			v.Fault, v.Unsure = fault, v.Unsure || f == field.ID
		}
		v.Field[f], r.row.filled[f] = text, true
	}
	return nil
}
