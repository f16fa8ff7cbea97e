package cli

import (
	"bytes"
	"cmp"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/history"
	"github.com/imkit-import/imkit-import/internal/outline"
)

// This file has the outputs that belong to the job, and not to one run: its history and its metrics.

// isReal reports whether the run may change the job's server.
func (j *job) isReal() bool { return j.flags.mode() == importer.Import && !j.flags.sandbox }

// writesMetrics keeps a run by hand from clearing or raising the night's alerts.
func (j *job) writesMetrics() bool {
	switch {
	case j.neverBegan:
		return false
	case j.typed.has("metrics"):
		return true
	case j.flags.write.history == "":
		return !j.flags.scope(false).IsBetweenNights()
	}
	return j.isReal() && j.outcome.Scope == outline.Whole
}

// keepsHistory is false for a question about some users, which must not replace a plan that someone is reading.
func (j *job) keepsHistory() bool {
	isQuestion := j.outcome.Scope == outline.Only && !j.isReal()
	return j.flags.write.history != "" && !j.neverBegan && !isQuestion
}

func (j *job) beginHistory() (err error) {
	if !j.keepsHistory() {
		return nil
	}
	j.history, err = history.Folder(j.flags.write.history).Begin(j.outcome.Scope, j.isReal())
	if err == nil && j.reports != nil {
		j.reports.writers = append(j.reports.writers, j.history)
	}
	return err
}

// endHistory also begins it, for a run that failed before its rows.
func (j *job) endHistory() error {
	if j.history == nil {
		if err := j.beginHistory(); err != nil || j.history == nil {
			return err
		}
	}
	err := j.history.End(j.outcome.Error)
	if path := j.history.Report(); path != "" {
		j.outcome.Reports = append(j.outcome.Reports, path)
	}
	return err
}

func (j *job) writeHistoryPage() error {
	if j.history == nil {
		return nil
	}
	var page bytes.Buffer
	renderErr := j.outcome.WriteHTML(&page)
	return cmp.Or(renderErr, j.history.WritePage(page.Bytes()))
}
