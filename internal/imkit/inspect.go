package imkit

import (
	"context"

	"github.com/imkit-import/imkit-import/internal/field"
)

// These calls are for examining a server. An import makes none of them.

// AnyUser returns the id of some user, or "" if the server has none.
func (c *Client) AnyUser(ctx context.Context) (string, error) {
	req := lookupRequest(nil)
	req.path = req.route + "?limit=1"
	rep, _, err := c.call(ctx, req)
	if err != nil || len(rep.users) == 0 {
		return "", err
	}
	return rep.users[0].ID, nil
}

// SetDescription is a profile batch of one, with a field that no import sends.
func (c *Client) SetDescription(ctx context.Context, p field.Profile, description string) error {
	_, err := c.sendBatch(ctx, profilesBody([]field.Profile{p}, description), 1, nil)
	return err
}

// Description returns a user's description, or "" if a look-up shows none.
func (c *Client) Description(ctx context.Context, id string) (string, error) {
	rep, _, err := c.call(ctx, lookupRequest([]string{id}))
	if err != nil {
		return "", err
	}
	return rep.description, nil
}
