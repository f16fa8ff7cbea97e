package summary

import (
	"cmp"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/imkit-import/imkit-import/report"
)

const (
	maxTableRows = 1000
	maxTextRunes = 120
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

	Headline, Tone         string
	StatusBars, ExpiryBars []bar
	Rows                   []report.Result
	NeedAttention          int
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
		"words":   StatusWords,
		"visible": visible,
	}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	hash := sha256.Sum256([]byte(pageScript))
	headline, tone := r.headline()
	return tmpl.Execute(w, page{
		Run:           r,
		Style:         template.CSS(pageStyle),
		Script:        template.JS(pageScript),
		ScriptHash:    base64.StdEncoding.EncodeToString(hash[:]),
		Headline:      headline,
		Tone:          tone,
		StatusBars:    r.Tally.statusBars(),
		ExpiryBars:    r.Tally.Expiry.bars(),
		Rows:          r.Tally.tableRows(),
		NeedAttention: r.Tally.needAttention,
	})
}

func (r *Run) headline() (text, tone string) {
	done := modeWords[r.Options.Mode].done
	rows := Plural(r.File.Rows, "row")
	outstanding := r.Tally.Outstanding()
	warned := r.Tally.needAttention - outstanding
	switch {
	case r.Error != "":
		return "The run did not complete", "bad"
	case outstanding > 0:
		return Number(outstanding) + " of " + rows + " not " + done, "bad"
	case warned > 0:
		return rows + " " + done + ", " + Number(warned) + " with a warning", "warn"
	}
	return rows + " " + done + ", with no problems", "good"
}

func statusTone(status report.Status) string {
	switch status {
	case report.Invalid, report.Failed:
		return "bad"
	case report.NotAttempted:
		return "warn"
	case report.Skipped, report.Unchanged:
		return "idle"
	case report.Updated, report.WouldUpdate, report.Revoked, report.WouldRevoke:
		return "info"
	default:
		return "good"
	}
}

func (t *Tally) statusBars() (bars []bar) {
	total := t.Count(Statuses...)
	for _, status := range Statuses {
		if n := t.Count(status); n > 0 {
			bars = append(bars, bar{Label: StatusWords(status), Tone: statusTone(status), Count: n, Percent: percent(n, total)})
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

// tableRows picks the rows for the page's table. The groups take turns, so that a common
// code does not hide a rare one. The most serious rows come first.
func (t *Tally) tableRows() (rows []report.Result) {
	groups := append(t.Problems(), t.Warnings()...)
	for turn := range maxTableRows {
		for _, group := range groups {
			if turn < len(group.samples) && len(rows) < maxTableRows {
				rows = append(rows, group.samples[turn])
			}
		}
	}
	slices.SortFunc(rows, func(a, b report.Result) int {
		return cmp.Or(severity[b.Status]-severity[a.Status], a.Row-b.Row)
	})
	return rows
}

// severity orders the page's table, highest first. It is 0 for every other status.
var severity = map[report.Status]int{report.Failed: 3, report.Invalid: 2, report.NotAttempted: 1}

// visible cuts long text short, and writes as escapes the characters that would hide or
// reorder it.
func visible(text string) string {
	var out strings.Builder
	for i, r := range []rune(text) {
		switch {
		case i == maxTextRunes:
			return out.String() + "…"
		case unicode.IsGraphic(r):
			out.WriteRune(r)
		default:
			quoted := strconv.QuoteRuneToASCII(r) // such as '\u202e'
			out.WriteString(strings.Trim(quoted, "'"))
		}
	}
	return out.String()
}
