package doctor

import (
	"context"
	"time"

	"github.com/imkit-import/imkit-import/internal/imkit"
)

const cureNewExpiry = "report this to the vendor; until it is fixed, give a user a new token whenever the expiry changes"

func (p *probes) checkExpiredToken(ctx context.Context, name string) error {
	u := p.withNewToken(p.plainID)
	if err := p.setExpired(ctx, u); err != nil {
		return err
	}
	if err := p.expectNoLogin(ctx, u, errStillLogsIn); err != nil {
		return err
	}
	p.expired = u
	p.ok(name, "it stops working")
	return nil
}

// checkNewExpiry sets the expired token twice more: with a later expiry, and then with an
// earlier one. A server may take only one of the two.
func (p *probes) checkNewExpiry(ctx context.Context, name string) error {
	u := p.expired
	if u.Token == "" {
		p.notTried(name, "needs a token that expires")
		return nil
	}
	u.Expires = p.expiryIn(TokenLife)
	if err := p.setToken(ctx, u); err != nil {
		return explainRefusedExpiry(err)
	}
	if err := p.expectLogin(ctx, u, checkFailed("a token that is given a later expiry stays expired", cureNewExpiry)); err != nil {
		return err
	}
	if err := p.setExpired(ctx, u); err != nil {
		return explainRefusedExpiry(err)
	}
	if err := p.expectNoLogin(ctx, u, checkFailed("a token that is given an earlier expiry still logs in after it", cureNewExpiry)); err != nil {
		return err
	}
	p.ok(name, "a later and an earlier expiry for the same token both take effect")
	return nil
}

func explainRefusedExpiry(err error) error {
	if isRefusal(err) {
		return checkFailed("a new expiry for the same token is refused: "+err.Error(), cureNewExpiry)
	}
	return err
}

// setExpired sets u's token with an expiry that has passed by the time that it returns.
func (p *probes) setExpired(ctx context.Context, u imkit.User) error {
	u.Expires = p.expiryIn(-time.Hour)
	if err := p.setToken(ctx, u); !isRefusal(err) {
		return err
	}
	// This server takes no date in the past, so we set a near one and wait for it to pass.
	const life = 3 * time.Second
	const clockError = time.Second
	u.Expires = p.expiryIn(life)
	if err := p.setToken(ctx, u); err != nil {
		return err
	}
	select {
	case <-time.After(life + clockError):
	case <-ctx.Done():
	}
	return context.Cause(ctx)
}
