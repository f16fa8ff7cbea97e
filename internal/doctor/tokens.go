package doctor

import (
	"context"
	"time"

	"github.com/imkit-import/imkit-import/internal/imkit"
)

const cureVendor = "report this to the vendor, and check that no proxy caches GET /me"

func (p *probes) setTwoTokens(ctx context.Context, name string) error {
	p.older, p.newer = p.withNewToken(plainID, TokenLife), p.withNewToken(plainID, TokenLife)
	err := p.setToken(ctx, p.older)
	var noRoute error
	if refusal, refused := imkit.Refusal(err); refused && refusal.NoRoute {
		if noRoute = refusal.RouteError(); !p.overwrites {
			return noRoute
		}
		p.noPut = true
		err = p.setToken(ctx, p.older)
	}
	if err == nil {
		err = p.setToken(ctx, p.newer)
	}
	switch {
	case err != nil:
	case p.noPut:
		p.warn(name, noRoute.Error(), "a run sets the token by creating the user again, which works here but takes more requests")
	default:
		p.ok(name, "it sets a user's token")
	}
	return err
}

// logInWithNewer shows that logins work, so that a later refusal is about the token.
func (p *probes) logInWithNewer(ctx context.Context, name string) error {
	if p.noLogin != "" {
		return nil // the reason has been reported
	}
	_, err := p.client.Login(ctx, p.newer)
	if err == nil {
		p.ok(name, "a new token logs in as its user")
		return nil
	}
	p.noLogin = whyNoLogin
	if _, refused := imkit.Refusal(err); refused {
		return checkFailed("a new token does not log in: "+err.Error(), "set IMKIT_CLIENT_KEY to this app's client key")
	}
	return err
}

func (p *probes) canLogIn(name string) bool {
	if p.noLogin != "" {
		p.notTried(name, p.noLogin)
	}
	return p.noLogin == ""
}

func (p *probes) oldTokenEnds(ctx context.Context, name string) error {
	if !p.canLogIn(name) {
		return nil
	}
	works, err := p.logsIn(ctx, p.older)
	if works {
		p.Flags = append(p.Flags, "--end-old-tokens")
		p.warn(name, "it still works after a new one is set", "pass --end-old-tokens, so that only the file's token works")
	} else if err == nil {
		p.ok(name, "it stops working when a new one is set")
	}
	return err
}

func (p *probes) revokedTokenEnds(ctx context.Context, name string) error {
	if err := revoke(ctx, p.client, plainID); err != nil || !p.canLogIn(name) {
		return err
	}
	for _, u := range []imkit.User{p.older, p.newer} {
		if works, err := p.logsIn(ctx, u); err != nil {
			return err
		} else if works {
			return checkFailed("it still logs in", cureVendor)
		}
	}
	p.ok(name, "it stops working")
	return nil
}

func (p *probes) expiredTokenEnds(ctx context.Context, name string) error {
	if !p.canLogIn(name) {
		return nil
	}
	u := p.withNewToken(plainID, -time.Hour)
	err := p.setToken(ctx, u)
	if _, refused := imkit.Refusal(err); refused {
		// This server takes no date in the past, so we wait for one to pass.
		const life, clockError = 3 * time.Second, time.Second
		u = p.withNewToken(plainID, life)
		if err = p.setToken(ctx, u); err == nil {
			select {
			case <-time.After(life + clockError):
			case <-ctx.Done():
			}
		}
	}
	if err != nil {
		return err
	}
	works, err := p.logsIn(ctx, u)
	if works {
		return checkFailed("it still logs in", cureVendor)
	} else if err == nil {
		p.ok(name, "it stops working")
	}
	return err
}

func (p *probes) twoHoldOneToken(ctx context.Context, name string) error {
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
	if _, refused := imkit.Refusal(err); refused {
		p.ok(name, "the server refuses to give one user's token to another")
		return nil
	} else if err == nil {
		p.warn(name, "the server gives one user's token to another",
			"use --state, so that a run notices when a file moves a token to another user")
	}
	return err
}
