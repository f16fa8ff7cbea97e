package rules

import (
	"cmp"
	"slices"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/survey"
)

// Stats is the first pass over a row. It fills stats with what the survey needs to know.
func (c *Checker) Stats(values *record.Values, stats *survey.RowStats) {
	r := c.read(values)
	id, token := r.usableID(), r.usableToken()

	stats.Cells = r.cells
	for _, hidden := range r.HiddenIDs {
		stats.HiddenIDs = append(stats.HiddenIDs, r.cleanCell(field.ID, hidden))
	}
	stats.Unsure = r.Unsure || id == "" || r.placeFault.Found()
	looksRight := id != "" && token != "" && (r.expiryIsParsed || r.expiryCell == "") && !r.placeFault.Found()
	if looksRight {
		stats.IDLength, stats.TokenLength = len(id), len(token)
	}
	if !r.Misaligned {
		r.noteDateOrder(stats)
		r.noteActiveCell(stats)
		stats.Cells[field.Disabled].AddIf(survey.EndOfTime, r.disabled == endOfTime)
		stats.Cells[field.Disabled].AddIf(survey.NotMarked, r.disabled == empty || r.disabled == no)
	}

	if r.isInactive() && !stats.Unsure && !r.Fault.Found() && !r.RowInCell {
		// Only the id of an inactive user is used, so the rest cannot clash or stop the run.
		stats.AmbiguousDate = ""
		stats.Fingerprint = survey.NewInactiveFingerprint(r.Line, id, token)
		return
	}
	if r.noLogin {
		token = "" // it is not sent, so it cannot clash
	}
	stats.Users = r.claims.users
	stats.NamesOwnUser = id != "" && slices.ContainsFunc(stats.Users[:], r.spellsOwnID)
	stats.Fingerprint = survey.NewFingerprint(r.Line, id, token, r.details())
}

func (r *row) usableID() string {
	if r.idFault.Found() {
		return ""
	}
	return r.id
}

func (r *row) usableToken() string {
	if r.tokenFault.Found() || r.Misaligned {
		return ""
	}
	return r.token
}

func (r *row) noteDateOrder(stats *survey.RowStats) {
	if !r.expiryIsParsed {
		return
	}
	stats.ProvenOrder = r.written.ProvenOrder
	if r.written.Ambiguous {
		stats.AmbiguousDate = r.expiryCell
	}
}

// noteActiveCell lets [StyleOf] tell a column of dates from one of yes and no.
func (r *row) noteActiveCell(stats *survey.RowStats) {
	if !r.opts.HasActive || r.active == unreadable || r.active == empty || r.active == endOfTime {
		return
	}
	kind := survey.StatusWord
	if r.active == someDate {
		kind = survey.StatusDate
	}
	stats.Cells[field.Active].AddIf(kind, true)
}

// details has what tells this row from another with the same id and token.
func (r *row) details() survey.Details {
	details := survey.Details{
		Profile:  r.profile,
		FormCode: cmp.Or(r.Fault.Code, r.ValueFault.Code),
		FlagCode: cmp.Or(r.statusFault.Code, r.issueFault().Code),
	}
	// Two spellings of one instant count as the same. The instant of an ambiguous date
	// is not known in the first pass.
	instantIsKnown := r.expiryIsParsed && !r.Misaligned && !r.written.Ambiguous && !r.expiryFault.Found()
	if instantIsKnown {
		details.ExpiryMillis = r.expires.UnixMilli()
	} else {
		details.ExpiryText = r.expiryCell
	}
	return details
}
