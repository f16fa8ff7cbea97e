package summary

import (
	"io"
	"slices"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/imkit-import/imkit-import/report"
)

// jsonSummary is the file that --summary writes. Scripts rely on its fields, so never
// rename or drop one, and put a new one last.
type jsonSummary struct {
	Version            string                `json:"version"`
	Mode               string                `json:"mode"`
	File               string                `json:"file"`
	StartedAt          string                `json:"started_at"`
	DurationSeconds    float64               `json:"duration_seconds"`
	ExitCode           int                   `json:"exit_code"`
	Error              string                `json:"error"`
	Rows               int                   `json:"rows"`
	Statuses           map[report.Status]int `json:"statuses"`
	Requests           int                   `json:"requests"`
	Throttled          int                   `json:"throttled"`
	PlannedRequests    int                   `json:"planned_requests"`
	Verified           int                   `json:"verified"`
	RevocationWithheld bool                  `json:"revocation_withheld"`
	TokensExpired      int                   `json:"tokens_expired"`
	TokensExpiring24h  int                   `json:"tokens_expiring_24h"`
	TokensExpiring7d   int                   `json:"tokens_expiring_7d"`
	Problems           []jsonGroup           `json:"problems"`
	Warnings           []jsonGroup           `json:"warnings"`
	NoLeaversKnown     bool                  `json:"no_leavers_known"`
	IgnoredColumns     []string              `json:"ignored_columns"`
	Notes              []string              `json:"notes"`
	Effects            []jsonEffect          `json:"effects"`
	Waiting            int                   `json:"waiting"`
	Vanished           int                   `json:"vanished"`
	ApprovalsUsed      int                   `json:"approvals_used"`
	ApprovalsUnfit     int                   `json:"approvals_unfit"`
}

type jsonEffect struct {
	Effect string `json:"effect"`
	Count  int    `json:"count"`
}

type jsonGroup struct {
	Code  string `json:"code"`
	Count int    `json:"count"`
	Lines []int  `json:"lines"`
	Cure  string `json:"cure"`
}

// WriteJSON writes the totals as one object.
func (r *Run) WriteJSON(w io.Writer) error {
	expiry := &r.Tally.Expiry
	s := jsonSummary{
		Version:            r.Version,
		Mode:               r.Mode(),
		File:               r.File.Name,
		StartedAt:          r.Started.UTC().Format(time.RFC3339),
		DurationSeconds:    float64(r.Duration.Milliseconds()) / 1000,
		ExitCode:           r.ExitCode,
		Error:              r.Error,
		Rows:               r.File.Rows,
		Statuses:           map[report.Status]int{},
		Requests:           r.Stats.Requests,
		Throttled:          r.Stats.Throttled,
		PlannedRequests:    r.Stats.Planned,
		Verified:           r.Stats.Verified,
		RevocationWithheld: r.RevocationWithheld(),
		TokensExpired:      expiry.Expired(),
		TokensExpiring24h:  expiry.Within(1),
		TokensExpiring7d:   expiry.Within(7),
		Problems:           jsonGroups(r.Tally.Problems()),
		Warnings:           jsonGroups(r.Tally.Warnings()),
		NoLeaversKnown:     r.Stats.NoLeaversKnown,
		IgnoredColumns:     r.File.Ignored,
		Notes:              slices.Concat(r.File.Notes, r.Notices()),
		Waiting:            r.Waiting.Count,
		Vanished:           r.Stats.Vanished,
		ApprovalsUsed:      r.Approved,
		ApprovalsUnfit:     r.Approvals - r.Approved,
	}
	for _, status := range Statuses {
		s.Statuses[status] = r.Tally.Count(status)
	}
	for _, effect := range r.Effects {
		s.Effects = append(s.Effects, jsonEffect{Effect: effect.Name, Count: effect.Count})
	}
	encoder := jsontext.NewEncoder(w, jsontext.WithIndent("  "), jsontext.AllowInvalidUTF8(true))
	return json.MarshalEncode(encoder, s, json.Deterministic(true))
}

func jsonGroups(groups []*Group) (out []jsonGroup) {
	for _, g := range groups {
		out = append(out, jsonGroup{Code: g.Code, Count: g.Count, Lines: g.Lines, Cure: g.Explanation().Cure})
	}
	return out
}
