package doctor

import (
	"context"
	"errors"
	"time"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/imkit"
)

const (
	textNeedsBatch = "needs the profile batch"
	cureAvoidBatch = "--on-conflict update makes this call when a nickname or avatar has changed; to avoid it, pass --update-profile never"
	cureGiveTokens = "give every row a token: --allow MISSING_TOKEN and --map token=- create users with this call"
)

// checkProfileBatch learns whether the batch call keeps a field that it does not send.
func (p *probes) checkProfileBatch(ctx context.Context, name string) error {
	before, err := p.ensureExtras(ctx)
	if err == nil {
		err = p.sendProfile(ctx, p.plainID)
	}
	if errors.Is(err, imkit.ErrNoRoute) {
		p.warn(name, err.Error(), cureAvoidBatch+". Also "+cureGiveTokens)
		return nil
	}
	if err != nil {
		return err
	}
	p.batchWorks = true
	if before == (imkit.Extras{}) {
		p.notTried(name, "it works, but no look-up shows whether it keeps a user's other fields")
		return nil
	}
	after, err := p.shownExtras(ctx)
	switch {
	case err != nil:
		return err
	case after == before:
		p.ok(name, "it keeps a user's other fields")
	default:
		p.warn(name, "it erases a user's other fields, such as description or email", cureAvoidBatch)
	}
	return nil
}

// checkBatchKeepsTokens logs in with the token that worked before checkProfileBatch.
func (p *probes) checkBatchKeepsTokens(ctx context.Context, name string) error {
	if !p.batchWorks {
		p.notTried(name, textNeedsBatch)
		return nil
	}
	loggedOut := checkFailed("the profile batch ends a user's token", cureAvoidBatch)
	err := p.expectLogin(ctx, p.newer, loggedOut)
	if err == nil {
		p.ok(name, "a user's token still logs in after a profile batch")
		return nil
	}
	if !errors.Is(err, loggedOut) {
		return err
	}
	p.fail(ctx, name, loggedOut)
	// A revoke proves nothing about a token that has ended already, so the user gets a new one.
	p.newer = p.withNewToken(p.plainID)
	return p.setToken(ctx, p.newer)
}

// checkBatchCreates sends the odd user in a batch. That gives them no token, which is as
// well: we do not know yet whether a revoke can reach such an id.
func (p *probes) checkBatchCreates(ctx context.Context, name string) error {
	if p.existedBefore[p.oddID] {
		p.hasOddUser = true
		p.needsNewUser(name, "the probe user exists already, from an earlier batch call")
		return nil
	}
	if !p.batchWorks {
		p.notTried(name, textNeedsBatch)
		return nil
	}
	err := p.sendProfile(ctx, p.oddID)
	if isRefusal(err) {
		return checkFailed("the profile batch refuses a user who is absent: "+err.Error(), cureGiveTokens)
	}
	if err != nil {
		return err
	}
	if p.lookupErr != nil {
		p.hasOddUser = true
		p.notTried(name, "it is accepted, but no look-up shows whether it creates the user")
		return nil //nolint:nilerr // The look-up check has reported the error.
	}
	p.hasOddUser, err = p.userExists(ctx, p.oddID)
	if err != nil {
		return err
	}
	if !p.hasOddUser {
		return checkFailed("the profile batch accepts a user who is absent, but does not create them", cureGiveTokens)
	}
	p.ok(name, "the profile batch creates a user who is absent")
	return nil
}

// sendProfile sends one probe user in a batch, with no extras.
func (p *probes) sendProfile(ctx context.Context, id string) error {
	_, err := p.client.SetProfiles(ctx, []field.Profile{probeProfile(id)}, nil, time.Time{})
	return err
}

// ensureExtras sets the plain user's extras again if an earlier examination erased them.
// It returns those that a look-up then shows.
func (p *probes) ensureExtras(ctx context.Context) (imkit.Extras, error) {
	shown, err := p.shownExtras(ctx)
	if err != nil || shown != (imkit.Extras{}) {
		return shown, err
	}
	if err := p.client.SetExtras(ctx, probeProfile(p.plainID), probeExtras(p.plainID)); err != nil {
		return shown, err
	}
	return p.shownExtras(ctx)
}

func (p *probes) shownExtras(ctx context.Context) (imkit.Extras, error) {
	if p.lookupErr != nil {
		return imkit.Extras{}, nil //nolint:nilerr // The look-up check has reported the error.
	}
	return p.client.Extras(ctx, p.plainID)
}
