package doctor

import (
	"context"
	"errors"
	"time"

	"github.com/imkit-import/imkit-import/internal/imkit"
)

var errStillLogsIn = checkFailed("it still logs in", cureVendor)

// checkTokenCall gives the plain user two tokens in turn, which later checks log in with.
func (p *probes) checkTokenCall(ctx context.Context, name string) error {
	p.older = p.withNewToken(plainID, TokenLife)
	p.newer = p.withNewToken(plainID, TokenLife)
	err := p.setToken(ctx, p.older)
	routeErr := imkit.StopIfNoRoute(err)
	if errors.Is(routeErr, imkit.ErrNoRoute) {
		if !p.createOverwrites {
			return routeErr
		}
		p.lacksTokenCall = true
		err = p.setToken(ctx, p.older)
	}
	if err != nil {
		return err
	}
	if err := p.setToken(ctx, p.newer); err != nil {
		return err
	}
	if p.lacksTokenCall {
		p.warn(name, routeErr.Error(), "a run sets the token by creating the user again, which works here but takes more requests")
	} else {
		p.ok(name, "it sets a user's token")
	}
	return nil
}

// checkLogin shows that logins work. A later refusal is then about the token, not the client key.
func (p *probes) checkLogin(ctx context.Context, name string) error {
	if p.whyNoLogin != "" {
		return nil // checkAccess has reported the reason.
	}
	_, err := p.client.Login(ctx, p.newer)
	if err == nil {
		p.ok(name, "a new token logs in as its user")
		return nil
	}
	p.whyNoLogin = textNeedsLogin
	if isRefusal(err) {
		return checkFailed("a new token does not log in: "+err.Error(), "set IMKIT_CLIENT_KEY to this app's client key")
	}
	return err
}

// checkOldToken learns whether setting a token ends the user's earlier one.
func (p *probes) checkOldToken(ctx context.Context, name string) error {
	if p.whyNoLogin != "" {
		p.notTried(name, p.whyNoLogin)
		return nil
	}
	works, err := p.tokenWorks(ctx, p.older)
	if err != nil {
		return err
	}
	if works {
		p.Flags = append(p.Flags, "--end-old-tokens")
		p.warn(name, "it still works after a new one is set", "pass --end-old-tokens, so that only the file's token works")
	} else {
		p.ok(name, "it stops working when a new one is set")
	}
	return nil
}

// checkRevokedToken makes the revoke call even if it cannot log in, to see that the call is served.
func (p *probes) checkRevokedToken(ctx context.Context, name string) error {
	if err := revoke(ctx, p.client, plainID); err != nil {
		return err
	}
	if p.whyNoLogin != "" {
		p.notTried(name, p.whyNoLogin)
		return nil
	}
	return p.checkNoneWorks(ctx, name, p.older, p.newer)
}

func (p *probes) checkExpiredToken(ctx context.Context, name string) error {
	if p.whyNoLogin != "" {
		p.notTried(name, p.whyNoLogin)
		return nil
	}
	u, err := p.setExpiredToken(ctx)
	if err != nil {
		return err
	}
	return p.checkNoneWorks(ctx, name, u)
}

// setExpiredToken leaves the plain user with a token whose expiry has passed.
func (p *probes) setExpiredToken(ctx context.Context) (imkit.User, error) {
	u := p.withNewToken(plainID, -time.Hour)
	if err := p.setToken(ctx, u); !isRefusal(err) {
		return u, err
	}
	// This server takes no date in the past, so we set a near one and wait for it to pass.
	const life = 3 * time.Second
	const clockError = time.Second
	u = p.withNewToken(plainID, life)
	if err := p.setToken(ctx, u); err != nil {
		return u, err
	}
	select {
	case <-time.After(life + clockError):
	case <-ctx.Done():
	}
	return u, nil
}

// checkNoneWorks passes if none of these users' tokens logs in.
func (p *probes) checkNoneWorks(ctx context.Context, name string, users ...imkit.User) error {
	for _, u := range users {
		works, err := p.tokenWorks(ctx, u)
		if err != nil {
			return err
		}
		if works {
			return errStillLogsIn
		}
	}
	p.ok(name, "it stops working")
	return nil
}

// checkSharedToken learns whether the server lets two users hold one token.
func (p *probes) checkSharedToken(ctx context.Context, name string) error {
	if !p.oddIDWorks {
		p.notTried(name, "needs the token call to reach both probe users")
		return nil
	}
	u := p.withNewToken(plainID, TokenLife)
	if err := p.setToken(ctx, u); err != nil {
		return err
	}
	u.ID = oddID
	err := p.setToken(ctx, u)
	switch {
	case err == nil:
		p.warn(name, "the server gives one user's token to another",
			"use --state, so that a run notices when a file moves a token to another user")
	case isRefusal(err):
		p.ok(name, "the server refuses to give one user's token to another")
	default:
		return err
	}
	return nil
}
