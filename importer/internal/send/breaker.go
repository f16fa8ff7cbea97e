package send

import (
	"sync"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
)

// maxFailures is how many users in a row may be left without a token, before the cause is
// taken to be the server's and not their rows'.
const maxFailures = 10

// revokeBreaker keeps a run from ending old tokens while no new one can be set.
//
// A user takes one of its places before the old tokens are ended, and keeps it until the
// new one has been tried. Until a token has been set there is one place, and only the first
// user is risked. A user who is turned away sets a token first, which resets the breaker if it works.
type revokeBreaker struct {
	mu      sync.Mutex
	changed sync.Cond

	places, taken int
	hasRisked     bool // a user has been let through
	hasSet        bool // a token has been set
	// failures counts the users who could not be given a token. excused counts those of them
	// whose failure was their own, as a later write has worked.
	failures, excused int
}

// Pass is one user's way through the breaker.
type Pass struct {
	hasCome, hasPlace bool
	lastWriteFailed   bool
}

func newRevokeBreaker(places int) *revokeBreaker {
	b := &revokeBreaker{places: places}
	b.changed.L = &b.mu
	return b
}

// call makes the user's next call by send, unless that would end tokens while the breaker has tripped.
func (b *revokeBreaker) call(pass *Pass, user *decide.User, send func() decide.Reply) decide.Reply {
	if user.EndsOldTokens() && !b.enter(pass) {
		return decide.Reply{Answer: decide.RevokeDeferred}
	}
	if !user.WritesToken() {
		return send()
	}
	failuresBefore := b.failuresSoFar()
	reply := send()
	// In a repair, a token that is taken is expected, and shows that the write arrives.
	works := reply.Answer == decide.OK || reply.Answer == decide.TokenTaken && user.MayBePostponed()
	pass.lastWriteFailed = !works
	if works && user.ReplacesToken() {
		b.noteSet(failuresBefore)
	}
	return reply
}

// enter waits for a place, and reports whether the user's tokens may be ended.
func (b *revokeBreaker) enter(pass *Pass) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.giveUpPlace(pass)
	pass.hasCome = true
	for b.isFull() && !b.hasTripped() {
		b.changed.Wait()
	}
	if b.hasTripped() {
		return false // It takes no place, so that enough writes are under way to show an outage.
	}
	b.taken++
	pass.hasPlace = true
	mayEnd := b.hasSet || !b.hasRisked
	b.hasRisked = true
	return mayEnd
}

// leave must be called when the user has made its own calls.
func (b *revokeBreaker) leave(pass *Pass) {
	if !pass.hasCome {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if pass.lastWriteFailed {
		b.failures++
	}
	b.giveUpPlace(pass)
}

func (b *revokeBreaker) failuresSoFar() int {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.failures
}

func (b *revokeBreaker) noteSet(failuresBefore int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.hasSet = true
	b.excused = max(b.excused, failuresBefore)
	b.changed.Broadcast()
}

// The methods below need the lock.

func (b *revokeBreaker) giveUpPlace(pass *Pass) {
	if pass.hasPlace {
		b.taken--
		pass.hasPlace = false
	}
	b.changed.Broadcast()
}

func (b *revokeBreaker) isFull() bool { return b.taken >= b.places || b.taken > 0 && !b.hasSet }

func (b *revokeBreaker) hasTripped() bool {
	return b.failures-b.excused >= maxFailures || b.failures > 0 && !b.hasSet
}
