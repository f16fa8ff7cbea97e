package imkit

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/imkit-import/imkit-import/internal/field"
)

// MaxBatch is the most users that one look-up or profile call can carry.
const MaxBatch = 100

const (
	usersRoute = "/admin/clients"
	batchRoute = "/admin/clients/list"
	tokenRoute = "/admin/clients/{id}/token"
	loginRoute = "/me"
)

// User is a profile with the token to assign.
type User struct {
	field.Profile
	Token   string
	Expires time.Time
	Extras  Extras // Create sends those that are set.
}

// Extras are fields of a user that no import sets. The doctor does, to learn whether a call keeps them.
type Extras struct {
	Description string `json:"description,omitempty"`
	Email       string `json:"email,omitempty"`
}

// Create makes a user. If the user exists, some servers refuse with USER_EXISTS,
// and others replace the token. So the caller gives notAfter, the time until which it
// trusts that the user is absent; zero means for ever. After that time Create returns
// [ErrTooLate], unless an attempt may have been applied already.
func (c *Client) Create(ctx context.Context, u User, notAfter time.Time) (Receipt, error) {
	body := createBody{
		profileBody: profileBody{Profile: u.Profile, Extras: u.Extras},
		tokenBody:   newTokenBody(u),
	}
	_, receipt, err := c.call(ctx, &request{
		method:   http.MethodPost,
		route:    usersRoute,
		path:     usersRoute,
		body:     encode(body),
		tokens:   []string{u.Token},
		notAfter: notAfter,
		confirm:  confirmToken(u.ID),
	})
	return receipt, StopIfNoRoute(err)
}

// SetToken gives a user a token. Some servers then end the user's other tokens, and
// some do not. It returns the server's profile of the user, or zero if the reply has none.
func (c *Client) SetToken(ctx context.Context, u User) (field.Profile, Receipt, error) {
	body, receipt, err := c.call(ctx, &request{
		method:  http.MethodPut,
		route:   tokenRoute,
		path:    tokenPath(u.ID),
		body:    encode(newTokenBody(u)),
		tokens:  []string{u.Token},
		confirm: confirmToken(u.ID),
	})
	if err != nil || body.ID != u.ID {
		return field.Profile{}, receipt, err
	}
	return body.Profile, receipt, nil
}

// SetProfiles overwrites up to [MaxBatch] profiles, and may erase a field that is
// empty. The server gives no result for each user, so an error is about them all.
// The tokens are not sent, only kept out of the error. The call also creates a user who
// is absent, so notAfter is as for [Client.Create].
func (c *Client) SetProfiles(ctx context.Context, profiles []field.Profile, tokens []string, notAfter time.Time) (Receipt, error) {
	var batch batchBody
	for _, p := range profiles {
		batch.Data = append(batch.Data, profileBody{Profile: p})
	}
	return c.sendBatch(ctx, batch, tokens, notAfter)
}

// SetExtras overwrites one profile, with its extras. Only the doctor uses it.
func (c *Client) SetExtras(ctx context.Context, p field.Profile, extras Extras) error {
	batch := batchBody{Data: []profileBody{{Profile: p, Extras: extras}}}
	_, err := c.sendBatch(ctx, batch, nil, time.Time{})
	return err
}

func (c *Client) sendBatch(ctx context.Context, batch batchBody, tokens []string, notAfter time.Time) (Receipt, error) {
	_, receipt, err := c.call(ctx, &request{
		method:   http.MethodPost,
		route:    batchRoute,
		path:     batchRoute,
		body:     encode(batch),
		tokens:   tokens,
		notAfter: notAfter,
		confirm:  confirmCount(len(batch.Data)),
	})
	return receipt, StopIfNoRoute(err)
}

// Revoke ends all of a user's tokens. A user or token that is already gone is no error.
func (c *Client) Revoke(ctx context.Context, id string) (Receipt, error) {
	_, receipt, err := c.call(ctx, &request{
		method:  http.MethodDelete,
		route:   tokenRoute,
		path:    tokenPath(id),
		body:    []byte("{}"),
		confirm: confirmUser(id),
	})
	if refusal, ok := Refusal(err); ok && (refusal.Code == codeClientNotFound || refusal.Code == codeTokenNotFound) {
		return receipt, nil
	}
	return receipt, err
}

// Login checks that the user's token logs in as that user. A 401 without a code is a
// [Failure], though some servers answer a wrong client key in the same way.
func (c *Client) Login(ctx context.Context, u User) (Receipt, error) {
	_, receipt, err := c.call(ctx, &request{
		method:  http.MethodGet,
		route:   loginRoute,
		path:    loginRoute,
		query:   unusedParameter,
		tokens:  []string{u.Token},
		asUser:  true,
		confirm: confirmLogin(u.ID),
	})
	return receipt, StopIfNoRoute(err)
}

func tokenPath(id string) string { return usersRoute + "/" + escape(id) + "/token" }

// escape makes text safe in a path or a query. Unlike [url.PathEscape] it also escapes
// characters such as +, which are legal in a path but which some servers read as syntax.
func escape(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "+", "%20") }

// confirmUser accepts a reply that names this user, or that names none and says OK.
func confirmUser(id string) func(*replyBody) *Failure {
	return func(body *replyBody) *Failure {
		named := cmp.Or(body.Client, body.ID)
		switch {
		case body.TotalCount != "":
			return badReply(textIsList)
		case named == id:
			return nil
		case named != "":
			return badReply("the reply is about another user")
		case !body.saysOK():
			return badReply("the reply does not say that the request succeeded")
		}
		return nil
	}
}

const textIsList = "the reply is a list, which is no answer to this call"

// confirmToken is [confirmUser] for a call that sets a token. Only a revoke is answered with a list of tokens.
func confirmToken(id string) func(*replyBody) *Failure {
	return func(body *replyBody) *Failure {
		if body.Users != nil {
			return badReply(textIsList)
		}
		return confirmUser(id)(body)
	}
}

// confirmCount accepts a reply that counts all the profiles that were sent.
func confirmCount(sent int) func(*replyBody) *Failure {
	return func(body *replyBody) *Failure {
		count, err := strconv.Atoi(body.Count)
		hasCount := err == nil
		if hasCount && count >= sent {
			return nil
		}
		failure := badReply(fmt.Sprintf("the server confirmed %d of %d profiles", count, sent))
		// With any other count, we cannot know which profiles were stored.
		failure.Definite = hasCount && count == 0
		return failure
	}
}

// confirmLogin accepts a reply that names this user.
func confirmLogin(id string) func(*replyBody) *Failure {
	return func(body *replyBody) *Failure {
		switch body.ID {
		case id:
			return nil
		case "":
			return badReply("the reply names no user")
		}
		failure := badReply("it logs in as another user")
		failure.Definite = true
		return failure
	}
}
