package doctor

import (
	"context"
	"errors"
	"net/http"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
)

const probeDescription = "Made by imkit-import doctor. Nobody can log in as this user."

// checkCreateTwice learns what the server does when asked to create a user who exists.
func (p *probes) checkCreateTwice(ctx context.Context, name string) error {
	first := p.withNewToken(plainID, TokenLife)
	first.Description = probeDescription
	// Even this first call can be refused, if an earlier examination created the user.
	err := p.create(ctx, first)
	if err == nil {
		err = p.create(ctx, p.withNewToken(plainID, TokenLife))
	}
	switch {
	case err == nil:
		p.createOverwrites = true
		p.ok(name, "creating one again overwrites them, so a run looks users up first")
	case isConflict(err):
		p.ok(name, "creating one again is refused")
	default:
		return err
	}
	return nil
}

func isConflict(err error) bool {
	refusal, refused := imkit.Refusal(err)
	return refused && (refusal.Code == problem.UserExists || refusal.Status == http.StatusConflict)
}

// checkLookupFindsProbe looks up the plain user. A broken look-up fails the check only
// on a server that overwrites users; elsewhere a run can do without look-ups.
func (p *probes) checkLookupFindsProbe(ctx context.Context, name string) error {
	if p.lookupErr == nil {
		found, err := p.userExists(ctx, plainID)
		switch {
		case found:
			p.ok(name, textLookupWorks)
			return nil
		case endsExam(err):
			return err
		case err != nil:
			p.lookupErr = err
		default:
			p.lookupErr = errFindsNobody
		}
	}
	if p.createOverwrites {
		return checkFailed(p.lookupErr.Error(),
			"have GET /admin/clients and its query let through; without it, a run on this server would replace the tokens of existing users")
	}
	p.Flags = append(p.Flags, "--no-lookup")
	p.warn(name, p.lookupErr.Error(), "pass --no-lookup; it is safe here, as this server refuses to create a user twice")
	return nil
}

// checkProfileBatch learns whether the batch call keeps a field that it does not send.
func (p *probes) checkProfileBatch(ctx context.Context, name string) error {
	const avoidBatch = "--on-conflict update makes this call when a nickname or avatar has changed; to avoid it, leave those columns out of the file"
	hadDescription, err := p.ensureDescription(ctx)
	keptDescription := false
	if err == nil {
		keptDescription, err = p.sendProfiles(ctx)
	}
	switch {
	case errors.Is(err, imkit.ErrNoRoute):
		p.warn(name, err.Error(), avoidBatch)
	case err != nil:
		return err
	case !hadDescription:
		p.notTried(name, "it works, but no look-up shows whether it keeps a user's other fields")
	case keptDescription:
		p.ok(name, "it keeps a user's other fields")
	default:
		p.warn(name, "it erases a user's other fields, such as description", avoidBatch)
	}
	return nil
}

// ensureDescription sets the plain user's description again if an earlier examination
// erased it. It reports whether a look-up then shows the description.
func (p *probes) ensureDescription(ctx context.Context) (bool, error) {
	shown, err := p.showsDescription(ctx)
	if err != nil || shown {
		return shown, err
	}
	if err := p.client.SetDescription(ctx, probeProfile(plainID), probeDescription); err != nil {
		return false, err
	}
	return p.showsDescription(ctx)
}

// sendProfiles sends both probe users in a batch, with no description. That creates the
// user with the odd id without a token, as we do not yet know whether we could revoke one.
func (p *probes) sendProfiles(ctx context.Context) (keptDescription bool, err error) {
	profiles := []field.Profile{probeProfile(plainID), probeProfile(oddID)}
	if _, err := p.client.SetProfiles(ctx, profiles, nil); err != nil {
		return false, err
	}
	p.hasOddUser = true
	return p.showsDescription(ctx)
}

// showsDescription reports whether a look-up shows the plain user's description.
func (p *probes) showsDescription(ctx context.Context) (bool, error) {
	if p.lookupErr != nil {
		return false, nil //nolint:nilerr // The look-up check has reported the error.
	}
	description, err := p.client.Description(ctx, plainID)
	return description == probeDescription, err
}

// checkOddID learns whether an id with / and + reaches the server unchanged in a path.
func (p *probes) checkOddID(ctx context.Context, name string) error {
	if !p.hasOddUser || p.lacksTokenCall {
		p.notTried(name, "needs the profile batch and the token call")
		return nil
	}
	err := p.setToken(ctx, p.withNewToken(oddID, TokenLife))
	switch {
	case err == nil:
		p.oddIDWorks = true
		p.ok(name, "it reaches the server unchanged")
	case isCallFailure(err):
		p.warn(name, "the token call does not reach such a user: "+err.Error(),
			"if your ids have these characters, have the proxy pass the path on unchanged; until then their tokens cannot be replaced or revoked")
	default:
		return err
	}
	return nil
}
