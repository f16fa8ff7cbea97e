package doctor

import (
	"context"
	"errors"

	"github.com/imkit-import/imkit-import/internal/imkit"
)

var errStillLogsIn = checkFailed("it still logs in", cureVendor)

// checkTokenCall gives the plain user two tokens in turn, which later checks log in with.
func (p *probes) checkTokenCall(ctx context.Context, name string) error {
	p.older = p.withNewToken(p.plainID)
	p.newer = p.withNewToken(p.plainID)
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
	_, err := p.client.Login(ctx, p.newer)
	if err == nil {
		p.ok(name, "the client key is accepted, and a new token logs in as its user")
		return nil
	}
	p.whyNoLogin = textNeedsLogin
	switch {
	case !isRefusal(err):
		return err
	case p.createdToken == loginWorked:
		return checkFailed("a new user's token logs in, but one from the token call does not: "+err.Error(),
			"report this to the vendor; until it is fixed, use only --on-conflict skip, which changes no user's token")
	}
	return checkFailed("a new token does not log in: "+err.Error(),
		"check that IMKIT_CLIENT_KEY is this app's client key. If it is, the server may ask your own service "+
			"about each token (its AUTH setting); then import profiles only, with --map token=-")
}

// checkCreatedToken reports on the login that checkCreateTwice made. It must follow
// checkLogin, which shows that a refusal there was not about the client key.
func (p *probes) checkCreatedToken(_ context.Context, name string) error {
	switch {
	case p.createdToken == loginRefused:
		return checkFailed("the token that a user is created with does not log in",
			"report this to the vendor; until it is fixed, after each run that creates users, run again with --on-conflict update --repair, which uses the token call")
	case p.createdToken == loginNotTried:
		p.needsNewUser(name, "the probe user exists already")
	case p.existedBefore[p.plainID]:
		p.needsNewUser(name, "the probe user exists already; a token from creating them again logs in")
	default:
		p.ok(name, "the token that a user is created with logs in")
	}
	return nil
}

// checkOldToken learns whether setting a token ends the user's earlier one.
func (p *probes) checkOldToken(ctx context.Context, name string) error {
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
	if err := revoke(ctx, p.client, p.plainID); err != nil {
		return err
	}
	if p.whyNoLogin != "" {
		p.notTried(name, p.whyNoLogin)
		return nil
	}
	for _, u := range []imkit.User{p.older, p.newer} {
		if err := p.expectNoLogin(ctx, u, errStillLogsIn); err != nil {
			return err
		}
	}
	p.ok(name, "it stops working")
	return nil
}

// checkRestoredToken sets the token that checkRevokedToken has just ended.
func (p *probes) checkRestoredToken(ctx context.Context, name string) error {
	const cure = "report this to the vendor; until it is fixed, do not use --repair or --end-old-tokens, " +
		"which can revoke a token and set it again, and give a user who returns a new token"
	err := p.setToken(ctx, p.newer)
	if isRefusal(err) {
		return checkFailed("a revoked token cannot be set again: "+err.Error(), cure)
	}
	if err != nil {
		return err
	}
	if err := p.expectLogin(ctx, p.newer, checkFailed("a revoked token that is set again does not log in", cure)); err != nil {
		return err
	}
	p.ok(name, "a revoked token that is set again logs in")
	return nil
}

// checkOddID learns whether an id with / and + reaches the server unchanged in a path. Its
// login also shows that a user from the batch call can be given a token.
func (p *probes) checkOddID(ctx context.Context, name string) error {
	if !p.hasOddUser || p.lacksTokenCall {
		p.notTried(name, "needs a user from the batch call, and the token call")
		return nil
	}
	u := p.withNewToken(p.oddID)
	err := p.setToken(ctx, u)
	if isCallFailure(err) {
		p.warn(name, "the token call does not reach such a user: "+err.Error(),
			"if your ids have these characters, have the proxy pass the path on unchanged; until then their tokens cannot be replaced or revoked")
		return nil
	}
	if err != nil {
		return err
	}
	if p.whyNoLogin == "" {
		noLogin := checkFailed("the server takes a token for this user, but it does not log in as them",
			"report this to the vendor; the cause is the id, or that the batch call created the user, as it does for rows without a token")
		if err := p.expectLogin(ctx, u, noLogin); err != nil {
			return err
		}
	}
	p.oddUser = u
	p.ok(name, "it reaches the server unchanged")
	return nil
}

// checkSharedToken gives the odd user's token to the plain user too.
func (p *probes) checkSharedToken(ctx context.Context, name string) error {
	if p.oddUser.Token == "" {
		p.notTried(name, "needs the token call to reach both probe users")
		return nil
	}
	u := p.oddUser
	u.ID = p.plainID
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
