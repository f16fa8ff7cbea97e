package rules

import (
	"time"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/expiry"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/survey"
)

// Options is how the rows of a file are to be read.
type Options struct {
	Zone      *time.Location // for expiries without one; nil if none was given
	Strict    bool
	Allowed   problem.Allowed // codes that stay warnings
	Now       time.Time
	HasActive bool // whether a column feeds the active field
	Style     ColumnStyle
}

// Checker applies the rules to one row after another. It is not safe for concurrent use.
type Checker struct {
	opts Options
	file *survey.Survey
	row  row // reused, to spare an allocation for each row
}

// NewChecker needs an empty survey for [Checker.Stats], and the concluded one for
// [Checker.Judge].
func NewChecker(opts Options, file *survey.Survey) *Checker {
	return &Checker{opts: opts, file: file}
}

// row is what the rules look at.
type row struct {
	*record.Values
	opts *Options
	file *survey.Survey

	id, nickname, avatar, token, expiryCell string
	profile                                 field.Profile

	cells            survey.CellKinds
	claims           jwtClaims
	active, disabled answer

	expiryIsParsed bool
	written        expiry.Written // set only if expiryIsParsed
	expires        time.Time
	assumedUTC     bool

	idFault, tokenFault, placeFault, expiryFault, statusFault problem.Fault
}

// read cleans the values and finds the faults that both passes need. The result is
// valid until the next call.
func (c *Checker) read(values *record.Values) *row {
	c.row = row{Values: values, opts: &c.opts, file: c.file}
	r := &c.row
	r.clean()
	r.id = r.Field[field.ID]
	r.nickname = r.Field[field.Nickname]
	r.avatar = r.Field[field.Avatar]
	r.token = r.Field[field.Token]
	r.expiryCell = r.Field[field.Expiry]
	r.profile.Fill(&r.Field)
	r.claims = claimsOf(r.token)
	r.readExpiry()
	r.readStatus()
	r.idFault = firstFault(idRules, r.id)
	r.tokenFault = firstFault(tokenRules, r.token)
	r.placeFault = firstFault(placeRules, r)
	return r
}

// readExpiry takes the expiry from its cell, or from the JWT if the cell is empty.
func (r *row) readExpiry() {
	r.expires = r.claims.expires
	if r.expiryCell == "" {
		if r.expires.IsZero() {
			r.expiryFault = fault(problem.MissingExpiry, "there is no expiry, and the token is not a JWT that has one")
		}
		return
	}
	r.written, r.expiryFault = expiry.Parse(r.expiryCell)
	if r.expiryFault.Found() {
		return
	}
	r.expiryIsParsed = true
	r.assumedUTC = !r.written.HasZone() && r.opts.Zone == nil
	r.expires, r.expiryFault = r.written.Instant(r.file.DateOrder, r.opts.Zone)
}
