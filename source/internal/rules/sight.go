package rules

import (
	"cmp"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/survey"
)

// Sight is the first pass: what the survey needs to know of a row.
func (j *Judge) Sight(v *record.Values, seen *survey.Sighting) {
	r := j.read(v, false)
	// Later passes need not check a row that broke no rule, unless a rule asked about other rows.
	seen.Plain = !r.firstFault().Found() && r.warnings() == nil && !r.askedFile

	var id, token string
	if !r.idFault.Found() {
		id = r.id
	}
	if !r.tokenFault.Found() && !v.Misaligned {
		token = r.token
	}
	seen.Unsure = v.Unsure || id == "" || r.placeFault.Found()
	if (r.isDate || r.date == "") && id != "" && token != "" && !r.placeFault.Found() {
		seen.IDLength, seen.TokenLength = len(id), len(token)
	}
	if seen.Traits = r.traits; !v.Misaligned {
		r.sightColumns(seen)
	}
	if r.isInactive() && !seen.Unsure && !v.Fault.Found() {
		seen.AmbiguousDate = ""
		seen.Identify(v.Line, id, "", [5]uint64{}) // nothing else of such a row counts
		return
	}
	if seen.OwnSubject = id != "" && r.subject == id; r.subject != "" && !seen.OwnSubject {
		seen.OtherSubject = survey.Hash(r.subject)
	}
	seen.Identify(v.Line, id, token, r.data())
}

// sightColumns notes what the row shows of how its columns are written.
func (r *row) sightColumns(seen *survey.Sighting) {
	if r.isDate {
		if seen.Proves = r.written.Proves; r.written.Ambiguous {
			seen.AmbiguousDate = r.date
		}
	}
	switch {
	case !r.opts.HasActive || r.active <= null:
	case r.active == dated:
		seen.Traits.Set(holdsDate.of(field.Active))
	default:
		seen.Traits.Set(holdsWord.of(field.Active))
	}
}

// data is what two rows with one id and token must share to be the same row.
func (r *row) data() [5]uint64 {
	// One instant in two spellings is the same, unless the date order is open.
	when := uint64(r.expires.UnixMilli())
	if !r.isDate || r.Misaligned || r.written.Ambiguous || r.expiryFault.Found() {
		when = survey.Hash(r.date)
	}
	flags := cmp.Or(r.status.Code, firstFault(issueRules, r.Field[field.Issue]).Code)
	return [...]uint64{when, survey.Hash(r.nickname), survey.Hash(r.avatar), survey.Hash(string(r.Fault.Code)), survey.Hash(string(flags))}
}
