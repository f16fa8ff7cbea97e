package summary

import (
	"fmt"
	"strconv"
	"time"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/source"
)

// Run is all that is known of a run when it ends, however early.
type Run struct {
	Version  string
	Options  importer.Options
	Sandbox  bool
	File     source.Info // only its name, if the file could not be read
	Started  time.Time
	Duration time.Duration
	Tally    *Tally
	Stats    importer.Stats
	Reports  []string // the paths of those that list every row

	ExitCode    int
	Error, Hint string // why the run stopped, if it did
}

// modeWords has, for each mode, its name for scripts, its name for people, and the
// word for a row that is in order.
var modeWords = [...]struct{ name, title, done string }{
	importer.Import: {"import", "Import", "done"},
	importer.Plan:   {"plan", "Plan", "planned"},
	importer.DryRun: {"dry_run", "Dry run", "valid"},
}

// Mode is "import", "plan" or "dry_run".
func (r *Run) Mode() string { return modeWords[r.Options.Mode].name }

// Kind is the mode as a title.
func (r *Run) Kind() string { return modeWords[r.Options.Mode].title }

// Columns says which column fed which field.
func (r *Run) Columns() (parts []string) {
	c := r.File.Columns
	for _, field := range [][2]string{
		{"_id", c.ID}, {"nickname", c.Nickname}, {"avatarUrl", c.AvatarURL}, {"token", c.Token}, {"expirationDate", c.Expires},
	} {
		switch name, column := field[0], field[1]; column {
		case name:
			parts = append(parts, name)
		case "":
			parts = append(parts, "no "+name)
		default:
			parts = append(parts, name+` from "`+column+`"`)
		}
	}
	if c.Active != "" {
		parts = append(parts, `active from "`+c.Active+`"`)
	}
	if c.Disabled != "" {
		parts = append(parts, `disabled from "`+c.Disabled+`"`)
	}
	return parts
}

// Ignored names the columns that are not read, or the first few of many.
func (r *Run) Ignored() (names []string) {
	const most = 12
	for _, name := range r.File.Ignored[:min(len(r.File.Ignored), most)] {
		names = append(names, `"`+name+`"`)
	}
	if rest := len(r.File.Ignored) - len(names); rest > 0 {
		names = append(names, "and "+Number(rest)+" more")
	}
	return names
}

// Withheld says why nobody is revoked although that was asked for, if so.
func (r *Run) Withheld() string {
	if !r.Options.RevokeMissing || r.File.UnsureLine == 0 {
		return ""
	}
	who := "nobody"
	if c := r.File.Columns; c.Active+c.Disabled != "" {
		who = "nobody who left the file"
	}
	return fmt.Sprintf("%s is revoked: the _id on line %d cannot be read or trusted, so we cannot tell who has left. Fix that line", who, r.File.UnsureLine)
}

// Notices are what a person should be told even of a run that went well.
func (r *Run) Notices() (notices []string) {
	if why := r.Withheld(); why != "" {
		notices = append(notices, why)
	}
	if r.Stats.NoLeaversKnown {
		notices = append(notices, "the state is new or empty: every token is sent, and no leaver (a user who left the file) can be known yet")
	}
	if r.Stats.NewKey {
		notices = append(notices, "the API key is new, and the server does not show whether it is for the same app")
	}
	return notices
}

// Estimate says what the real run would cost, after a plan or a dry run.
func (r *Run) Estimate() string {
	took := time.Duration(min(float64(r.Stats.Planned)/r.Options.RatePerMinute, 1e8) * float64(time.Minute))
	return fmt.Sprintf("%s and %s at %s a minute", Plural(r.Stats.Planned, "request"), Span(took), Number(int(r.Options.RatePerMinute)))
}

// Number writes n with commas.
func Number(n int) string {
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Plural writes "1 row" or "2,000 rows".
func Plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Number(n) + " " + noun
}

// Span writes a duration as a person would say it.
func Span(d time.Duration) string {
	switch minutes := int(d.Round(time.Minute).Minutes()); {
	case d < 10*time.Second:
		return fmt.Sprintf("%.1f seconds", d.Seconds())
	case d < 2*time.Minute:
		return fmt.Sprintf("%.0f seconds", d.Seconds())
	case d < 3*time.Hour:
		return Plural(minutes, "minute")
	default:
		return fmt.Sprintf("%s (%.1f hours)", Plural(minutes, "minute"), d.Hours())
	}
}
