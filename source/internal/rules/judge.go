package rules

import (
	"fmt"
	"time"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/expiry"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/survey"
)

// Options is what the user asked for.
type Options struct {
	Zone   *time.Location // for expiries without one; nil if none was given
	Strict bool
	Now    time.Time
}

// Verdict is a judged row.
type Verdict struct {
	Line                           int
	ID, Nickname, AvatarURL, Token string
	Expires                        time.Time
	problem.Fault
	Repeat   bool
	Warnings []string
	Original string // the record's text
}

// Judge applies the rules. It is not safe for concurrent use.
type Judge struct {
	opts Options
	jwt  jwtDecoder
	row  row
}

// row is what the rules look at.
type row struct {
	*record.Values
	file *survey.Survey

	id, nickname, avatar, token, date string
	idFault, tokenFault, expiryFault  problem.Fault
	jwtClaims
	expires    time.Time
	timeLeft   time.Duration
	assumedUTC bool
}

// NewJudge needs the concluded survey for [Judge.Row], but none for [Judge.Sight].
func NewJudge(opts Options, file *survey.Survey) *Judge {
	return &Judge{opts: opts, row: row{file: file}}
}

func (j *Judge) load(v *record.Values) *row {
	clean(v)
	r := &j.row
	r.Values, r.id, r.token, r.date = v, v.Field[columns.ID], v.Field[columns.Token], v.Field[columns.Expiry]
	r.nickname, r.avatar = v.Field[columns.Nickname], v.Field[columns.Avatar]
	r.idFault, r.tokenFault = firstFault(idRules, r.id), firstFault(tokenRules, r.token)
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
		} else if instant, fault := written.Instant(expiry.OrderUnknown, j.opts.Zone); !fault.Found() {
			when = uint64(instant.UnixMilli())
		}
	}
	seen.Identify(v.Line, id, token, [...]uint64{
		when, survey.Hash(r.nickname), survey.Hash(r.avatar),
		survey.Hash(string(v.Fault.Code)), survey.Hash(string(firstFault(issueRules, v.Field[columns.Issue]).Code)),
	})
	if sound && id != "" && token != "" && !mixed {
		seen.IDLength, seen.TokenLength = len(id), len(token)
	}
}

// Row is the second pass. [Verdict.Finish] must follow it.
func (j *Judge) Row(v *record.Values, out *Verdict) {
	r := j.load(v)
	r.jwtClaims = j.jwt.decode(r.token)
	r.expires, r.assumedUTC, r.expiryFault = j.expiry(r)
	out.Line, out.Original = v.Line, v.Text
	if out.Fault = r.firstFault(); out.Found() {
		out.ID = r.reportableID(out.Code)
		return
	}
	out.ID, out.Nickname, out.AvatarURL, out.Token, out.Expires = r.id, r.nickname, r.avatar, r.token, r.expires
	r.timeLeft = r.expires.Sub(j.opts.Now)
	for _, warning := range warnings {
		if warning.applies(r) {
			out.Warnings = append(out.Warnings, string(warning.code))
		}
	}
}

func (j *Judge) expiry(r *row) (expires time.Time, assumedUTC bool, bad problem.Fault) {
	if r.date == "" {
		if r.exp.IsZero() {
			bad = fault(problem.MissingExpiry, "there is no expiry, and the token is no JWT with a usable exp")
		}
		return r.exp, false, bad
	}
	written, bad := expiry.Parse(r.date)
	if bad.Found() {
		return expires, false, bad
	}
	expires, bad = written.Instant(r.file.DateOrder, j.opts.Zone)
	return expires, !written.HasZone() && j.opts.Zone == nil, bad
}

var clashFaults = [...]problem.Fault{
	survey.SameRow:   fault(problem.DuplicateRow, "this row repeats line %d"),
	survey.SameToken: fault(problem.DuplicateToken, "line %d gives this token to another user"),
	survey.SameID:    fault(problem.DuplicateID, "line %d has this _id with different data"),
}

// Finish adds what other rows mean for this one, unless it has a fault of its own.
// Then it applies --strict, and strips a row that will not be sent.
func (v *Verdict) Finish(clash survey.Clash, opts Options) {
	if !v.Found() && clash.CaseOnly {
		v.Warnings = append(v.Warnings, string(problem.IDCaseClash))
	}
	if known := clashFaults[clash.Kind]; !v.Found() && known.Found() {
		v.Fault, v.Repeat = fault(known.Code, fmt.Sprintf(known.Message, clash.OtherLine)), clash.Kind == survey.SameRow
	}
	if opts.Strict && len(v.Warnings) > 0 && (!v.Found() || v.Repeat) {
		v.Fault, v.Repeat = fault(problem.Code(v.Warnings[0]), "--strict makes this warning an error"), false
	}
	if v.Found() {
		v.Token, v.Expires = "", time.Time{}
	}
	if v.Repeat {
		v.Warnings = nil
	}
}
