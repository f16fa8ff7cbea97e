package doctor

import (
	"context"
	"crypto/rand"
	"fmt"
	"time"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/imkit"
)

const (
	// The probe users are test users that the doctor creates. The second has characters
	// in its id that a proxy may change.
	plainID = "imkit-import-doctor-1"
	oddID   = "imkit-import-doctor/2+odd"

	// TokenLife is how long a probe user's token lasts. It is short in case revoking fails.
	TokenLife = 10 * time.Minute
)

// ProbeIDs are the only users that an examination writes to.
var ProbeIDs = [...]string{plainID, oddID}

func newToken() string { return "doctor-" + rand.Text() }

// probes runs the checks that write. It keeps what earlier checks learn for later ones.
type probes struct {
	*exam
	mayHoldToken map[string]bool // by id

	createOverwrites bool // Creating a user who exists replaces the token.
	lacksTokenCall   bool
	hasOddUser       bool
	oddIDWorks       bool
	// These are the plain user with two tokens, which were set in this order.
	older, newer imkit.User
}

// writeCheck is one check that writes. Its run reports a finding under name, or returns
// the error that fails the check.
type writeCheck struct {
	name string
	run  func(ctx context.Context, name string) error
	// required means that the later checks are not tried if this one fails.
	required bool
}

func (e *exam) checkWrites(ctx context.Context) {
	p := &probes{exam: e, mayHoldToken: map[string]bool{}}
	defer p.revokeAll(context.WithoutCancel(ctx))
	checks := []writeCheck{
		{name: "Existing user", run: p.checkCreateTwice, required: true},
		{name: nameLookup, run: p.checkLookupFindsProbe},
		{name: "Profile batch", run: p.checkProfileBatch},
		{name: "Token call", run: p.checkTokenCall, required: true},
		{name: nameClientKey, run: p.checkLogin},
		{name: "Old token", run: p.checkOldToken},
		{name: "Revoked token", run: p.checkRevokedToken, required: true},
		{name: "Expired token", run: p.checkExpiredToken},
		{name: "Id with / and +", run: p.checkOddID},
		{name: "Shared token", run: p.checkSharedToken},
	}
	stopped := false
	for _, check := range checks {
		if ctx.Err() != nil {
			return
		}
		if stopped {
			e.notTried(check.name, "an earlier check failed")
			continue
		}
		if err := check.run(ctx, check.name); err != nil {
			e.fail(ctx, check.name, err)
			stopped = check.required || endsExam(err)
		}
	}
}

func probeProfile(id string) field.Profile {
	return field.Profile{ID: id, Nickname: "imkit-import doctor (test user)"}
}

// withNewToken returns a probe user whose token ends after life, by the server's clock.
func (p *probes) withNewToken(id string, life time.Duration) imkit.User {
	expires := p.connection.serverTime().Add(life).Truncate(time.Second)
	return imkit.User{Profile: probeProfile(id), Token: newToken(), Expires: expires}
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

// recordWrite remembers a user who may now hold a token, for revokeAll.
func (p *probes) recordWrite(id string, receipt imkit.Receipt, err error) {
	if err == nil || receipt.Uncertain {
		p.mayHoldToken[id] = true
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

func revoke(ctx context.Context, client *imkit.Client, id string) error {
	_, err := client.Revoke(ctx, id)
	return imkit.StopIfNoRoute(err)
}

// revokeAll ends the probe users' tokens. Each user gets a new client, since earlier
// faults may have used up the requests of the old one.
func (p *probes) revokeAll(ctx context.Context) {
	allRevoked := true
	for _, id := range ProbeIDs {
		if !p.mayHoldToken[id] {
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
	if allRevoked && len(p.mayHoldToken) > 0 {
		p.ok("Clean-up", "the probe users' tokens are revoked")
	}
}
