package imkit

import (
	"bytes"
	"cmp"
	"strconv"
	"sync"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/imkit-import/imkit-import/internal/field"
)

// payload is the union of what the calls return, flat or under "result".
type payload struct {
	user         field.Profile
	client       string // the id of the user whose token was set
	count, total string
	users        []field.Profile
	// These may belong to user or to any of users.
	appID, description string
}

// body is a reply in either documented shape. Each value is kept as text, and one of
// an odd type as none, so that no single field can spoil a reply.
type body struct {
	payload
	rc, rm, success           string
	code, message, retryAfter string
	hasError                  bool
	tokens                    []string // which need not be any that we sent
}

var bodyReaders = sync.Pool{New: func() any { return new(bodyReader) }}

// parse reports whether data is one whole JSON object.
func (b *body) parse(data []byte) bool {
	r := bodyReaders.Get().(*bodyReader)
	defer bodyReaders.Put(r)
	data = bytes.TrimSpace(bytes.TrimPrefix(data, []byte("\ufeff")))
	r.dec.Reset(bytes.NewBuffer(data), jsontext.AllowInvalidUTF8(true), jsontext.AllowDuplicateNames(true))
	r.err = nil
	isObject := r.object(func(name []byte) { b.member(r, name) })
	return isObject && r.err == nil && r.dec.InputOffset() == int64(len(data))
}

func (b *body) member(r *bodyReader, name []byte) {
	switch string(name) {
	case "RC":
		b.rc = r.text()
	case "RM":
		b.rm = r.text()
	case "success":
		b.success = r.text()
	case "count":
		b.count = r.text()
	case "totalCount":
		b.total = r.text()
	case "message":
		b.message = r.text()
	case "retryAfter":
		b.retryAfter = r.text()
	case "client":
		b.client = r.text()
	case "result":
		r.object(func(name []byte) { b.member(r, name) })
	case "error":
		b.readError(r)
	case "data":
		r.array(func() {
			var user field.Profile
			r.object(func(name []byte) { b.userMember(r, &user, name) })
			b.users = append(b.users, user)
		})
	default:
		b.userMember(r, &b.user, name)
	}
}

// readError takes a bare code, or an object that holds one.
func (b *body) readError(r *bodyReader) {
	if r.dec.PeekKind() != '{' {
		b.code = r.text()
		b.hasError = b.code != "" && b.code != "false"
		return
	}
	r.object(func(name []byte) {
		if b.hasError = true; string(name) == "code" {
			b.code = r.text()
		} else {
			b.member(r, name)
		}
	})
}

func (b *body) userMember(r *bodyReader, p *field.Profile, name []byte) {
	switch string(name) {
	case "_id":
		p.ID = r.text()
	case "nickname":
		p.Nickname = r.text()
	case "avatarUrl":
		p.AvatarURL = r.text()
	case "appID":
		b.appID = cmp.Or(r.text(), b.appID)
	case "description":
		b.description = r.text()
	case "token":
		b.tokens = append(b.tokens, r.text())
	default:
		r.skip()
	}
}

// bodyReader walks JSON. Each method consumes one value, whatever its type.
type bodyReader struct {
	dec jsontext.Decoder
	err error
}

func (r *bodyReader) token() (token jsontext.Token) {
	if r.err == nil {
		token, r.err = r.dec.ReadToken()
	}
	return token
}

func (r *bodyReader) skip() {
	if r.err == nil {
		r.err = r.dec.SkipValue()
	}
}

func (r *bodyReader) text() string {
	if kind := r.dec.PeekKind(); kind == '{' || kind == '[' || kind == 'n' {
		r.skip()
	} else if token := r.token(); r.err == nil {
		return token.String()
	}
	return ""
}

// object has member consume the value after each name. The name is valid only until then.
func (r *bodyReader) object(member func(name []byte)) (isObject bool) {
	return r.each('{', '}', func() {
		var quoted []byte
		if quoted, r.err = r.dec.ReadValue(); r.err == nil {
			member(quoted[1 : len(quoted)-1])
		}
	})
}

func (r *bodyReader) array(element func()) { r.each('[', ']', element) }

func (r *bodyReader) each(opening, closing jsontext.Kind, next func()) (matched bool) {
	if r.dec.PeekKind() != opening {
		r.skip()
		return false
	}
	for r.token(); r.err == nil && r.dec.PeekKind() != closing; {
		next()
	}
	r.token()
	return true
}

func number(text string) (n int, ok bool) {
	n, err := strconv.Atoi(text)
	return n, err == nil
}
