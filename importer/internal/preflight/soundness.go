package preflight

import (
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// soundnessCheck finds the guessable tokens: weak or odd ones, of a customer whose tokens are sound.
type soundnessCheck struct {
	tokens, weak, odd int
	unsent            []guessable
}

// guessable is a weak or odd token that its user has never had.
type guessable struct {
	id        string
	weak, odd bool // unless --allow names it
	replaces  bool
}

// noteToken must be called for every valid row that has a token.
func (c *soundnessCheck) noteToken(row *source.Row, facts *decide.Facts, allowed problem.Allowed) {
	weak, odd := hasWarning(row, problem.WeakToken), hasWarning(row, problem.OddToken)
	c.tokens++
	if weak {
		c.weak++
	}
	if odd {
		c.odd++
	}
	weak = weak && !allowed.Has(problem.WeakToken)
	odd = odd && !allowed.Has(problem.OddToken)
	isSent := facts.Update || facts.IsNew()
	if (weak || odd) && isSent && !facts.HadRowToken() {
		c.unsent = append(c.unsent, guessable{id: strings.Clone(row.ID), weak: weak, odd: odd, replaces: facts.Replaces()})
	}
}

func hasWarning(row *source.Row, code problem.Code) bool {
	return slices.Contains(row.Warnings, string(code))
}

// with adds to what the state knows each way in which nine in ten of the file's tokens are sound.
func (c *soundnessCheck) with(known state.Soundness) state.Soundness {
	areFew := func(count int) bool { return c.tokens > 0 && 10*count <= c.tokens }
	return state.Soundness{Long: known.Long || areFew(c.weak), Plain: known.Plain || areFew(c.odd)}
}

// holdGuessable makes the rows with a guessable token invalid. Until the state knows that the
// tokens are sound, the file's own word only keeps a token from being replaced.
func (p *planner) holdGuessable() {
	for _, token := range p.soundness.unsent {
		sound := p.meta.Tokens
		if token.replaces {
			sound = p.soundness.with(sound)
		}
		switch {
		case token.odd && sound.Plain:
			p.heldBack[token.id] = guessableResult(problem.OddToken)
		case token.weak && sound.Long:
			p.heldBack[token.id] = guessableResult(problem.WeakToken)
		}
	}
}

func guessableResult(code problem.Code) decide.Result {
	return decide.Result{Status: report.Invalid, Code: code,
		Message: "this token is unlike the others that you have sent, and may be easy to guess; if it is meant, pass --allow " + string(code)}
}
