package cli

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/blocking"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/summary"
	"github.com/imkit-import/imkit-import/source"
)

// job is one run of the import command.
type job struct {
	flags   *flags
	path    string
	env     Env
	console *console

	outcome summary.Run
	reports *reportSet // It is nil unless the run got as far as its rows.
	errs    []error
}

func newJob(f *flags, path string, env Env) *job {
	now := time.Now()
	outcome := summary.Run{
		Version: programVersion(),
		Options: importer.Options{Mode: f.mode()},
		Sandbox: f.sandbox,
		File:    source.Info{Name: path},
		Started: now,
		Tally:   summary.NewTally(now),
	}
	if path == standardStream {
		outcome.File.Name = "standard input"
	}
	return &job{flags: f, path: path, env: env, console: newConsole(env.Stderr), outcome: outcome}
}

// run imports the file, writes every output and prints the outcome. No step is left out
// after a failure, because the later outputs must tell of it.
func (j *job) run(ctx context.Context) (exitCode int) {
	j.recordStep(j.importFile(ctx))
	if j.reports != nil {
		j.recordStep(j.reports.finish(&j.outcome))
	}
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
	j.recordStep(totals.writeMetrics(&j.outcome))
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

	// New locks the state. It comes first, so that a second run on the same state ends
	// before it reads a large file or overwrites the first run's report.
	im, err := importer.New(opts)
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

	j.reports, err = j.flags.write.openReports(ctx, &j.outcome)
	if err != nil {
		return err
	}
	return j.processRows(ctx, im, file)
}

// openInput opens the input and checks all of it. An error is a usage error, unless a
// signal caused it.
func (j *job) openInput(ctx context.Context, opts source.Options) (file *source.File, err error) {
	if !j.flags.quiet {
		j.console.showStatus("Checking the whole file first…")
		defer j.console.clear()
	}
	if j.path == standardStream {
		file, err = source.Read(ctx, j.outcome.File.Name, j.env.Stdin, opts)
	} else {
		file, err = source.Open(ctx, j.path, opts)
	}
	if err != nil && ctx.Err() == nil {
		return nil, usageError(err.Error(), problem.Hint(err))
	}
	return file, err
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
