// Package report defines what became of one row, and writes such results as CSV
// or JSON Lines.
package report

import "time"

// Status is the outcome of a row. Later versions may add values.
type Status string

// The statuses of a run, of a dry run (Valid) and of a plan (Would…).
const (
	Created      Status = "created"
	Updated      Status = "updated"
	Unchanged    Status = "unchanged"
	Skipped      Status = "skipped"
	Revoked      Status = "revoked"
	Invalid      Status = "invalid"
	Failed       Status = "failed"
	NotAttempted Status = "not_attempted"
	Valid        Status = "valid"
	WouldCreate  Status = "would_create"
	WouldUpdate  Status = "would_update"
	WouldRevoke  Status = "would_revoke"
)

// Outstanding reports whether a row with this status is still to be done.
func (s Status) Outstanding() bool { return s == Invalid || s == Failed || s == NotAttempted }

// Result is what became of one row, or of one revocation. It never contains a token.
type Result struct {
	Row        int      `json:"row"`  // from 1; 0 for a revocation
	Line       int      `json:"line"` // where the row starts in the file
	ID         string   `json:"_id"`
	Status     Status   `json:"status"`
	Code       string   `json:"code"` // a stable upper-case word, the server's own if it gave one
	Message    string   `json:"message"`
	Warnings   []string `json:"warnings"`
	HTTPStatus int      `json:"http_status"` // of the last write, or of the request that failed
	Attempts   int      `json:"attempts"`    // writes sent, retries included
	// Approval is set if a guard has kept the user's write back. A later run that is given
	// this value makes the write, if its file still wants the same for the user.
	Approval string `json:"approval"`

	// Expires is when the row's token expires. It is zero for a row that is not imported.
	// It serves the totals, and the writers leave it out.
	Expires time.Time `json:"-"`
}

// Writer takes results in order. It may keep them until Flush.
type Writer interface {
	Write(Result) error
	Flush() error
}

// bufferBytes is the size of each writer's buffer.
const bufferBytes = 64 << 10
