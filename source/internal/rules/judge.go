package rules

import (
	"time"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/expiry"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/survey"
)

// Options is what the user asked for.
type Options struct {
	Zone      *time.Location // for expiries without one; nil if none was given
	Strict    bool
	Allowed   []string // codes that stay warnings
	Now       time.Time
	HasActive bool // a column feeds active
	Habits    Habits
}

// Judge applies the rules. It is not safe for concurrent use.
type Judge struct {
	jwt jwtDecoder
	row row
}

// row is what the rules look at.
type row struct {
	*record.Values
	opts   Options
	survey *survey.Survey // rules reach it through file
	// askedFile means that the verdict depends on other rows.
	askedFile bool

	id, nickname, avatar, token, date            string
	idFault, tokenFault, placeFault, expiryFault problem.Fault
	active, disabled                             answer
	status                                       problem.Fault
	traits                                       survey.Traits
	jwtClaims
	written    expiry.Written
	isDate     bool // whether written is set
	expires    time.Time
	timeLeft   time.Duration
	assumedUTC bool
}

func (r *row) file() *survey.Survey {
	r.askedFile = true
	return r.survey
}

// NewJudge needs the concluded survey for [Judge.Row], and an empty one for [Judge.Sight].
func NewJudge(opts Options, file *survey.Survey) *Judge {
	return &Judge{row: row{opts: opts, survey: file}}
}

// read finds the row's values.
func (j *Judge) read(v *record.Values, isPlain bool) *row {
	r := &j.row
	r.traits, r.askedFile = clean(&v.Field, &r.opts.Habits), false
	r.Values, r.id, r.token, r.date = v, v.Field[field.ID], v.Field[field.Token], v.Field[field.Expiry]
	r.nickname, r.avatar = v.Field[field.Nickname], v.Field[field.Avatar]
	if !isPlain || r.date == "" {
		r.jwtClaims = j.jwt.decode(r.token)
	}
	r.readExpiry()
	if !isPlain {
		r.idFault, r.tokenFault = firstFault(idRules, r.id), firstFault(tokenRules, r.token)
		r.placeFault, r.timeLeft = firstFault(placeRules, r), r.expires.Sub(r.opts.Now)
		r.readStatus()
	}
	return r
}

func (r *row) readExpiry() {
	r.expires, r.expiryFault, r.isDate, r.assumedUTC = r.exp, problem.Fault{}, false, false
	if r.date == "" {
		if r.exp.IsZero() {
			r.expiryFault = fault(problem.MissingExpiry, "there is no expiry, and the token is not a JWT that has one")
		}
		return
	}
	if r.expires, r.isDate = expiry.ParseUTC(r.date); r.isDate {
		r.written.Ambiguous, r.written.Proves = false, expiry.OrderUnknown
		return
	}
	if r.written, r.expiryFault = expiry.Parse(r.date); r.expiryFault.Found() {
		return
	}
	order := expiry.OrderUnknown
	if r.written.Ambiguous {
		order = r.file().DateOrder
	}
	r.expires, r.expiryFault = r.written.Instant(order, r.opts.Zone)
	r.isDate, r.assumedUTC = true, !r.written.HasZone() && r.opts.Zone == nil
}

// Row is the second pass. [Verdict.Finish] must follow it.
func (j *Judge) Row(v *record.Values, out *Verdict) {
	isPlain := j.row.survey.IsPlain(v.Line)
	r := j.read(v, isPlain)
	out.Line, out.Original, out.ID = v.Line, v.Text, r.id
	if !isPlain {
		if out.Fault = r.firstFault(); out.Found() {
			if out.Code != problem.Inactive {
				out.ID = r.reportableID(out.Code)
			}
			return
		}
		out.Warnings = r.warnings()
	}
	out.Nickname, out.AvatarURL, out.Token, out.Expires = r.nickname, r.avatar, r.token, r.expires
}

func (r *row) warnings() (codes []string) {
	for _, warning := range warnings {
		if warning.applies(r) {
			codes = append(codes, string(warning.code))
		}
	}
	return codes
}
