package rules

import (
	"bytes"
	"encoding/base64"
	"slices"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/imkit-import/imkit-import/source/internal/expiry"
	"github.com/imkit-import/imkit-import/source/internal/shape"
	"github.com/imkit-import/imkit-import/source/internal/survey"
)

// jwt is a token's three parts, each in base64 without padding.
type jwt struct{ header, payload, signature string }

func splitJWT(token string) (parts jwt, isJWT bool) {
	if !shape.IsJWT(token) {
		return jwt{}, false
	}
	header, rest, _ := strings.Cut(token, ".")
	payload, signature, _ := strings.Cut(rest, ".")
	unpadded := func(part string) string { return strings.TrimRight(part, "=") }
	return jwt{unpadded(header), unpadded(payload), unpadded(signature)}, true
}

// jwtClaims is what a JWT says of itself. Nothing here verifies it.
type jwtClaims struct {
	users     survey.UserClaims
	hasExpiry bool
	expires   time.Time // zero unless the expiry is plausible
}

// claimsOf returns no claims for a token that is not a well-formed JWT.
func claimsOf(token string) jwtClaims {
	parts, isJWT := splitJWT(token)
	if !isJWT {
		return jwtClaims{}
	}
	payload, err := base64.RawURLEncoding.DecodeString(parts.payload)
	if err != nil {
		return jwtClaims{}
	}
	// Issuers write each claim as a string or as a number. Unlike encoding/json, this
	// package matches keys in their exact case, as a JWT requires.
	var claims struct {
		Subject jsontext.Value `json:"sub"`
		ID      jsontext.Value `json:"id"`
		UserID  jsontext.Value `json:"user_id"`
		Expires jsontext.Value `json:"exp"`
	}
	decoder := jsontext.NewDecoder(bytes.NewBuffer(payload), jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
	if err := json.UnmarshalDecode(decoder, &claims); err != nil {
		return jwtClaims{}
	}
	writtenExpiry := claimText(claims.Expires)
	expires, _ := expiry.ParseEpoch(writtenExpiry)
	return jwtClaims{
		users:     survey.UserClaims{claimText(claims.Subject), claimText(claims.ID), claimText(claims.UserID)},
		hasExpiry: writtenExpiry != "",
		expires:   expires,
	}
}

// claimText returns a string's content, or a number as it is written. It returns ""
// for any other value.
func claimText(value jsontext.Value) string {
	if value.Kind() == jsontext.KindNumber {
		return string(value)
	}
	if value.Kind() != jsontext.KindString {
		return ""
	}
	text, _ := jsontext.AppendUnquote(nil, value)
	return string(text)
}

// spellsOwnID reports whether user is the row's id. An issuer may write that in another
// letter case, or as a number without its leading zeros.
func (r *row) spellsOwnID(user string) bool {
	return user != "" && strings.EqualFold(strings.TrimLeft(user, "0"), strings.TrimLeft(r.id, "0"))
}

// subject is whom a row's token names.
type subject uint8

const (
	ownUser subject = iota // or nobody
	// someoneElse may be a user of a second issuer, or this user before the id changed.
	someoneElse
	otherRowsUser
)

// findSubject goes by the first claim that surely is an id of the file, since a JWT may have
// an e-mail address in one claim and the id in the next. A number may be another row's id
// by chance, unless nearly all the file's JWTs name its ids.
func (r *row) findSubject() subject {
	users := r.claims.users
	if users == (survey.UserClaims{}) {
		return ownUser
	}
	for _, user := range users {
		isOtherRowsID := user != r.id && r.file.Has(user)
		if isOtherRowsID && !shape.AllDigits(user) {
			return otherRowsUser
		}
		if !isOtherRowsID && r.spellsOwnID(user) {
			return ownUser
		}
	}
	switch {
	case r.file.SubjectsAreIDs && slices.ContainsFunc(users[:], r.file.Has):
		return otherRowsUser
	case r.file.SubjectsAreIDs, r.file.Has(users.Subject()):
		return someoneElse
	}
	return ownUser
}

// signatureBytes has the length of each algorithm's signature. An RSA signature is as
// long as its key, which is a multiple of the length given here.
var signatureBytes = map[string]int{
	"HS256": 32, "HS384": 48, "HS512": 64,
	"ES256": 64, "ES256K": 64, "ES384": 96, "ES512": 132,
	"EdDSA": 64, "Ed25519": 64,
	"RS256": 64, "RS384": 64, "RS512": 64,
	"PS256": 64, "PS384": 64, "PS512": 64,
}

// hasCutSignature spots a JWT whose signature is too short for its algorithm.
func hasCutSignature(token string) bool {
	parts, isJWT := splitJWT(token)
	if !isJWT {
		return false
	}
	algorithm := parts.algorithm()
	want, known := signatureBytes[algorithm]
	if !known {
		return false
	}
	got := base64.RawURLEncoding.DecodedLen(len(parts.signature))
	isRSA := strings.HasPrefix(algorithm, "RS") || strings.HasPrefix(algorithm, "PS")
	return got < want || isRSA && got%want != 0
}

// algorithm returns "" if the header is too damaged to name one.
func (j jwt) algorithm() string {
	var header struct {
		Algorithm string `json:"alg"`
	}
	text, _ := base64.RawURLEncoding.DecodeString(j.header)
	_ = json.Unmarshal(text, &header)
	return header.Algorithm
}
