package doctor

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"net/http"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
)

// Several functions report on these two checks.
const (
	nameLookup    = "Look-up"
	nameClientKey = "Client key"
)

const (
	textLookupWorks = "it finds the users that we ask for, and no others"
	textNeedsLogin  = "needs a login that works"
	cureVendor      = "report this to the vendor, and check that no proxy caches GET /me"
)

// errFindsNobody is the worst fault of a look-up: every user would seem to be new.
var errFindsNobody = checkFailed("the look-up does not find a user who exists", "")

// checkAccess makes the checks that write nothing. It reports whether more can be tried.
func (e *exam) checkAccess(ctx context.Context) (canGoOn bool) {
	// One look-up, of a user who cannot exist, tests the URL, TLS and the API key.
	_, err := e.userExists(ctx, absentID())
	keyRefused := errors.Is(err, imkit.ErrAPIKey)
	if !e.connection.hasAnswered() || (endsExam(err) && !keyRefused) {
		e.fail(ctx, "URL", err)
		return false
	}
	e.ok("URL", e.BaseURL+" answers over "+e.connection.protocol)
	e.checkTLS()

	switch {
	case keyRefused:
		e.fail(ctx, "API key", err)
		return false
	case err == nil:
		e.ok("API key", "accepted")
		// With writes, a later check looks up a probe user instead.
		if !e.Write {
			err = e.checkLookupFindsUser(ctx)
		}
	case !e.Write:
		e.notTried("API key", "a look-up is the only way to try it without writing")
	}

	if endsExam(err) {
		e.fail(ctx, nameLookup, err)
		return false
	}
	// With writes, the report on a broken look-up waits until we know whether a run needs one.
	e.lookupErr = err
	if err != nil && !e.Write {
		const cure = "check --url; if it is right, imkit-import doctor --write shows whether --no-lookup is safe here"
		e.fail(ctx, nameLookup, checkFailed(err.Error(), cmp.Or(problem.Hint(err), cure)))
	}

	if err := e.checkClientKey(ctx); err != nil {
		e.whyNoLogin = textNeedsLogin
		e.fail(ctx, nameClientKey, err)
		if endsExam(err) {
			return false
		}
	}
	e.checkLatency()
	e.checkClock()
	return true
}

// absentID returns an id that no user has.
func absentID() string { return "imkit-import-doctor-" + rand.Text() }

func (e *exam) userExists(ctx context.Context, id string) (bool, error) {
	listing, err := e.client.Lookup(ctx, []string{id})
	if failure := listing.Failed[id]; failure != nil {
		return false, failure
	}
	_, found := listing.Found[id]
	return found, err
}

// checkLookupFindsUser looks up a real user.
func (e *exam) checkLookupFindsUser(ctx context.Context) error {
	id, err := e.client.AnyUser(ctx)
	if endsExam(err) {
		return err
	}
	if id == "" {
		e.notTried(nameLookup, "it answers, but the server lists no user to look for; --write can try it")
		return nil
	}
	found, err := e.userExists(ctx, id)
	if err != nil {
		return err
	}
	if !found {
		return errFindsNobody
	}
	e.ok(nameLookup, textLookupWorks)
	return nil
}

// checkClientKey logs in with a token that nobody has. If the server objects to the
// token and not to the key, the key is right.
func (e *exam) checkClientKey(ctx context.Context) error {
	if e.ClientKey == "" {
		e.whyNoLogin = "needs the client key"
		e.Complete = false
		e.add(Finding{NotTried, nameClientKey, "none is given", "set IMKIT_CLIENT_KEY; --write needs it to log in with a token"})
		return nil
	}
	_, err := e.client.Login(ctx, imkit.User{Profile: field.Profile{ID: absentID()}, Token: newToken()})
	if loggedIn(err) {
		return checkFailed("a token that nobody holds can log in", cureVendor)
	}
	refusal, refused := imkit.Refusal(err)
	if !refused {
		return err
	}
	switch {
	case e.Write:
		// A later check confirms the key with a real login.
	case refusal.Status == http.StatusUnauthorized && refusal.Code == "INVALID_TOKEN":
		e.ok(nameClientKey, "accepted")
	default:
		e.notTried(nameClientKey, "this server does not say whether it refuses the key or the token; --write can tell")
	}
	return nil
}

// loggedIn reports whether a login's error shows that the token works, for its own user or another.
func loggedIn(err error) bool {
	refusal, refused := imkit.Refusal(err)
	// A bad reply to a login is a clear "no" only if it names another user.
	asAnotherUser := refused && refusal.Code == problem.BadReply
	return err == nil || asAnotherUser
}
