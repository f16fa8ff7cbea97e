package rules

import (
	"strings"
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
	// ProfilesOnly means that no token is sent. A token's cell then serves only to
	// spot that token in another field.
	ProfilesOnly bool
	Style        ColumnStyle
	// DisabledNamesAnEnd means that the disabled column is one such as banned_until.
	DisabledNamesAnEnd bool
	// NoExpiryCure, if not empty, is what to do about a missing expiry, in place of allowing it.
	NoExpiryCure string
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

	// noLogin means that the row rightly comes without a token, and so without an expiry.
	noLogin bool
	// leftOut means that a name or avatar cannot be sent, and has been emptied.
	leftOut bool

	cells            survey.CellKinds
	claims           jwtClaims
	subject          subject // known only in the second pass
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
	r.token = r.Field[field.Token]
	r.readToken()
	r.leaveOutUnsendable()
	r.nickname = r.Field[field.Nickname]
	r.avatar = r.Field[field.Avatar]
	r.profile.Fill(&r.Field)
	if !r.noLogin {
		r.claims = claimsOf(r.token)
		r.readExpiry()
	}
	r.readStatus()
	r.idFault = firstFault(idRules, r.id)
	r.noteMakes()
	r.placeFault = firstFault(placeRules, r)
	return r
}

func (r *row) readToken() {
	r.tokenFault = firstFault(tokenRules, r.token)
	mayBeMissing := r.opts.Allowed.Has(problem.MissingToken)
	r.noLogin = r.opts.ProfilesOnly || mayBeMissing && r.tokenFault == faultNoToken
	if mayBeMissing && r.tokenFault == faultMaskedToken {
		r.tokenFault.Code = problem.DamagedToken // the cure for MISSING_TOKEN is in use, and does not help
	}
}

// leaveOutUnsendable empties a name or avatar that cannot be sent. People choose these
// themselves, so such a value says nothing of the rest of the row.
func (r *row) leaveOutUnsendable() {
	for _, f := range field.ProfileFields {
		text := r.Field[f]
		hasStrayToken := r.containsToken(text) && r.tokenCellLooksRight()
		if r.Misaligned || !hasStrayToken && !record.HasLineBreak(text) {
			continue
		}
		r.Field[f], r.leftOut = "", true
		if hasStrayToken && (r.tokenFault.Found() || strings.Contains(text, r.token)) {
			r.ValueFault = faultContainsToken(f) // The token's own cell may be the wrong one.
		}
	}
}

// readExpiry takes the expiry from its cell, if that is not empty.
func (r *row) readExpiry() {
	r.expiryCell = r.Field[field.Expiry]
	if r.expiryCell == "" {
		r.expires, r.expiryFault = r.expiryWithoutCell()
		return
	}
	r.written, r.expiryFault = expiry.Parse(r.expiryCell)
	if r.expiryFault.Found() {
		return
	}
	r.expiryIsParsed = true
	r.expires, r.expiryFault = r.written.Instant(r.file.DateOrder, r.opts.Zone)
	needsZone := !r.written.HasZone() && !expiry.MeansNever(r.expires)
	r.assumedUTC = needsZone && r.opts.Zone == nil
}

func (r *row) expiryWithoutCell() (time.Time, problem.Fault) {
	switch {
	case !r.claims.expires.IsZero():
		return r.claims.expires, problem.Fault{}
	case !r.opts.Allowed.Has(problem.MissingExpiry) && r.opts.NoExpiryCure != "":
		return time.Time{}, fault(problem.MissingExpiry, r.opts.NoExpiryCure)
	case !r.opts.Allowed.Has(problem.MissingExpiry):
		return time.Time{}, faultNoExpiry
	case r.claims.hasExpiry || r.cells[field.Expiry].Has(survey.ObjectName):
		return time.Time{}, fault(problem.BadExpiry, "the token has an expiry, in its cell or its JWT, that cannot be read")
	}
	return expiry.Never, problem.Fault{}
}
