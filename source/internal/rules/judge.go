package rules

import (
	"cmp"
	"time"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/columns"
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
	opts Options
	file *survey.Survey

	id, nickname, avatar, token, date string
	idFault, tokenFault, expiryFault  problem.Fault
	active, disabled                  answer
	status                            problem.Fault
	traits                            survey.Traits
	jwtClaims
	expires    time.Time
	timeLeft   time.Duration
	assumedUTC bool
}

// NewJudge needs the concluded survey for [Judge.Row], but none for [Judge.Sight].
func NewJudge(opts Options, file *survey.Survey) *Judge {
	return &Judge{row: row{opts: opts, file: file}}
}

func (j *Judge) load(v *record.Values) *row {
	r := &j.row
	r.traits = clean(&v.Field, &r.opts.Habits)
	r.Values, r.id, r.token, r.date = v, v.Field[columns.ID], v.Field[columns.Token], v.Field[columns.Expiry]
	r.nickname, r.avatar = v.Field[columns.Nickname], v.Field[columns.Avatar]
	r.idFault, r.tokenFault = firstFault(idRules, r.id), firstFault(tokenRules, r.token)
	r.jwtClaims = j.jwt.decode(r.token)
	r.readStatus()
	return r
}

// Sight is the first pass: what the survey needs to know of a row.
func (j *Judge) Sight(v *record.Values, seen *survey.Sighting) {
	r := j.load(v)
	var id, token string
	if !r.idFault.Found() {
		id = r.id
	}
	if !r.tokenFault.Found() && !v.Misaligned {
		token = r.token
	}
	mixed := firstFault(placeRules, r).Found()
	seen.Unsure = v.Unsure || id == "" || mixed

	// One instant in two spellings is the same data, unless the date order is open.
	when, sound := survey.Hash(r.date), r.date == ""
	if written, fault := expiry.Parse(r.date); !fault.Found() && !v.Misaligned {
		seen.Proves, sound = written.Proves, true
		if written.Ambiguous {
			seen.AmbiguousDate = r.date
		} else if instant, fault := written.Instant(expiry.OrderUnknown, r.opts.Zone); !fault.Found() {
			when = uint64(instant.UnixMilli())
		}
	}
	if sound && id != "" && token != "" && !mixed {
		seen.IDLength, seen.TokenLength = len(id), len(token)
	}
	if seen.Traits = r.traits; r.opts.HasActive && !v.Misaligned {
		if r.active == dated {
			seen.Traits.Set(holdsDate.of(columns.Active))
		} else if r.active > null {
			seen.Traits.Set(holdsWord.of(columns.Active))
		}
	}
	if r.isInactive() && !seen.Unsure && !v.Fault.Found() {
		seen.AmbiguousDate = ""
		seen.Identify(v.Line, id, "", [5]uint64{}) // nothing else of such a row counts
		return
	}
	if seen.OwnSubject = id != "" && r.subject == id; r.subject != "" && !seen.OwnSubject {
		seen.OtherSubject = survey.Hash(r.subject)
	}
	seen.Identify(v.Line, id, token, [...]uint64{
		when, survey.Hash(r.nickname), survey.Hash(r.avatar), survey.Hash(string(v.Fault.Code)),
		survey.Hash(string(cmp.Or(r.status, firstFault(issueRules, v.Field[columns.Issue])).Code)),
	})
}

// Row is the second pass. [Verdict.Finish] must follow it.
func (j *Judge) Row(v *record.Values, out *Verdict) {
	r := j.load(v)
	r.expires, r.assumedUTC, r.expiryFault = r.readExpiry()
	out.Line, out.Original = v.Line, v.Text
	if out.Fault = r.firstFault(); out.Found() {
		if out.ID = r.id; out.Code != problem.Inactive {
			out.ID = r.reportableID(out.Code)
		}
		return
	}
	out.ID, out.Nickname, out.AvatarURL, out.Token, out.Expires = r.id, r.nickname, r.avatar, r.token, r.expires
	r.timeLeft = r.expires.Sub(r.opts.Now)
	for _, warning := range warnings {
		if warning.applies(r) {
			out.Warnings = append(out.Warnings, string(warning.code))
		}
	}
}

func (r *row) readExpiry() (expires time.Time, assumedUTC bool, bad problem.Fault) {
	if r.date == "" {
		if r.exp.IsZero() {
			bad = fault(problem.MissingExpiry, "there is no expiry, and the token is not a JWT that has one")
		}
		return r.exp, false, bad
	}
	written, bad := expiry.Parse(r.date)
	if bad.Found() {
		return expires, false, bad
	}
	expires, bad = written.Instant(r.file.DateOrder, r.opts.Zone)
	return expires, !written.HasZone() && r.opts.Zone == nil, bad
}
