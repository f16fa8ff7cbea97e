package doctor

import (
	"context"
	"crypto/rand"
	"fmt"
	"net/http"
	"time"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
)

const (
	plainID = "imkit-import-doctor-1"
	oddID   = "imkit-import-doctor/2+odd"

	// TokenLife bounds the harm of a token that could not be revoked.
	TokenLife = 10 * time.Minute
)

// ProbeIDs are the only users that an examination writes to.
var ProbeIDs = [...]string{plainID, oddID}

func newToken() string { return "doctor-" + rand.Text() }

// probes are the checks that write, and what the earlier ones have learnt for the later.
type probes struct {
	*exam
	holdsTokens map[string]bool // by id; true if it may

	overwrites bool // creating a user who exists
	noPut      bool
	hasOddUser bool
	oddIDWorks bool
	// Two tokens that the plain user was given, in that order.
	older, newer imkit.User
}

func (e *exam) checkWrites(ctx context.Context) {
	p := &probes{exam: e, holdsTokens: map[string]bool{}}
	defer p.revokeAll(context.WithoutCancel(ctx))
	stopped := false
	for _, check := range []struct {
		name string
		run  func(ctx context.Context, name string) error
		// The checks after a vital one cannot do without it.
		vital bool
	}{
		{"Existing user", p.createTwice, true},
		{checkLookup, p.findProbeUser, false},
		{"Profile batch", p.batchKeepsFields, false},
		{"Token call", p.setTwoTokens, true},
		{checkClientKey, p.logInWithNewer, false},
		{"Old token", p.oldTokenEnds, false},
		{"Revoked token", p.revokedTokenEnds, true},
		{"Expired token", p.expiredTokenEnds, false},
		{"Id with / and +", p.oddIDSurvives, false},
		{"Shared token", p.twoHoldOneToken, false},
	} {
		if ctx.Err() != nil {
			return
		} else if stopped {
			e.notTried(check.name, "an earlier check failed")
		} else if err := check.run(ctx, check.name); err != nil {
			e.fail(ctx, check.name, err)
			stopped = check.vital || endsExam(err)
		}
	}
}

func probeProfile(id string) field.Profile {
	return field.Profile{ID: id, Nickname: "imkit-import doctor (test user)"}
}

// withNewToken returns a probe user whose token ends after life, by the server's clock.
func (p *probes) withNewToken(id string, life time.Duration) imkit.User {
	return imkit.User{Profile: probeProfile(id), Token: newToken(), Expires: p.connection.serverTime().Add(life).Truncate(time.Second)}
}

func (p *probes) create(ctx context.Context, u imkit.User) error {
	receipt, err := p.client.Create(ctx, u, time.Time{})
	return p.noteWrite(u.ID, receipt, err)
}

// setToken does as an import does, and creates the user again where there is no token call.
func (p *probes) setToken(ctx context.Context, u imkit.User) error {
	if p.noPut {
		return p.create(ctx, u)
	}
	_, receipt, err := p.client.SetToken(ctx, u)
	return p.noteWrite(u.ID, receipt, err)
}

func (p *probes) noteWrite(id string, receipt imkit.Receipt, err error) error {
	p.holdsTokens[id] = p.holdsTokens[id] || err == nil || receipt.Uncertain
	return err
}

// logsIn reports whether the token works, for its own user or another.
func (p *probes) logsIn(ctx context.Context, u imkit.User) (bool, error) {
	_, err := p.client.Login(ctx, u)
	if refusal, refused := imkit.Refusal(err); refused {
		return refusal.Code == problem.BadReply, nil
	}
	return err == nil, err
}

func revoke(ctx context.Context, client *imkit.Client, id string) error {
	_, err := client.Revoke(ctx, id)
	if refusal, refused := imkit.Refusal(err); refused && refusal.NoRoute {
		return refusal.RouteError()
	}
	return err
}

// revokeAll gives each user a client of its own, so that no earlier fault can have
// used up its requests.
func (p *probes) revokeAll(ctx context.Context) {
	var revoked, failed bool
	for _, id := range ProbeIDs {
		if !p.holdsTokens[id] {
			continue
		}
		client := p.newClient(revokeRequests)
		if err := revoke(ctx, client, id); err != nil {
			failed = true
			p.fail(ctx, "Clean-up", checkFailed(fmt.Sprintf("cannot revoke the tokens of %s: %v", id, err),
				fmt.Sprintf("they are random, were shown to nobody, and expire within %.0f minutes", TokenLife.Minutes())))
		}
		p.closeClient(client)
		revoked = true
	}
	if revoked && !failed {
		p.ok("Clean-up", "the probe users' tokens are revoked")
	}
}

func isConflict(err error) bool {
	refusal, refused := imkit.Refusal(err)
	return refused && (refusal.Code == problem.UserExists || refusal.Status == http.StatusConflict)
}
