package imkit

import (
	"bytes"
	"cmp"
	"errors"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/imkit-import/imkit-import/internal/field"
)

// profileBody is a profile in a request.
type profileBody struct {
	field.Profile
	Extras
}

// createBody has its fields in the order of the vendor's example.
type createBody struct {
	profileBody
	IssueAccessToken bool `json:"issueAccessToken"`
	tokenBody
}

type tokenBody struct {
	Token          string `json:"token"`
	ExpirationDate string `json:"expirationDate"`
}

type batchBody struct {
	Data []profileBody `json:"data"`
}

// idFilter is the MongoDB filter that selects users by id.
type idFilter struct {
	ID struct {
		In []string `json:"$in"`
	} `json:"_id"`
}

// newTokenBody writes the expiry in UTC, with milliseconds only if it is not a whole second.
func newTokenBody(u User) tokenBody {
	layout := time.RFC3339
	if u.Expires.Nanosecond() != 0 {
		layout = "2006-01-02T15:04:05.000Z"
	}
	return tokenBody{Token: u.Token, ExpirationDate: u.Expires.UTC().Format(layout)}
}

// encode returns value as JSON. These types always encode, so there is no error to return.
func encode[T createBody | tokenBody | batchBody | idFilter | string](value T) []byte {
	data, _ := json.Marshal(value, jsontext.AllowInvalidUTF8(true))
	return data
}

// replyBody has the fields of the replies to all calls. Numbers and booleans are kept
// as text, so "" means that the reply did not have the field.
type replyBody struct {
	replyUser
	// Result points back to this struct. Some servers put the fields under "result"
	// and others do not, and so both kinds of reply fill the same fields.
	Result *replyBody `json:"result"`

	RC         string      `json:"RC"` // the result code: 0 for success
	RM         string      `json:"RM"` // the result message
	Success    string      `json:"success"`
	Client     string      `json:"client"`     // the id of the user whose token was set
	Count      string      `json:"count"`      // how many profiles a batch stored
	TotalCount string      `json:"totalCount"` // how many users match a look-up
	Users      []replyUser `json:"data"`

	// Error is a code, or an object that contains one. readError fills the two fields below.
	Error      jsontext.Value `json:"error"`
	hasError   bool
	errorCode  string
	Message    string `json:"message"`
	RetryAfter string `json:"retryAfter"` // in seconds
}

// replyUser is a user in a reply.
type replyUser struct {
	field.Profile
	Extras
	AppID     string    `json:"appID"`
	LastLogin string    `json:"lastLoginTimeMS"`
	Tokens    tokenList `json:"token"`
}

// tokenList keeps every value that it is given, since each must be hidden in a message.
type tokenList []string

func (t *tokenList) UnmarshalJSONFrom(dec *jsontext.Decoder) error {
	var token string
	err := readAsText(dec, &token)
	*t = append(*t, token)
	return err
}

// tolerant are the options for reading a reply. A field of an unexpected type is left
// empty, and does not spoil the other fields. Names must match in letter case.
var tolerant = json.JoinOptions(
	jsontext.AllowInvalidUTF8(true),
	jsontext.AllowDuplicateNames(true),
	json.WithUnmarshalers(json.JoinUnmarshalers(
		json.UnmarshalFromFunc(readAsText),
		skipUnless[replyBody]('{'),
		skipUnless[replyUser]('{'),
		skipUnless[[]replyUser]('['),
	)),
)

// readAsText reads a string, a number or a boolean as text, and any other value as "".
func readAsText(dec *jsontext.Decoder, text *string) error {
	*text = ""
	if kind := dec.PeekKind(); kind == '{' || kind == '[' || kind == 'n' {
		return dec.SkipValue()
	}
	token, err := dec.ReadToken()
	if err != nil {
		return err
	}
	*text = token.String()
	return nil
}

// skipUnless leaves a T as it is if its JSON value is not of the given kind.
func skipUnless[T any](kind jsontext.Kind) *json.Unmarshalers {
	return json.UnmarshalFromFunc(func(dec *jsontext.Decoder, _ *T) error {
		if dec.PeekKind() != kind {
			return dec.SkipValue()
		}
		return errors.ErrUnsupported // This tells the library to decode the value as usual.
	})
}

// parseBody reads as much of data as it can. isJSON means that data is one whole JSON object.
func parseBody(data []byte) (body *replyBody, isJSON bool) {
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	data = bytes.TrimSpace(data)
	body = new(replyBody)
	body.Result = body
	err := json.Unmarshal(data, body, tolerant)
	body.readError()
	return body, err == nil && jsontext.Value(data).Kind() == '{'
}

// readError interprets the "error" field. The values null, false, "" and {} mean no error.
// The field is valid JSON or absent, so decoding errors carry no news.
func (b *replyBody) readError() {
	value := b.Error.Clone()
	if value.Kind() != '{' {
		_ = json.Unmarshal(value, &b.errorCode, tolerant)
		b.hasError = b.errorCode != "" && b.errorCode != "false"
		return
	}
	var members map[string]string
	_ = json.Unmarshal(value, &members, tolerant)
	b.errorCode = members["code"]
	b.hasError = len(members) > 0
	// The object may also contain the message, the wait or a token.
	_ = json.Unmarshal(value, b, tolerant)
}

func (b *replyBody) saysOK() bool { return b.RC == "0" || b.Success == "true" }

func (b *replyBody) saysFailed() bool {
	hasErrorRC := b.RC != "" && b.RC != "0"
	return hasErrorRC || b.hasError || b.Success == "false"
}

// appID returns the app that the reply or one of its listed users names, or "".
func (b *replyBody) appID() string {
	app := b.AppID
	for _, user := range b.Users {
		app = cmp.Or(user.AppID, app)
	}
	return app
}

// allTokens returns every token in the reply. They may include some that we never sent.
func (b *replyBody) allTokens() (tokens []string) {
	tokens = append(tokens, b.Tokens...)
	for _, user := range b.Users {
		tokens = append(tokens, user.Tokens...)
	}
	return tokens
}
