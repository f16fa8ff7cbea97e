package jsonfile

import (
	"bytes"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/record"
)

// objectReader takes one JSON record apart.
type objectReader struct {
	keys  *keyCache
	dec   jsontext.Decoder
	buf   bytes.Buffer
	text  string
	row   *row
	inner *objectReader // reads a part of the record a second time
}

// row is what has been found in the record so far.
type row struct {
	values *record.Values
	filled fieldSet // the fields that have a value
	seen   fieldSet // the fields that the keys could feed
}

func newObjectReader(keys *keyCache) *objectReader { return &objectReader{keys: keys, row: &row{}} }

// newProbe returns a reader for [objectReader.fieldsOf]. The keys that it meets do not
// become columns of the file.
func (l *Layout) newProbe() *objectReader {
	return newObjectReader(newKeyCache(newKeySet(l.mapped), columns.Unmapped()))
}

// fieldsOf returns the fields that the keys of a record could feed.
func (r *objectReader) fieldsOf(text string) fieldSet {
	_ = r.read(text, nil, lenientJSON) // The keys before an error still count.
	return r.row.seen
}

var errNotObject = errors.New("not one object")

func (l *Layout) NewExtractor() record.Extractor {
	r := newObjectReader(newKeyCache(l.keys, l.chosen))
	return func(rec record.Record, v *record.Values) (bool, error) {
		// Half an emoji in a name becomes U+FFFD, which the rules then find.
		err := r.read(rec.Text, v, jsontext.AllowInvalidUTF8(true))
		if errors.Is(err, jsontext.ErrDuplicateName) {
			err = r.read(rec.Text, v, lenientJSON)
			v.Fault = problem.Fault{Code: problem.RepeatedKey, Message: "a key appears twice in this record"}
		}
		switch {
		case errors.Is(err, errDepth):
			return false, errTooDeep(rec.Line)
		case errors.Is(err, errNotObject):
			v.Fault = problem.Fault{Code: problem.BadJSON, Message: "this record is not one JSON object"}
			v.Unsure = true
		case err != nil:
			v.Fault = problem.Fault{Code: problem.BadJSON, Message: "this record is not valid JSON"}
			v.Unsure = true
		}
		if l.escaped {
			refuseIfEscaped(v)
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

// read fills v from text, which must be exactly one object.
func (r *objectReader) read(text string, v *record.Values, opts ...jsontext.Options) error {
	r.start(text, opts...)
	*r.row = row{values: v}
	if r.dec.PeekKind() != objectKind {
		return errors.Join(errNotObject, skipValue(&r.dec))
	}
	if err := r.readObject(r.keys); err != nil {
		return err
	}
	if r.dec.InputOffset() < int64(len(text)) {
		return errNotObject
	}
	return nil
}

// readObject reads the next value, which must be an object.
func (r *objectReader) readObject(keys *keyCache) error {
	if _, err := r.dec.ReadToken(); err != nil {
		return err
	}
	for r.dec.PeekKind() != objectEnd {
		name, err := r.dec.ReadValue()
		if err != nil {
			return err
		}
		if err := r.readValue(keys.lookup(name)); err != nil {
			return err
		}
	}
	_, err := r.dec.ReadToken()
	return err
}

// readValue reads the next value as its key asks: into fields, further down, or not at all.
func (r *objectReader) readValue(key keyMeaning) error {
	r.row.seen.add(key.couldFeed)
	switch {
	case len(key.feeds) > 0:
		return r.readFields(key.feeds)
	case key.inner != nil && r.dec.PeekKind() == objectKind:
		return r.readObject(key.inner)
	case key.inner != nil && r.dec.PeekKind() == arrayKind:
		return r.readArray(key.inner)
	}
	return skipValue(&r.dec)
}

// readFields puts the next value into each of the fields, and notes any fault in it.
func (r *objectReader) readFields(fields []field.Field) error {
	text, kind, err := r.readScalar()
	if err != nil {
		return err
	}
	v := r.row.values
	for _, f := range fields {
		var fault problem.Fault
		switch {
		case f == field.Token && columns.ProfilesOnly(r.keys.set.mapped):
			// A token that is not sent may be of any type.
		case r.row.filled[f]:
			fault = problem.Fault{Code: problem.RepeatedKey, Message: "two keys in this record give " + f.String()}
		case kind == noKind, (kind == trueKind || kind == falseKind) && !f.IsFlag():
			fault = problem.Fault{Code: problem.WrongType, Message: f.String() + " is neither text nor a number"}
		case kind == numberKind && strings.ContainsAny(text, ".eE") && (f == field.ID || f == field.Token):
			fault = record.Damaged(f)
		}
		switch {
		case !fault.Found():
		case f == field.ID || f.IsFlag():
			v.Fault = fault
			v.Unsure = v.Unsure || f == field.ID
		default:
			v.ValueFault = fault
		}
		v.Field[f] = text
		r.row.filled[f] = true
	}
	return nil
}

// readArray follows a path of --map into an array. The path's next step may be an item's
// position, the name in a name and value pair, or a key of the only item.
func (r *objectReader) readArray(keys *keyCache) error {
	if _, err := r.dec.ReadToken(); err != nil {
		return err
	}
	for i := 0; r.dec.PeekKind() != arrayEnd; i++ {
		item, err := r.readRaw()
		if err != nil {
			return err
		}
		if keys.hasPositions {
			position := strconv.Quote(strconv.Itoa(i))
			if err := r.reread(item, keys.lookup([]byte(position))); err != nil {
				return err
			}
		}
		if name, value, isPair := r.splitPair(item); isPair {
			err = r.reread(value, keys.lookup([]byte(name)))
		} else if isOnlyItem := i == 0 && r.dec.PeekKind() == arrayEnd; isOnlyItem {
			err = r.reread(item, keyMeaning{inner: keys})
		}
		if err != nil {
			return err
		}
	}
	_, err := r.dec.ReadToken()
	return err
}

// These are the folded keys of a pair, such as Cognito's {"Name": "email", "Value": "…"}.
var (
	pairNames  = []string{"name", "key", "metakey"}
	pairValues = []string{"value", "values", "metavalue"}
)

// splitPair returns the JSON of a pair's name and value. An object with only a name is
// a pair whose value is null. item must be valid JSON.
func (r *objectReader) splitPair(item string) (name, value string, isPair bool) {
	if item[0] != '{' {
		return "", "", false
	}
	inner := r.innerReader(item)
	hasOtherKeys := false
	_, _ = inner.dec.ReadToken()
	for inner.dec.PeekKind() == stringKind {
		quoted, _ := inner.readRaw()
		text, _ := inner.readRaw()
		key := columns.Fold(unquote(quoted))
		switch {
		case slices.Contains(pairNames, key) && name == "" && text[0] == '"':
			name = text
		case slices.Contains(pairValues, key) && value == "":
			value = text
		default:
			hasOtherKeys = true
		}
	}
	if value == "" && !hasOtherKeys {
		value = "null"
	}
	return name, value, name != "" && value != ""
}

// readRaw returns the next value as it is written.
func (r *objectReader) readRaw() (string, error) {
	start := r.dec.InputOffset()
	err := skipValue(&r.dec)
	return strings.TrimLeft(r.text[start:r.dec.InputOffset()], separators), err
}

// reread is readValue for a value that readRaw has returned.
func (r *objectReader) reread(text string, key keyMeaning) error {
	return r.innerReader(text).readValue(key)
}

// innerReader starts a second reader on a part of the record. It fills the same row.
func (r *objectReader) innerReader(text string) *objectReader {
	if r.inner == nil {
		r.inner = &objectReader{keys: r.keys, row: r.row}
	}
	r.inner.start(text, lenientJSON)
	return r.inner
}
