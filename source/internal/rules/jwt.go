package rules

import (
	"bytes"
	"encoding/base64"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/imkit-import/imkit-import/source/internal/expiry"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

type jwtClaims struct {
	subject string
	exp     time.Time
}

// jwtDecoder reads claims without verifying them, and reuses its buffers.
type jwtDecoder struct {
	payload []byte
	buf     bytes.Buffer
	dec     jsontext.Decoder
}

// decode returns no claims for a token that is not a well-formed JWT.
func (d *jwtDecoder) decode(token string) (claims jwtClaims) {
	if !shape.IsJWT(token) {
		return claims
	}
	encoded := token[strings.IndexByte(token, '.')+1 : strings.LastIndexByte(token, '.')]
	var err error
	if d.payload, err = base64.RawURLEncoding.AppendDecode(d.payload[:0], []byte(strings.TrimRight(encoded, "="))); err != nil {
		return claims
	}
	d.buf.Reset()
	d.buf.Write(d.payload)
	d.dec.Reset(&d.buf, jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
	if open, err := d.dec.ReadToken(); err != nil || open.Kind() != '{' {
		return claims
	}
	for d.dec.PeekKind() != '}' {
		name, err := d.dec.ReadValue()
		if err != nil {
			return jwtClaims{}
		}
		isSubject, isExpiry := string(name) == `"sub"`, string(name) == `"exp"`
		value, err := d.dec.ReadValue()
		switch {
		case err != nil:
			return jwtClaims{}
		case isSubject:
			claims.subject = claimText(value)
		case isExpiry:
			claims.exp, _ = expiry.ParseEpoch(claimText(value))
		}
	}
	return claims
}

func claimText(value jsontext.Value) string {
	if value.Kind() == '"' {
		value, _ = jsontext.AppendUnquote(nil, value)
	}
	return string(value)
}
