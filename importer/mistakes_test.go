package importer_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"
	"pgregory.net/rapid"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/source"
)

// mishap is what a general change to an export can draw on. The change is to part, which
// is some or all of the rows.
type mishap struct {
	rows                export
	part                export
	column, otherColumn int
	earlier             export // of an earlier night
	other               export // of another company
}

// mistakes know nothing of what a column means.
var mistakes = map[string]func(*mishap){
	"shifted": func(m *mishap) {
		cells := m.part.column(m.column)
		m.part.setColumn(m.column, append(cells[1:], cells[0]))
	},
	"sorted": func(m *mishap) {
		cells := slices.Sorted(slices.Values(m.part.column(m.column)))
		slices.Reverse(cells)
		m.part.setColumn(m.column, cells)
	},
	"emptied": func(m *mishap) { m.eachCell(func(string) string { return "" }) },
	"cut at the end": func(m *mishap) {
		m.eachCell(func(cell string) string { return string([]rune(cell)[:len([]rune(cell))*3/4]) })
	},
	"cut at the start": func(m *mishap) {
		m.eachCell(func(cell string) string { return string([]rune(cell)[len([]rune(cell))/3:]) })
	},
	"in upper case": func(m *mishap) { m.eachCell(strings.ToUpper) },
	"from an earlier night, by place": func(m *mishap) {
		m.part.setColumn(m.column, slices.Repeat(m.earlier.column(m.column), 2))
	},
	"from an earlier night, by id": func(m *mishap) {
		for _, row := range m.part {
			if i := slices.Index(m.earlier.column(0), row[0]); i >= 0 {
				row[m.column] = m.earlier[i][m.column]
			}
		}
	},
	"swapped with another": func(m *mishap) {
		for _, row := range m.part {
			row[m.column], row[m.otherColumn] = row[m.otherColumn], row[m.column]
		}
	},
	"an earlier night's file": func(m *mishap) { m.rows = m.earlier.clone() },
	"rows lost":               func(m *mishap) { m.rows = m.rows[:max(1, len(m.rows)-len(m.part))] },
	"rows added":              func(m *mishap) { m.rows = append(m.rows, m.other[:min(len(m.part), len(m.other))]...) },
}

func (m *mishap) eachCell(change func(string) string) {
	for _, row := range m.part {
		row[m.column] = change(row[m.column])
	}
}

// app is a company on a server. It is judged only by who can log in as whom.
type app struct {
	*world
	t       *rapid.T
	company *company
	nights  []export
	// cells has every text that a file has held, and so every token that anyone may know.
	cells map[string]bool
}

func TestRandomMistakesStayWithinTheLimitsAndCanBeUndone(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		for kind, makeToken := range tokenKinds {
			t.Run(kind, func(t *testing.T) {
				t.Parallel()
				rapid.Check(t, func(rt *rapid.T) {
					a := &app{world: newRandomWorld(t, rt, dialect), t: rt, cells: map[string]bool{}}
					a.company = newCompany(rapid.Uint64().Draw(rt, "company"), makeToken)
					a.useSampleSettings()
					a.opts.EndOldTokens = dialect == sandbox.Bind && rapid.Bool().Draw(rt, "ends old tokens")
					for range 3 {
						a.rightNight()
					}
					for range 2 {
						a.wrongNight(dialect == sandbox.Bind && !a.opts.EndOldTokens)
					}
					a.rightNight()
				})
			})
		}
	})
}

func (a *app) useSampleSettings() {
	var sample struct {
		Revoke  string `toml:"max-revoke"`
		Replace string `toml:"max-replace"`
		Add     string `toml:"max-add"`
		Return  string `toml:"max-return"`
		Match   string `toml:"min-match"`
		Allow   []string
	}
	_, err := toml.DecodeFile("../samples/nightly.toml", &sample)
	kit.Must(a.t, err)
	o := &a.opts
	o.MaxRevoke, o.MaxReplace, o.MaxAdd, o.MaxReturn = sample.Revoke, sample.Replace, sample.Add, sample.Return
	o.MinMatch = sample.Match
	o.Allow = strings.Join(sample.Allow, ",")
	o.OverLimit = rapid.SampledFrom([]string{"hold", "refuse"}).Draw(a.t, "over a limit")
	o.Concurrency = 3 // Each run opens its connections anew.
	o.Update, o.RevokeMissing, a.read.Map.Disabled = true, true, "deleted_at"
}

func (a *app) rightNight() {
	a.company.passDay()
	rows := a.company.export()
	a.nights = append(a.nights, rows)
	kit.Must(a.t, a.importRows(rows))
	kit.Equal(a.t, "who is wrong after a right night", a.whoIsWrong(), "")
}

func (a *app) wrongNight(oldTokensWork bool) {
	a.company.passDay()
	right := a.company.export()
	wrong := a.spoil(right)

	before := a.logins()
	if err := a.importRows(wrong); !errors.Is(err, importer.ErrGuard) {
		kit.Must(a.t, err)
	}
	a.checkLimits(before, a.logins())

	a.opts.Force = true
	if rapid.Bool().Draw(a.t, "killed") && a.canRead(wrong) {
		a.killAt(rapid.Int64Range(1, 20).Draw(a.t, "write"), wrong.String())
	} else {
		kit.Must(a.t, a.importRows(wrong))
	}
	kit.Must(a.t, a.importRows(right))
	if a.whoIsWrong() != "" {
		// Force is not enough where a wrong token goes on working, or a new user came in under a damaged id.
		kit.Equal(a.t, "a repair may be needed", oldTokensWork || !slices.Equal(wrong.column(0), right.column(0)), true)
		a.opts.Repair = true
		kit.Must(a.t, a.importRows(right))
	}
	kit.Equal(a.t, "who is wrong after the right file", a.whoIsWrong(), "")
	a.opts.Force, a.opts.Repair = false, false
	a.nights = append(a.nights, right)

	// A leaver's token that was forced on someone else would rightly cross when the leaver returns.
	for _, p := range a.company.people {
		if p.left && slices.Contains(wrong.column(2), p.token) {
			a.company.issueToken(p)
		}
	}
}

func (a *app) spoil(right export) export {
	earlier := rapid.SampledFrom(a.nights).Draw(a.t, "earlier night")
	return drawMistake(a.t, a.company, earlier, len(a.nights))(right)
}

// drawMistake returns a function that spoils an export in the same way each time.
func drawMistake(t *rapid.T, c *company, earlier export, serial int) func(right export) export {
	rows := len(c.export())
	size := rapid.SampledFrom([]int{2, 3, 6, rows / 2, rows}).Draw(t, "rows")
	start := rapid.IntRange(0, rows-size).Draw(t, "first row")
	column := rapid.IntRange(0, len(exportHeader)-2).Draw(t, "column")
	otherColumn := rapid.IntRange(0, len(exportHeader)-1).Draw(t, "other column")
	mistake := mistakes[rapid.SampledFrom(slices.Sorted(maps.Keys(mistakes))).Draw(t, "mistake")]
	other := newCompany(uint64(serial), c.makeToken)
	for _, p := range other.people {
		p.id = fmt.Sprintf("other-%d-%s", serial, p.id)
		other.issueToken(p)
	}
	return func(right export) export {
		m := &mishap{rows: right.clone(), earlier: earlier, other: other.export(), column: column, otherColumn: otherColumn}
		m.part = m.rows[min(start, len(right)-1):min(start+size, len(right))]
		if size == rows {
			m.part = m.rows
		}
		mistake(m)
		return m.rows
	}
}

func (a *app) canRead(rows export) bool {
	file, err := source.Read(context.Background(), "in", strings.NewReader(rows.String()), a.read)
	return err == nil && file.Close() == nil
}

// importRows does nothing with a file that cannot be read.
func (a *app) importRows(rows export) error {
	for _, row := range rows {
		for _, cell := range row {
			a.cells[cell] = true
		}
	}
	if !a.canRead(rows) {
		return nil
	}
	return a.run(rows.String()).err
}

// logins has, for each user on the server, the tokens that log in as that user.
type logins map[string][]string

func (a *app) logins() logins {
	all := logins{}
	for id := range a.Users() {
		all[id] = nil
	}
	for token := range a.cells {
		if id := a.LogsInAs(token); id != "" {
			all[id] = append(all[id], token)
		}
	}
	return all
}

// checkLimits counts what has happened to logins, against the shares in the sample.
func (a *app) checkLimits(before, after logins) {
	var users, lost, replaced, added, returned int
	for id, now := range after {
		earlier, existed := before[id]
		gained := slices.DeleteFunc(slices.Clone(now), func(token string) bool { return slices.Contains(earlier, token) })
		if earlier != nil {
			users++
		}
		switch {
		case !existed:
			added++
		case earlier != nil && now == nil:
			lost++
		case earlier == nil && now != nil:
			returned++
		case len(gained) > 0:
			replaced++
		}
		for _, token := range gained {
			owner := a.company.owners[token]
			isRenamedID := !existed && after[owner] == nil
			if owner != id && a.wasExported(token) && !isRenamedID {
				a.t.Fatalf("%s can log in as %s", owner, id)
			}
		}
	}
	share := func(percent int) int { return (users*percent + 99) / 100 }
	atMost(a.t, "lost logins", lost, share(10))
	atMost(a.t, "replaced tokens", replaced, share(20))
	atMost(a.t, "new users", added, share(20))
	atMost(a.t, "returning logins", returned, share(5))
}

// wasExported reports whether an earlier night sent token. Nothing shows whose a new one is.
func (a *app) wasExported(token string) bool {
	return slices.ContainsFunc(a.nights, func(night export) bool {
		return slices.ContainsFunc(night, func(row []string) bool { return row[2] == token && row[4] == "" })
	})
}

// whoIsWrong describes a login that should not work, or one that should and does not.
func (a *app) whoIsWrong() string {
	mayLogIn := map[string]bool{}
	for _, p := range a.company.people {
		mayLogIn[p.id] = p.mayLogIn()
		if p.mayLogIn() && a.LogsInAs(p.token) != p.id {
			return p.id + " cannot log in"
		}
	}
	for id, tokens := range a.logins() {
		for _, token := range tokens {
			if !mayLogIn[id] || a.company.owners[token] != id {
				return fmt.Sprintf("%q logs in as %s", token, id)
			}
		}
	}
	return ""
}
