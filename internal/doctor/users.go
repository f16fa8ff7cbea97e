package doctor

import (
	"context"
	"net/http"

	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
)

const probeDescription = "Made by imkit-import doctor. Nobody can log in as this user."

// probeExtras has two fields, since a look-up may show only one. No mail can reach the address.
func probeExtras(id string) imkit.Extras {
	return imkit.Extras{Description: probeDescription, Email: id + "@example.invalid"}
}

// checkCreateTwice learns what the server does when asked to create a user who exists.
func (p *probes) checkCreateTwice(ctx context.Context, name string) error {
	if err := p.findEarlierProbes(ctx); err != nil {
		return err
	}
	// Even the first call can be refused, if an earlier examination created the user.
	err := p.createAndLogIn(ctx)
	if err == nil {
		err = p.create(ctx, p.withNewToken(p.plainID))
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

// findEarlierProbes learns which probe users an earlier examination has left on the server.
func (p *probes) findEarlierProbes(ctx context.Context) error {
	if p.lookupErr != nil {
		return nil //nolint:nilerr // The look-up check will report the error.
	}
	listing, err := p.client.Lookup(ctx, []string{p.plainID, p.oddID})
	if endsExam(err) {
		return err
	}
	p.lookupErr = err
	for id := range listing.Found {
		p.existedBefore[id] = true
	}
	return nil
}

// createAndLogIn creates the plain user, and tries their token before another write can replace it.
func (p *probes) createAndLogIn(ctx context.Context) error {
	u := p.withNewToken(p.plainID)
	u.Extras = probeExtras(p.plainID)
	if err := p.create(ctx, u); err != nil || p.whyNoLogin != "" {
		return err
	}
	_, err := p.client.Login(ctx, u)
	switch {
	case err == nil:
		p.createdToken = loginWorked
	case isRefusal(err):
		p.createdToken = loginRefused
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
		found, err := p.userExists(ctx, p.plainID)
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
