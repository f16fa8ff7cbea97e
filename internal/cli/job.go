package cli

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/blocking"
	"github.com/imkit-import/imkit-import/internal/history"
	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/internal/summary"
	"github.com/imkit-import/imkit-import/source"
)

// job is one run of the import command.
type job struct {
	flags   *flags
	typed   commandLine
	input   input
	env     Env
	console *console

	outcome summary.Run
	reports *reportSet   // It is nil unless the run got as far as its rows.
	history *history.Run // It is nil unless the run has a part in a history.
	named   namedResults
	// neverBegan means that the run did not get its turn, or was typed wrong. The files of the
	// job then stay as the last run left them.
	neverBegan bool
	errs       []error
}

func newJob(f *flags, typed commandLine, in input, env Env) *job {
	now := time.Now()
	outcome := summary.Run{
		Version: programVersion(),
		Options: importer.Options{Mode: f.mode()},
		Sandbox: f.sandbox,
		File:    source.Info{Name: in.name()},
		Started: now,
		Tally:   summary.NewTally(now),
	}
	outcome.Scope = f.scope(false)
	return &job{flags: f, typed: typed, input: in, env: env, console: newConsole(env.Stderr), outcome: outcome}
}

// run imports the file, writes every output and prints the outcome. No step is left out
// after a failure, because the later outputs must tell of it.
func (j *job) run(ctx context.Context) (exitCode int) {
	j.recordStep(j.importFile(ctx))
	j.recordStep(j.endHistory())
	j.advise()
	if j.reports != nil {
		j.recordStep(j.reports.finish(&j.outcome))
	}
	j.recordStep(j.writeHistoryPage())
	return j.conclude(j.flags.write)
}

// failToStart ends a job whose settings cannot be read, or that has no input. It still
// writes the totals, so that those of the last good night do not stay.
func (j *job) failToStart(err error) (exitCode int) {
	j.recordStep(err)
	return j.conclude(j.flags.write.sparingOtherFiles())
}

// conclude writes the totals, and prints the outcome and the errors.
func (j *job) conclude(totals destinations) (exitCode int) {
	if j.writesMetrics() {
		j.recordStep(totals.writeMetrics(&j.outcome))
	}
	j.recordStep(totals.writeSummary(&j.outcome))

	j.printOutcome()
	return j.outcome.ExitCode
}

// recordStep brings the outcome up to date after a step that returned err. The first
// error decides the exit code, and is not kept again if a later step repeats it.
func (j *job) recordStep(err error) {
	o := &j.outcome
	o.Duration = time.Since(o.Started)
	hasFailed := len(j.errs) > 0
	switch {
	case err != nil && !hasFailed:
		j.errs = []error{err}
		o.ExitCode = exitCodeOf(err)
		o.Refused = o.ExitCode == exitGuard
		o.Error = err.Error()
		o.Hint = problem.Hint(err)
	case err != nil && err.Error() != o.Error:
		j.errs = append(j.errs, err)
	case !hasFailed && o.Waiting.Count > 0:
		o.ExitCode = exitWaiting
	case !hasFailed && o.Tally.Outstanding() > 0:
		o.ExitCode = exitRows
	}
}

func (j *job) importFile(ctx context.Context) (err error) {
	// The key may come through a pipe.
	opts, err := blocking.Call(ctx, func() (importer.Options, error) { return j.flags.runOptions(j.env.Getenv) })
	if err != nil {
		return err
	}
	readOpts, err := j.flags.readOptions()
	if err != nil {
		return err
	}
	if opts.Approve, err = j.readApprovals(ctx); err != nil {
		return err
	}
	if err := j.flags.write.check(); err != nil {
		return err
	}
	if j.flags.sandbox && opts.Mode != importer.DryRun {
		stop, err := startSandbox(&opts)
		if err != nil {
			return err
		}
		defer stop()
	}
	opts.Logger = j.logger()
	readOpts.Allow = opts.Allow

	// The state's lock comes first, so that an older export cannot overtake a newer one, and
	// a second run does not overwrite the first run's report.
	im, err := j.newImporter(ctx, opts)
	if err != nil {
		return err
	}
	defer func() {
		closeErr := im.Close()
		err = cmp.Or(err, closeErr)
	}()
	j.outcome.Options = opts

	file, err := j.openInput(ctx, readOpts)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	j.outcome.File = file.Info()
	j.outcome.File.Notes = slices.Concat(j.input.notes, file.Info().Notes)
	j.flags.quiet = j.flags.quiet || file.Info().Rows == 0 // A file of changes is often empty.
	j.outcome.Scope = j.flags.scope(file.Info().IsRejects)

	j.reports, err = j.flags.write.openReports(ctx, &j.outcome)
	if err != nil {
		return err
	}
	if j.outcome.Scope == outline.Only {
		j.reports.writers = append(j.reports.writers, &j.named)
	}
	if err := j.beginHistory(); err != nil {
		return err
	}
	return j.processRows(ctx, im, file)
}

func (j *job) readApprovals(ctx context.Context) (string, error) {
	if j.flags.approve == "" {
		return "", nil
	}
	approvals, err := history.ReadApprovals(ctx, j.flags.approve)
	j.neverBegan = err != nil
	return strings.Join(approvals, " "), asUsageError(ctx, err)
}

// newImporter locks the state. A run that makes its own export, or comes between two nights, waits for its turn.
func (j *job) newImporter(ctx context.Context, opts importer.Options) (*importer.Importer, error) {
	var patience time.Duration
	if j.input.isExport() || j.outcome.Scope.IsBetweenNights() {
		patience = opts.GiveUpAfter
	}
	sayWaiting := func() { j.console.sayWaiting(j.flags.quiet) }
	im, err := inTurn(ctx, patience, sayWaiting, func() (*importer.Importer, error) { return importer.New(opts) })
	missedTurn := errors.Is(err, state.ErrInUse) || err != nil && ctx.Err() != nil
	j.neverBegan = missedTurn && (patience > 0 || j.flags.write.history != "")
	return im, err
}

func (j *job) openInput(ctx context.Context, opts source.Options) (*source.File, error) {
	if !j.flags.quiet {
		j.console.showStatus("Checking the whole file first…")
		defer j.console.clear()
	}
	return j.input.open(ctx, opts, j.env, j.console)
}

// processRows runs the importer over the file, and shows its progress.
func (j *job) processRows(ctx context.Context, im *importer.Importer, file *source.File) error {
	if !j.flags.quiet {
		j.printOpening()
		endProgress := j.showProgress(ctx, im)
		defer endProgress()
	}
	err := im.Run(ctx, file, j.reports.output())
	j.outcome.Stats = im.Stats()
	j.outcome.Plan = j.reports.plan
	// The exit code for usage promises that nothing was sent.
	if errors.Is(err, source.ErrChanged) && j.outcome.Stats.Requests == 0 {
		return usageError(err.Error(), problem.Hint(err))
	}
	return err
}
