package doctor

import (
	"context"
	"crypto/rand"
	"fmt"
	"regexp"
	"time"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/imkit"
)

const (
	probeUsers = 2
	// TokenLife is how long a probe user's token lasts. It is short in case revoking fails.
	TokenLife = 10 * time.Minute
)

// ProbeIDs returns the only users that an examination writes to. They are test users that
// the doctor creates. The odd id has characters that a proxy may change.
func ProbeIDs(set int) (plain, odd string) {
	return fmt.Sprintf("imkit-import-doctor-%d", 2*set-1), fmt.Sprintf("imkit-import-doctor/%d+odd", 2*set)
}

var probeID = regexp.MustCompile(`^imkit-import-doctor(-\d+|/\d+\+odd)$`)

// IsProbe reports whether id is one of [ProbeIDs].
func IsProbe(id string) bool { return probeID.MatchString(id) }

func newToken() string { return "doctor-" + rand.Text() }

// probes runs the checks that write. It keeps what earlier checks learn for later ones.
type probes struct {
	*exam
	// Only the create call ever makes the plain user, and only the batch call the odd one.
	plainID, oddID string

	existedBefore map[string]bool // by id
	mayHaveToken  map[string]bool // by id

	createdToken     loginResult // of the token that the plain user was created with
	createOverwrites bool        // Creating a user who exists replaces the token.
	lacksTokenCall   bool
	batchWorks       bool
	hasOddUser       bool

	// These are the plain user with two tokens, which were set in this order.
	older, newer imkit.User
	// expired is the plain user with a token that was seen to have expired, or zero.
	expired imkit.User
	// oddUser has the token that the odd user was given, or is zero.
	oddUser imkit.User
}

// loginResult is what came of a login with a token.
type loginResult int

const (
	loginNotTried loginResult = iota
	loginWorked
	loginRefused
)

// writeCheck is one check that writes. Its run reports a finding under name, or returns
// the error that fails the check.
type writeCheck struct {
	name string
	run  func(ctx context.Context, name string) error
	// required means that the later checks are not tried if this one fails.
	required bool
	// needsLogin means that the check is not tried if no token can log in.
	needsLogin bool
}

func (e *exam) checkWrites(ctx context.Context) {
	p := &probes{exam: e, existedBefore: map[string]bool{}, mayHaveToken: map[string]bool{}}
	p.plainID, p.oddID = ProbeIDs(e.ProbeSet)
	defer p.revokeAll(context.WithoutCancel(ctx))
	// A check may use the tokens that those above it have set.
	checks := []writeCheck{
		{name: "Existing user", run: p.checkCreateTwice, required: true},
		{name: nameLookup, run: p.checkLookupFindsProbe},
		{name: "Token call", run: p.checkTokenCall, required: true},
		{name: "Login", run: p.checkLogin, needsLogin: true},
		{name: "Created token", run: p.checkCreatedToken, needsLogin: true},
		{name: "Old token", run: p.checkOldToken, needsLogin: true},
		{name: "Profile batch", run: p.checkProfileBatch},
		{name: "Batch: tokens", run: p.checkBatchKeepsTokens, needsLogin: true},
		{name: "Batch: new user", run: p.checkBatchCreates},
		{name: "Revoked token", run: p.checkRevokedToken, required: true},
		{name: "Restored token", run: p.checkRestoredToken, needsLogin: true},
		{name: "Expired token", run: p.checkExpiredToken, needsLogin: true},
		{name: "New expiry", run: p.checkNewExpiry, needsLogin: true},
		{name: "Id with / and +", run: p.checkOddID},
		{name: "Shared token", run: p.checkSharedToken},
	}
	stopped := false
	for _, check := range checks {
		switch {
		case ctx.Err() != nil:
			return
		case stopped:
			e.notTried(check.name, "an earlier check failed")
		case check.needsLogin && e.whyNoLogin != "":
			e.notTried(check.name, e.whyNoLogin)
		default:
			if err := check.run(ctx, check.name); err != nil {
				e.fail(ctx, check.name, err)
				stopped = check.required || endsExam(err)
			}
		}
	}
}

// needsNewUser reports a check that was not tried because its probe user exists. The API
// cannot delete a user, so the doctor makes more of them only when it is asked to.
func (p *probes) needsNewUser(check, why string) {
	hint := fmt.Sprintf("to try it, pass --probe-set %d; that leaves two more probe users on the server", p.ProbeSet+1)
	p.add(Finding{NotTried, check, why, hint})
}

func probeProfile(id string) field.Profile {
	return field.Profile{ID: id, Nickname: "imkit-import doctor (test user)"}
}

// expiryIn returns the time after life, by the server's clock.
func (p *probes) expiryIn(life time.Duration) time.Time {
	return p.connection.serverTime().Add(life).Truncate(time.Second)
}

func (p *probes) withNewToken(id string) imkit.User {
	return imkit.User{Profile: probeProfile(id), Token: newToken(), Expires: p.expiryIn(TokenLife)}
}

func (p *probes) create(ctx context.Context, u imkit.User) error {
	receipt, err := p.client.Create(ctx, u, time.Time{})
	p.recordWrite(u.ID, receipt, err)
	return err
}

// setToken creates the user again if the server lacks the token call, as an import does.
func (p *probes) setToken(ctx context.Context, u imkit.User) error {
	if p.lacksTokenCall {
		return p.create(ctx, u)
	}
	_, receipt, err := p.client.SetToken(ctx, u)
	p.recordWrite(u.ID, receipt, err)
	return err
}

// recordWrite remembers a user who may now have a token, for revokeAll.
func (p *probes) recordWrite(id string, receipt imkit.Receipt, err error) {
	if err == nil || receipt.Uncertain {
		p.mayHaveToken[id] = true
	}
}

// tokenWorks reports whether the token logs in, as its own user or another.
func (p *probes) tokenWorks(ctx context.Context, u imkit.User) (bool, error) {
	_, err := p.client.Login(ctx, u)
	if err != nil && !isRefusal(err) {
		return false, err
	}
	return loggedIn(err), nil
}

// expectLogin returns ifNot unless the token logs in as its own user.
func (p *probes) expectLogin(ctx context.Context, u imkit.User, ifNot error) error {
	_, err := p.client.Login(ctx, u)
	if isRefusal(err) {
		return ifNot
	}
	return err
}

// expectNoLogin returns ifWorks if the token logs in, as any user.
func (p *probes) expectNoLogin(ctx context.Context, u imkit.User, ifWorks error) error {
	works, err := p.tokenWorks(ctx, u)
	if works {
		return ifWorks
	}
	return err
}

func revoke(ctx context.Context, client *imkit.Client, id string) error {
	_, err := client.Revoke(ctx, id)
	return imkit.StopIfNoRoute(err)
}

// revokeAll ends the probe users' tokens. Each user gets a new client, since earlier
// faults may have used up the requests of the old one.
func (p *probes) revokeAll(ctx context.Context) {
	allRevoked := true
	for _, id := range []string{p.plainID, p.oddID} {
		if !p.mayHaveToken[id] {
			continue
		}
		client := p.newClient(revokeRequests)
		err := revoke(ctx, client, id)
		p.closeClient(client)
		if err != nil {
			allRevoked = false
			cause := fmt.Sprintf("cannot revoke the tokens of %s: %v", id, err)
			hint := fmt.Sprintf("they are random, were shown to nobody, and expire within %.0f minutes", TokenLife.Minutes())
			p.fail(ctx, "Clean-up", checkFailed(cause, hint))
		}
	}
	if allRevoked && len(p.mayHaveToken) > 0 {
		p.ok("Clean-up", "the probe users' tokens are revoked")
	}
}
