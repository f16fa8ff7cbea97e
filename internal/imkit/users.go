package imkit

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
)

// MaxBatch is the most users that one look-up or profile call can carry.
const MaxBatch = 100

// User is a profile with the token to assign.
type User struct {
	field.Profile
	Token   string
	Expires time.Time
	// Description, if set, is sent by Create.
	Description string
}

// Create makes a user. For one that exists, some servers refuse with
// [problem.UserExists], and others replace the token. So past notAfter, unless that is
// zero or an attempt may have been applied already, it returns [ErrStale].
func (c *Client) Create(ctx context.Context, u User, notAfter time.Time) (Receipt, error) {
	const route = "/admin/clients"
	_, receipt, err := c.call(ctx, &request{
		method: http.MethodPost, route: route, path: route, body: createBody(u), tokens: []string{u.Token}, notAfter: notAfter, confirm: isAbout(u.ID),
	})
	return receipt, stopIfNoRoute(err)
}

// SetToken gives a user a token. Some servers then end the user's other tokens, and
// some do not. It returns the server's profile of the user, or zero if the reply has none.
func (c *Client) SetToken(ctx context.Context, u User) (field.Profile, Receipt, error) {
	rep, receipt, err := c.call(ctx, &request{
		method: http.MethodPut, route: tokenRoute, path: tokenPath(u.ID), body: tokenBody(u), tokens: []string{u.Token}, confirm: isAbout(u.ID),
	})
	if err != nil || rep.user.ID != u.ID {
		return field.Profile{}, receipt, err
	}
	return rep.user, receipt, nil
}

// SetProfiles overwrites up to [MaxBatch] profiles, and may erase a field that is
// empty. The server gives no result for each user, so an error is about them all.
// The tokens are not sent, only kept out of the error.
func (c *Client) SetProfiles(ctx context.Context, profiles []field.Profile, tokens []string) (Receipt, error) {
	return c.sendBatch(ctx, profilesBody(profiles, ""), len(profiles), tokens)
}

func (c *Client) sendBatch(ctx context.Context, body []byte, profiles int, tokens []string) (Receipt, error) {
	const route = "/admin/clients/list"
	_, receipt, err := c.call(ctx, &request{
		method: http.MethodPost, route: route, path: route, body: body, tokens: tokens,
		confirm: func(rep *reply) *Failure {
			count, counted := number(rep.count)
			if counted && count >= profiles {
				return nil
			}
			message := fmt.Sprintf("the server confirmed %d of %d profiles", count, profiles)
			return &Failure{Code: problem.BadReply, Message: message, Definite: counted && count == 0}
		},
	})
	return receipt, stopIfNoRoute(err)
}

// Revoke ends all of a user's tokens. A user or token that is already gone is no error.
func (c *Client) Revoke(ctx context.Context, id string) (Receipt, error) {
	_, receipt, err := c.call(ctx, &request{
		method: http.MethodDelete, route: tokenRoute, path: tokenPath(id), body: []byte("{}"), confirm: isAbout(id),
	})
	if refusal, ok := Refusal(err); ok && (refusal.Code == codeClientNotFound || refusal.Code == codeTokenNotFound) {
		err = nil
	}
	return receipt, err
}

// Login checks that the user's token logs in as that user. A 401 without a code is a
// [Failure], though some servers answer a wrong client key in the same way.
func (c *Client) Login(ctx context.Context, u User) (Receipt, error) {
	_, receipt, err := c.call(ctx, &request{
		method: http.MethodGet, route: "/me", path: "/me", tokens: []string{u.Token}, asUser: true,
		confirm: func(rep *reply) *Failure {
			switch rep.user.ID {
			case u.ID:
				return nil
			case "":
				return &Failure{Code: problem.BadReply, Message: "the reply names no user"}
			}
			return &Failure{Code: problem.BadReply, Message: "it logs in as another user", Definite: true}
		},
	})
	return receipt, stopIfNoRoute(err)
}

const tokenRoute = "/admin/clients/{id}/token"

// tokenPath also escapes what is legal in a path but read as syntax by some
// servers, such as + and ;.
func tokenPath(id string) string { return "/admin/clients/" + escape(id) + "/token" }

func escape(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "+", "%20") }

// isAbout accepts a reply that names this user, or names none and says OK.
func isAbout(id string) func(*reply) *Failure {
	return func(rep *reply) *Failure {
		switch named := cmp.Or(rep.client, rep.user.ID); {
		case named == id, named == "" && rep.saysOK:
			return nil
		case named == "":
			return &Failure{Code: problem.BadReply, Message: "the reply does not say that the request succeeded"}
		}
		return &Failure{Code: problem.BadReply, Message: "the reply is about another user"}
	}
}
