package preflight

import (
	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/source"
)

// settled has the rows that do nothing to a login, which in most runs is nearly all. They are
// counted once, as the rows are checked, and the later passes skip them.
type settled struct {
	rows    []rowClass // by the row's number
	count   int
	tally   tally
	noLogin int
}

type rowClass uint8

const (
	unsettledRow rowClass = iota
	settledRow            // its profile may differ, or the server may have lost the user
	idleRow               // under --trust-state, there is nothing at all to do
)

func (s *settled) classOf(number int) rowClass {
	if number >= len(s.rows) {
		return unsettledRow
	}
	return s.rows[number]
}

// IsIdle reports whether the row with this number is known to end as [decide.Unchanged].
func (p *Plan) IsIdle(number int) bool { return p.settled.classOf(number) == idleRow }

// noteIfSettled must be called for every row. Of all that the later steps find, only a token
// that changes hands can bear on a settled row, and [planner.findMoves] then forgets them all.
func (p *planner) noteIfSettled(row *source.Row, facts *decide.Facts) {
	hasNoNewToken := row.Token == "" || facts.HasRowToken()
	if facts.IsNew() || facts.Verdict.Status != "" || !hasNoNewToken {
		return
	}
	situation := p.situationOfRow(row, facts)
	situation.isIdle = p.isIdle(row, *facts)
	u := NewUser(facts, situation)
	if u.Change != (decide.Change{}) || u.isApproved {
		return
	}
	s := &p.settled
	if s.rows == nil {
		s.rows = make([]rowClass, p.file.Info().Rows+1)
	}
	s.rows[row.Number] = settledRow
	if u.isIdle {
		s.rows[row.Number] = idleRow
	}
	s.count++
	s.tally.add(&u)
	if u.isLeftWithoutLogin() && !u.isLeftAlone {
		s.noLogin++
	}
}

func (p *planner) isIdle(row *source.Row, facts decide.Facts) bool {
	if !facts.TrustState {
		return false
	}
	p.AddProfile(row, &facts)
	return decide.IsIdle(facts)
}
