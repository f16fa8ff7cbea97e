package rules

import (
	"bytes"
	"encoding/base64"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/imkit-import/imkit-import/source/internal/expiry"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// jwtClaims is what a JWT says of itself.
type jwtClaims struct {
	subject        string
	exp            time.Time
	signatureIsCut bool
}

// signatureBytes goes by algorithm. An RSA signature is as long as its key, which is
// a multiple of this.
var signatureBytes = map[string]int{
	"HS256": 32, "HS384": 48, "HS512": 64, "ES256": 64, "ES256K": 64, "ES384": 96, "ES512": 132, "EdDSA": 64, "Ed25519": 64,
	"RS256": 64, "RS384": 64, "RS512": 64, "PS256": 64, "PS384": 64, "PS512": 64,
}

// jwtDecoder reads claims without verifying them, and reuses its buffers.
type jwtDecoder struct {
	header, algorithm string // of the last token, since a file has few
	payload           []byte
	buf               bytes.Buffer
	dec               jsontext.Decoder
}

// decode returns no claims for a token that is not a well-formed JWT.
func (d *jwtDecoder) decode(token string) (claims jwtClaims) {
	if !shape.IsJWT(token) {
		return claims
	}
	first, last := strings.IndexByte(token, '.'), strings.LastIndexByte(token, '.')
	claims = d.claims(token[first+1 : last])
	claims.signatureIsCut = d.isCut(token[:first], token[last+1:])
	return claims
}

func (d *jwtDecoder) isCut(header, signature string) bool {
	if header != d.header {
		var fields struct {
			Algorithm string `json:"alg"`
		}
		text, _ := base64.RawURLEncoding.DecodeString(strings.TrimRight(header, "="))
		_ = json.Unmarshal(text, &fields) // without an algorithm, any length will do
		d.header, d.algorithm = header, fields.Algorithm
	}
	got, want := base64.RawURLEncoding.DecodedLen(len(strings.TrimRight(signature, "="))), signatureBytes[d.algorithm]
	isRSA := want > 0 && (d.algorithm[0] == 'R' || d.algorithm[0] == 'P')
	return got < want || isRSA && got%want != 0
}

func (d *jwtDecoder) claims(encoded string) (claims jwtClaims) {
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
