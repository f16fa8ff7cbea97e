package cli

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"runtime/debug"
	"time"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/cli/internal/output"
	"github.com/imkit-import/imkit-import/internal/summary"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// job is one invocation of the import command.
type job struct {
	flags   *flags
	path    string
	env     Env
	console *console

	outcome summary.Run
	reports *output.Reports // nil unless the run got as far as its rows
}

func newJob(f *flags, path string, env Env) *job {
	now := time.Now()
	j := &job{flags: f, path: path, env: env, console: newConsole(env.Stderr)}
	j.outcome = summary.Run{Version: programVersion(), Sandbox: f.sandbox, Started: now, Tally: summary.NewTally(now)}
	j.outcome.Options.Mode, j.outcome.File.Name = f.mode(), path
	if path == output.StandardStream {
		j.outcome.File.Name = "standard input"
	}
	return j
}

func (j *job) run(ctx context.Context) (exitCode int) {
	// Each step's failure goes into what the later ones write.
	steps := []func() error{
		func() error { return j.importFile(ctx) },
		func() error { return j.reports.Close(&j.outcome) },
		func() error { return j.flags.write.WriteMetrics(&j.outcome) },
		func() error { return j.flags.write.WriteSummary(&j.outcome) },
	}
	var errs []error
	for _, step := range steps {
		if err := step(); err != nil && (errs == nil || errs[0].Error() != err.Error()) {
			errs = append(errs, err)
		}
		j.conclude(cmp.Or(errs...))
	}
	if j.reports != nil && (!j.flags.quiet || j.outcome.ExitCode != exitOK || j.outcome.Withheld() != "") {
		if j.flags.quiet {
			j.printOpening()
		}
		j.printClosing()
	} else if j.reports != nil {
		j.printNotices()
	}
	for _, err := range errs {
		j.console.printError(err)
	}
	return j.outcome.ExitCode
}

func (j *job) conclude(err error) {
	o := &j.outcome
	o.Duration = time.Since(o.Started)
	switch {
	case err != nil:
		o.ExitCode, o.Error, o.Hint = exitCodeOf(err), err.Error(), hintOf(err)
	case o.Tally.Count(report.Invalid, report.Failed, report.NotAttempted) > 0:
		o.ExitCode = exitRows
	}
}

func (j *job) importFile(ctx context.Context) (err error) {
	opts, err := j.flags.runOptions(j.env.Getenv)
	readOpts, readErr := j.flags.readOptions()
	if err := cmp.Or(err, readErr, j.flags.write.Check()); err != nil {
		return err
	}
	if j.flags.sandbox && opts.Mode != importer.DryRun {
		stop, err := startSandbox(&opts)
		if err != nil {
			return err
		}
		defer stop()
	}
	opts.Logger, readOpts.Allow = j.logger(), opts.Allow

	// The state is locked first, so an overlapping run ends before it reads a large
	// file or overwrites the other's report.
	im, err := importer.New(opts)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, im.Close()) }()
	j.outcome.Options = opts

	file, err := j.openInput(ctx, readOpts)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	j.outcome.File = file.Info()

	if j.reports, err = j.flags.write.OpenReports(&j.outcome); err != nil {
		return err
	}
	endProgress := func() {}
	if !j.flags.quiet {
		j.printOpening()
		endProgress = j.showProgress(ctx, im)
	}
	err = im.Run(ctx, file, j.reports.Output())
	endProgress()
	j.outcome.Stats = im.Stats()
	if errors.Is(err, source.ErrChanged) && j.outcome.Stats.Requests == 0 {
		return usageError(err.Error(), hintOf(err))
	}
	return err
}

// collectLessOften lets about 32 MiB of garbage gather. The heap is small after the
// check, unless it holds a workbook's strings.
func collectLessOften() {
	const garbage = 32 << 20
	var heap runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&heap)
	debug.SetGCPercent(int(min(max(100*garbage/heap.HeapAlloc, 50), 200)))
}

func (j *job) openInput(ctx context.Context, opts source.Options) (file *source.File, err error) {
	if !j.flags.quiet {
		defer j.console.showStatus("Checking the whole file first…")()
	}
	// The check builds the run's one large table. That has no pointers, so collecting
	// often is cheap.
	defer collectLessOften()
	debug.SetGCPercent(50)
	if j.path == output.StandardStream {
		file, err = source.Read(ctx, j.outcome.File.Name, j.env.Stdin, opts)
	} else {
		file, err = source.Open(ctx, j.path, opts)
	}
	if err != nil && ctx.Err() == nil {
		err = usageError(err.Error(), hintOf(err))
	}
	return file, err
}
