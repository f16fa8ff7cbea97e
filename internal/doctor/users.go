package doctor

import (
	"context"
	"errors"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/imkit"
)

const probeDescription = "Made by imkit-import doctor. Nobody can log in as this user."

func (p *probes) createTwice(ctx context.Context, name string) error {
	first := p.withNewToken(plainID, TokenLife)
	first.Description = probeDescription
	// After an earlier examination, the user exists already.
	err := p.create(ctx, first)
	if err == nil {
		err = p.create(ctx, p.withNewToken(plainID, TokenLife))
	}
	switch p.overwrites = err == nil; {
	case p.overwrites:
		p.ok(name, "creating one again overwrites them, so a run looks users up first")
	case isConflict(err):
		p.ok(name, "creating one again is refused")
	default:
		return err
	}
	return nil
}

func (p *probes) findProbeUser(ctx context.Context, name string) error {
	if p.lookupFault == nil {
		found, err := p.exists(ctx, plainID)
		if found {
			p.ok(name, textLookupWorks)
			return nil
		} else if endsExam(err) {
			return err
		}
		if p.lookupFault = err; err == nil {
			p.lookupFault = errFindsNobody
		}
	}
	if p.overwrites {
		return checkFailed(p.lookupFault.Error(),
			"have GET /admin/clients and its query let through; without it, a run on this server would replace the tokens of existing users")
	}
	p.Flags = append(p.Flags, "--no-lookup")
	p.warn(name, p.lookupFault.Error(), "pass --no-lookup; it is safe here, as this server refuses to create a user twice")
	return nil
}

// batchKeepsFields also creates the second probe user, without a token: none is given
// to that user before it is known that the token routes can reach its id.
func (p *probes) batchKeepsFields(ctx context.Context, name string) error {
	const withoutProfiles = "--on-conflict update makes this call when a nickname or avatar has changed; to avoid it, leave those columns out of the file"
	before, err := p.isDescribed(ctx)
	if err == nil && !before { // an earlier examination may have erased it
		if err = p.client.SetDescription(ctx, probeProfile(plainID), probeDescription); err == nil {
			before, err = p.isDescribed(ctx)
		}
	}
	if err == nil {
		_, err = p.client.SetProfiles(ctx, []field.Profile{probeProfile(plainID), probeProfile(oddID)}, nil)
	}
	var after bool
	if p.hasOddUser = err == nil; p.hasOddUser {
		after, err = p.isDescribed(ctx)
	}
	switch {
	case errors.Is(err, imkit.ErrNoRoute):
		p.warn(name, err.Error(), withoutProfiles)
	case err != nil:
		return err
	case !before:
		p.notTried(name, "it works, but no look-up shows whether it keeps a user's other fields")
	case after:
		p.ok(name, "it keeps a user's other fields")
	default:
		p.warn(name, "it erases a user's other fields, such as description", withoutProfiles)
	}
	return nil
}

func (p *probes) isDescribed(ctx context.Context) (bool, error) {
	if p.lookupFault != nil {
		return false, nil //nolint:nilerr // it has been reported
	}
	description, err := p.client.Description(ctx, plainID)
	return description == probeDescription, err
}

func (p *probes) oddIDSurvives(ctx context.Context, name string) error {
	if !p.hasOddUser || p.noPut {
		p.notTried(name, "needs the profile batch and the token call")
		return nil
	}
	err := p.setToken(ctx, p.withNewToken(oddID, TokenLife))
	if _, own := errors.AsType[*imkit.Failure](err); own {
		p.warn(name, "the token call does not reach such a user: "+err.Error(),
			"if your ids have these characters, have the proxy pass the path on unchanged; until then their tokens cannot be replaced or revoked")
		return nil
	}
	if p.oddIDWorks = err == nil; p.oddIDWorks {
		p.ok(name, "it reaches the server unchanged")
	}
	return err
}
