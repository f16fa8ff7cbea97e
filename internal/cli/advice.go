package cli

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/problem"
)

// commandLine is what was typed, in words that work from any folder.
type commandLine struct {
	program string
	flags   []typedFlag
	files   []string
}

type typedFlag struct {
	name  string
	words []string
}

// typedLine must be called before the settings are applied, since those then look as if they were typed.
func typedLine(program string, set *pflag.FlagSet, args []string) commandLine {
	line := commandLine{program: cmp.Or(program, "imkit-import")}
	if filepath.Base(line.program) != line.program {
		line.program = absolute(line.program)
	}
	set.Visit(func(flag *pflag.Flag) {
		for _, value := range valuesOf(flag) {
			line.flags = append(line.flags, typedFlag{flag.Name, wordsOf(flag, value)})
		}
	})
	for _, path := range args {
		line.files = append(line.files, absolute(path))
	}
	return line
}

func wordsOf(flag *pflag.Flag, value string) []string {
	name := "--" + flag.Name
	switch {
	case isBool(flag) && value == "true":
		return []string{name}
	case isBool(flag):
		return []string{name + "=false"}
	case namesPath(flag):
		return []string{name, absolute(value)}
	}
	return []string{name, value}
}

// absolute leaves links as they are, since a link may lead to another file tomorrow.
func absolute(path string) string {
	folder, err := filepath.Abs(".")
	if err != nil || path == "" || path == standardStream || !isRelative(path) {
		return path
	}
	return strings.TrimSuffix(folder, string(filepath.Separator)) + string(filepath.Separator) + strings.TrimPrefix(path, "./")
}

func (c commandLine) has(name string) bool {
	return slices.ContainsFunc(c.flags, func(flag typedFlag) bool { return flag.name == name })
}

// notRepeated are the flags that a hint's command leaves out. It is for a person who means to
// write, and must not replace the report that it reads.
var notRepeated = []string{"quiet", "plan", "report", approveFlag}

// with returns the command again, with more flags, as it can be pasted into a shell.
func (c commandLine) with(more ...string) string {
	words := []string{c.program}
	for _, flag := range c.flags {
		if !slices.Contains(notRepeated, flag.name) {
			words = append(words, flag.words...)
		}
	}
	words = slices.Concat(words, more, c.files)
	for i, word := range words {
		words[i] = problem.ShellWord(word)
	}
	return strings.Join(words, " ")
}

// advise ends the steps of a held or refused run with a command that passes the guards.
func (j *job) advise() {
	o := &j.outcome
	if o.WayOut == nil || j.reports == nil {
		return
	}
	var flags []string
	if o.WayOut.NeedsUpdate {
		flags = []string{"--on-conflict", "update"}
	}
	report := j.reports.readable
	if j.history != nil {
		report = j.history.Report()
	}
	step := "if the file is wrong, export it again; if it is right, run:"
	switch {
	case o.WayOut.CanApprove && report != "":
		step = "if the file is right, approve these users; for only some, delete the other rows from a copy of the report:"
		flags = append(flags, "--"+approveFlag, absolute(report))
	case j.flags.write.history != "":
		flags = append(flags, "--"+forceFlag)
	default:
		return
	}
	// With an export, --force would pass a new file that nobody has seen.
	if j.flags.write.history != "" || j.input.isExport() {
		o.Steps = slices.DeleteFunc(slices.Clone(o.Steps), func(s string) bool { return s == o.WayOut.ForceStep() })
	}
	o.Steps = append(o.Steps, step)
	o.Command = j.typed.with(flags...)
}

// printAdvice says what to do about the guards that have failed.
func (j *job) printAdvice() {
	o := &j.outcome
	hint := o.Plan.Hint(o.Options.Mode == importer.Plan)
	if j.history != nil {
		hint = "to see each user, open " + absolute(j.history.Page()) + "\n" + strings.Join(o.Steps, "\n")
	}
	j.console.printParagraph(paragraph{"hint: ", hint})
	if o.Command != "" {
		j.console.printCommand(o.Command)
	}
}
