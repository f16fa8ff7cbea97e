package importer

import (
	"sync"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
)

// maxFailures is how many users in a row may be left without a token, before the cause is
// taken to be the server's and not their rows'.
const maxFailures = 10

// roomGate keeps a run from ending tokens to make room for new ones, while none can be set.
//
// A user takes one of its places before the old tokens are ended, and keeps it until the
// new one has been tried. Until a token has been set there is one place, and only the first
// user is risked. A user who is turned away sets a token first, which opens the gate if it works.
type roomGate struct {
	mu      sync.Mutex
	changed sync.Cond

	places, taken int
	hasRisked     bool // a user has been let through
	hasSet        bool // a token has been set
	// failures counts the users who could not be given a token. excused of them failed
	// before a write left that then worked.
	failures, excused int
}

// gatePass is one user's way through the gate.
type gatePass struct {
	hasCome, hasPlace bool
	lastWriteFailed   bool
}

func newRoomGate(places int) *roomGate {
	g := &roomGate{places: places}
	g.changed.L = &g.mu
	return g
}

// call makes the user's next call by send, unless that would end tokens while the gate is shut.
func (g *roomGate) call(pass *gatePass, user *decide.User, send func() decide.Reply) decide.Reply {
	if user.MakesRoom() && !g.enter(pass) {
		return decide.Reply{Answer: decide.NotYet}
	}
	if !user.WritesToken() {
		return send()
	}
	failuresBefore := g.failuresSoFar()
	reply := send()
	// In a repair, a token that is taken is expected, and shows that the write arrives.
	works := reply.Answer == decide.OK || reply.Answer == decide.TokenTaken && user.MayWait()
	pass.lastWriteFailed = !works
	if works && user.ReplacesToken() {
		g.noteSet(failuresBefore)
	}
	return reply
}

// enter waits for a place, and reports whether the user's tokens may be ended.
func (g *roomGate) enter(pass *gatePass) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.giveUpPlace(pass)
	pass.hasCome = true
	for g.isFull() && !g.isShut() {
		g.changed.Wait()
	}
	if g.isShut() {
		return false // It takes no place, so that enough writes are under way to show an outage.
	}
	g.taken++
	pass.hasPlace = true
	mayEnd := g.hasSet || !g.hasRisked
	g.hasRisked = true
	return mayEnd
}

// leave must be called when the user has made its own calls.
func (g *roomGate) leave(pass *gatePass) {
	if !pass.hasCome {
		return
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	if pass.lastWriteFailed {
		g.failures++
	}
	g.giveUpPlace(pass)
}

func (g *roomGate) failuresSoFar() int {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.failures
}

func (g *roomGate) noteSet(failuresBefore int) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.hasSet = true
	g.excused = max(g.excused, failuresBefore)
	g.changed.Broadcast()
}

// The methods below need the lock.

func (g *roomGate) giveUpPlace(pass *gatePass) {
	if pass.hasPlace {
		g.taken--
		pass.hasPlace = false
	}
	g.changed.Broadcast()
}

func (g *roomGate) isFull() bool { return g.taken >= g.places || g.taken > 0 && !g.hasSet }

func (g *roomGate) isShut() bool {
	return g.failures-g.excused >= maxFailures || g.failures > 0 && !g.hasSet
}
