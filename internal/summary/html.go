package summary

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"io"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/report"
)

var (
	//go:embed page.html
	pageTemplate string
	//go:embed page.css
	pageStyle string
	//go:embed page.js
	pageScript string
)

// page is the data for page.html. A tone is a class in page.css that sets a colour.
type page struct {
	*Run
	Style      template.CSS
	Script     template.JS
	ScriptHash string // The page's security policy lets only this script run.

	Top                       top
	StatusBars, ExpiryBars    []bar
	WaitingLists, EffectLists []list
	// Before and After are the lists above the problems and below them.
	Before, After []list
}

type bar struct {
	Label, Tone string
	Count       int
	Percent     float64
}

// WriteHTML writes one page that needs no other file and makes no request.
func (r *Run) WriteHTML(w io.Writer) error {
	tmpl, err := template.New("page").Funcs(template.FuncMap{
		"number":  Number,
		"plural":  Plural,
		"span":    Span,
		"tone":    statusTone,
		"escaped": escaped,
		"words":   func(text string) []string { return strings.Split(text, " ") },
		"isFlag":  func(word string) bool { return strings.HasPrefix(word, "--") },
		"visible": visible,
	}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	hash := sha256.Sum256([]byte(pageScript))
	effectLists := r.effectLists()
	waitingLists := r.waitingLists()
	loginLists := withRevocations(slices.DeleteFunc(slices.Clone(effectLists), isOfNewUsers), r.revocationList())
	return tmpl.Execute(w, page{
		Run:          r,
		Style:        template.CSS(pageStyle),
		Script:       template.JS(pageScript),
		ScriptHash:   base64.StdEncoding.EncodeToString(hash[:]),
		Top:          r.top(),
		StatusBars:   r.statusBars(),
		ExpiryBars:   r.Tally.Expiry.bars(),
		WaitingLists: waitingLists,
		EffectLists:  effectLists,
		Before:       withRows(slices.Concat(waitingLists, loginLists)...),
		After:        withRows(r.attentionList(), r.updateList(), r.newUserList(effectLists)),
	})
}

func withRows(lists ...list) []list {
	return slices.DeleteFunc(lists, func(l list) bool { return len(l.Rows) == 0 })
}

func statusTone(status report.Status) string {
	switch status {
	case report.Invalid, report.Failed:
		return "bad"
	case report.NotAttempted:
		return "warn"
	case report.Skipped, report.Unchanged:
		return "idle"
	case report.Revoked, report.WouldRevoke:
		return "revoke"
	case report.Updated, report.WouldUpdate:
		return "info"
	default:
		return "good"
	}
}

func (r *Run) statusBars() (bars []bar) {
	total := r.Tally.Count(Statuses...)
	for _, status := range Statuses {
		n, label := r.Tally.Count(status), r.StatusLabel(status)
		if status == report.NotAttempted && n == r.Waiting.Count {
			label = "waiting"
		}
		if n > 0 {
			bars = append(bars, bar{Label: label, Tone: statusTone(status), Count: n, Percent: percent(n, total)})
		}
	}
	return bars
}

// bars returns a bar for each band. The longest one fills the chart.
func (e *Expiry) bars() (bars []bar) {
	longest := max(slices.Max(e.counts[:]), 1)
	for i, band := range expiryBands {
		n := e.counts[i]
		bars = append(bars, bar{Label: band.label, Tone: band.tone, Count: n, Percent: percent(n, longest)})
	}
	return bars
}

func percent(part, whole int) float64 { return 100 * float64(part) / float64(whole) }
