// Package importer provisions the rows of a [source.File] on an IMKIT server, and
// accounts for each in a [report.Result].
//
// It looks users up before it writes, and writes only what differs. An error with
// a known cure has a method Hint() string that states it.
package importer

import (
	"cmp"
	"context"
	"io"
	"log/slog"
	"strings"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/imkit-import/imkit-import/importer/internal/send"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// Importer runs one import at a time.
type Importer struct {
	opts   Options
	client *imkit.Client
	state  *state.Store

	counts counts
}

// counts is what a run tells Stats.
type counts struct {
	send.Counts
	done, lostTokens, vanished          atomic.Int64
	noLeaversKnown, repairWasUnfinished atomic.Bool
	outline                             atomic.Pointer[outline.Plan]
}

// Output is where a run accounts for its rows.
type Output struct {
	// Report, which must be set, gets a result for each row in order, then for each user who has left the file.
	// It is flushed before the first request and then at least once a second.
	Report report.Writer
	// Rejects, if not nil, gets the rows still to do. See [source.Rejects].
	Rejects io.Writer
}

// Stats counts an importer's work so far.
type Stats struct {
	Done      int // rows and revocations, whether or not the report has reached them
	Requests  int // sent, look-ups and retries included
	Throttled int // answered 429
	Verified  int // tokens that logged in as their user
	// Planned is what a real run would send: after a plan, all its requests; after
	// a dry run, those of an import in which every user is new.
	Planned int

	// NoLeaversKnown means that RevokeMissing met a new or empty state.
	NoLeaversKnown bool
	// NewKey means that the API key is not that of the last run, and that the server
	// did not show whether it is for the same app.
	NewKey bool

	// Forced has a line for each guard that would have refused the run, but for Force.
	Forced string
	// LostTokens counts the tokens that an earlier run had sent, and that did not log in.
	LostTokens int
	// RepairWasUnfinished means that a repair had been stopped. With Repair, this run went on with it.
	RepairWasUnfinished bool
	// Vanished counts the users of the file whom the state knew, and the server no longer had.
	Vanished int
}

// New checks opts and locks the state, if there is one. It makes no request.
func New(opts Options) (*Importer, error) {
	if err := opts.check(); err != nil {
		return nil, err
	}
	baseURL, err := opts.baseURL()
	if err != nil {
		return nil, err
	}
	im := &Importer{opts: opts, state: state.None()}
	if opts.State != "" && opts.Mode != DryRun {
		open := state.Open
		if opts.Mode == Plan {
			open = state.OpenReadOnly
		}
		im.state, err = open(opts.State, baseURL)
		if err != nil {
			return nil, asGuard(err)
		}
	}
	logger := opts.Logger
	if logger == nil {
		logger = slog.New(slog.DiscardHandler)
	}
	im.client = imkit.New(imkit.Config{
		BaseURL: baseURL, APIKey: opts.APIKey, ClientKey: opts.ClientKey,
		Rate: opts.RatePerMinute / 60, Concurrency: opts.Concurrency, Timeout: opts.Timeout, GiveUpAfter: opts.GiveUpAfter,
		Logger: logger, Backoff: opts.backoff,
	})
	return im, nil
}

// Run imports file. Rows that are invalid or fail are results, not errors: an error
// means that the run stopped or was refused.
//
// When ctx ends, Run sends nothing more, lets the requests in flight finish, reports
// the remaining rows as not attempted, and returns the context's cause. The one
// exception is a user whose old tokens it has just ended for a new one, who still gets that.
//
// A token that changes hands is ended before any row is written, so that it never works
// for two users. A stop can therefore leave its old owner without a token. Such a row
// fails with LEFT_WITHOUT_TOKEN, and a run with the same options finishes the job.
func (im *Importer) Run(ctx context.Context, file *source.File, out Output) error {
	stopper := newStopper(ctx, cmp.Or(im.opts.grace, graceTime))
	defer stopper.release()
	ctx = stopper.run
	output := newOutput(file, out, im.opts.Mode, stopper.stopOn)
	output.flush()
	if reader, wantsPlan := out.Report.(outline.Reader); wantsPlan {
		defer func() { reader.ReadPlan(im.plan()) }()
	}
	if im.opts.Only != "" && file.Info().IsPartial {
		im.counts.outline.Store(&outline.Plan{Scope: outline.Only})
		return badOptions("--only needs a file that lists every user", "give the whole export")
	}
	if im.opts.Mode == DryRun {
		im.dryRun(ctx, file, output)
		return context.Cause(ctx)
	}
	window := make(chan *task, windowRows)
	var stages errgroup.Group
	spawn(&stages, func() { output.drain(window) })
	stages.Go(func() error {
		defer close(window)
		return im.reconcile(ctx, file, window, stopper)
	})
	err := stages.Wait()
	return cmp.Or(context.Cause(ctx), err)
}

// Stats may be called while Run is running.
func (im *Importer) Stats() Stats {
	s := Stats{Done: int(im.counts.done.Load()), Planned: int(im.counts.Planned.Load())}
	s.NoLeaversKnown, s.NewKey = im.counts.noLeaversKnown.Load(), im.counts.NewKey.Load()
	s.LostTokens, s.RepairWasUnfinished = int(im.counts.lostTokens.Load()), im.counts.repairWasUnfinished.Load()
	s.Vanished = int(im.counts.vanished.Load())
	if im.opts.Force {
		s.Forced = strings.Join(im.plan().Causes, "\n")
	}
	s.Requests, s.Throttled = im.client.Counts()
	if im.opts.Mode == Plan {
		s.Planned += s.Requests
	} else {
		s.Verified = int(im.counts.Verified.Load())
	}
	return s
}

// Effects is what the last run set out to do to logins, or would have if it was refused.
// The most harmful effect is first. There are none after a dry run.
func (im *Importer) Effects() []report.Effect { return im.plan().Effects }

// plan is empty until a run has made one.
func (im *Importer) plan() outline.Plan {
	if plan := im.counts.outline.Load(); plan != nil {
		return *plan
	}
	return outline.Plan{}
}

// Close releases the state and the connections.
func (im *Importer) Close() error {
	im.client.Close()
	return im.state.Close()
}
