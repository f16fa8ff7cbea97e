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
	maxIDRunes   = 120
)

var (
	//go:embed page.html
	pageTemplate string
	//go:embed page.css
	pageStyle string
	//go:embed page.js
	pageScript string
)

type page struct {
	*Run
	Style      template.CSS
	Script     template.JS
	ScriptHash string

	Headline, Tone  string
	Outcomes, Bands []bar
	Rows            []report.Result
	NeedAttention   int
}

type bar struct {
	Label, Tone string
	Count       int
	Percent     float64
}

// WriteHTML writes one page that needs no other file and makes no request.
func (r *Run) WriteHTML(w io.Writer) error {
	tmpl, err := template.New("page").Funcs(template.FuncMap{
		"number": Number, "plural": Plural, "span": Span,
		"tone": tone, "words": StatusWords, "visible": visible,
	}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	hash := sha256.Sum256([]byte(pageScript))
	p := page{
		Run: r, Style: template.CSS(pageStyle), Script: template.JS(pageScript), ScriptHash: base64.StdEncoding.EncodeToString(hash[:]),
		Outcomes: r.Tally.outcomeBars(), Bands: r.Tally.Expiry.bars(), Rows: r.Tally.tableRows(), NeedAttention: r.Tally.needAttention,
	}
	p.Headline, p.Tone = r.verdict()
	return tmpl.Execute(w, p)
}

func (r *Run) verdict() (headline, tone string) {
	done := modeWords[r.Options.Mode].done
	rows, left := Plural(r.File.Rows, "row"), r.Tally.Count(report.Invalid, report.Failed, report.NotAttempted)
	switch warned := r.Tally.needAttention; {
	case r.Error != "":
		return "The run did not complete", "bad"
	case left > 0:
		return Number(left) + " of " + rows + " not " + done, "bad"
	case warned > 0:
		return rows + " " + done + ", " + Number(warned) + " with a warning", "warn"
	}
	return rows + " " + done + ", with no problems", "good"
}

// StatusWords is a status as a sentence has it.
func StatusWords(status report.Status) string {
	return strings.NewReplacer("would_", "to ", "_", " ").Replace(string(status))
}

func tone(status report.Status) string {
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

func (t *Tally) outcomeBars() (bars []bar) {
	total := t.Count(Statuses...)
	for _, status := range Statuses {
		if n := t.Count(status); n > 0 {
			bars = append(bars, bar{StatusWords(status), tone(status), n, 100 * float64(n) / float64(total)})
		}
	}
	return bars
}

func (e *Expiry) bars() (bars []bar) {
	most := max(slices.Max(e.counts[:]), 1)
	for band, n := range e.counts {
		tone := "info"
		if band < 3 {
			tone = [...]string{"bad", "warn", "warn"}[band]
		}
		bars = append(bars, bar{expiryBands[band].label, tone, n, 100 * float64(n) / float64(most)})
	}
	return bars
}

// tableRows gives each cause a share of the table, so that a flood of one does not
// hide the others. Problems come before warnings.
func (t *Tally) tableRows() (rows []report.Result) {
	groups := append(t.Problems(), t.Warnings()...)
	for i := range maxTableRows {
		for _, group := range groups {
			if i < len(group.samples) && len(rows) < maxTableRows {
				rows = append(rows, group.samples[i])
			}
		}
	}
	rank := func(r report.Result) int {
		return -slices.Index([]report.Status{report.NotAttempted, report.Invalid, report.Failed}, r.Status)
	}
	slices.SortFunc(rows, func(a, b report.Result) int { return cmp.Or(rank(a)-rank(b), a.Row-b.Row) })
	return rows
}

// visible spells out the characters that would hide or reorder text.
func visible(id string) string {
	var out strings.Builder
	for i, r := range []rune(id) {
		switch {
		case i == maxIDRunes:
			return out.String() + "…"
		case unicode.IsGraphic(r):
			out.WriteRune(r)
		default:
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
	}
	return out.String()
}
