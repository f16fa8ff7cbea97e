package doctor

import (
	"context"
	"crypto/rand"
	"errors"
	"net/http"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
)

const (
	checkLookup    = "Look-up"
	checkClientKey = "Client key"
)

// checkAccess makes the checks that write nothing. It reports whether more can be tried.
func (e *exam) checkAccess(ctx context.Context) bool {
	_, err := e.exists(ctx, "imkit-import-doctor-"+rand.Text())
	if endsExam(err) && !errors.Is(err, imkit.ErrAPIKey) || len(e.connection.latencies) == 0 {
		e.fail(ctx, "URL", err)
		return false
	}
	e.ok("URL", e.BaseURL+" answers over "+e.connection.protocol)
	e.checkTLS()
	switch {
	case errors.Is(err, imkit.ErrAPIKey):
		e.fail(ctx, "API key", err)
		return false
	case err == nil:
		e.ok("API key", "accepted")
		err = e.checkFilter(ctx)
	case !e.Write:
		e.notTried("API key", "a look-up is the only way to try it without writing")
	}
	if endsExam(err) {
		e.fail(ctx, checkLookup, err)
		return false
	}
	if e.lookupFault = err; err != nil && !e.Write {
		e.fail(ctx, checkLookup, checkFailed(err.Error(), "check --url and any IP allow-list; if both are right, imkit-import doctor --write shows whether --no-lookup is safe here"))
	}
	if err := e.checkClientKeyAlone(ctx); err != nil {
		if e.fail(ctx, checkClientKey, err); endsExam(err) {
			return false
		}
	}
	e.checkLatency()
	e.checkClock()
	return true
}

func (e *exam) exists(ctx context.Context, id string) (bool, error) {
	listing, err := e.client.Lookup(ctx, []string{id})
	if failure := listing.Failed[id]; failure != nil {
		return false, failure
	}
	_, found := listing.Found[id]
	return found, err
}

// errFindsNobody is the worst fault of a look-up: every user would seem to be new.
var errFindsNobody = checkFailed("the look-up does not find a user who exists", "")

// checkFilter has a look-up find a user who exists. With writes, a probe user does that job.
func (e *exam) checkFilter(ctx context.Context) error {
	if e.Write {
		return nil
	}
	id, err := e.client.AnyUser(ctx)
	if endsExam(err) {
		return err
	} else if id == "" {
		e.notTried(checkLookup, "it answers, but the server lists no user to look for; --write can try it")
		return nil
	}
	found, err := e.exists(ctx, id)
	if err != nil {
		return err
	} else if !found {
		return errFindsNobody
	}
	e.ok(checkLookup, textLookupWorks)
	return nil
}

const textLookupWorks = "it finds the users that we ask for, and no others"

// checkClientKeyAlone logs in with a token that nobody holds, to see what the server
// objects to. With writes, a real login is left to confirm the key.
func (e *exam) checkClientKeyAlone(ctx context.Context) error {
	if e.ClientKey == "" {
		e.noLogin = "needs the client key"
		e.add(Finding{NotTried, checkClientKey, "none is given", "set IMKIT_CLIENT_KEY; it is needed to log in with a token"})
		return nil
	}
	_, err := e.client.Login(ctx, imkit.User{Profile: field.Profile{ID: ProbeIDs[0]}, Token: newToken()})
	refusal, refused := imkit.Refusal(err)
	switch {
	case err == nil || refused && refusal.Code == problem.BadReply:
		err = checkFailed("a token that nobody holds can log in", cureVendor)
	case !refused:
	case e.Write:
		return nil
	case refusal.Status == http.StatusUnauthorized && refusal.Code == "INVALID_TOKEN":
		e.ok(checkClientKey, "accepted")
		return nil
	default:
		e.notTried(checkClientKey, "this server does not say whether it refuses the key or the token; --write can tell")
		return nil
	}
	e.noLogin = whyNoLogin
	return err
}

const whyNoLogin = "needs a login that works"
