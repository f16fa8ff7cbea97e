// Package export runs the command that prints the users, and reads its output as the input.
// A pipe would hide the command's exit code, and half an export looks as if the rest had left.
package export

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source"
)

// Name is what messages call the input.
const Name = "the export"

// endingTime is how long the command may take to end, once it is asked to.
const endingTime = 2 * time.Second

// keyVariables are kept from the command, which has no use for them.
var keyVariables = []string{"IMKIT_API_KEY", "IM_API_KEY", "IMKIT_CLIENT_KEY"}

// Command is a program and its arguments. No shell reads them.
type Command struct {
	Words  []string
	Folder string // where it runs; empty for the current one
}

// Failure is a command that could not start, or that ended with an error.
type Failure struct {
	cause, cure string
	// Output is the end of the command's error output. It could quote a token, so it is for
	// the terminal, and is no part of the error's text.
	Output string
}

func (f *Failure) Error() string { return f.cause + ", so nothing was imported" }

// Hint says what to do next.
func (f *Failure) Hint() string { return f.cure }

// Read runs the command, and checks its output as [source.Read] does. The command has ended
// when Read returns. If it failed, the error is a [*Failure].
func (c Command) Read(ctx context.Context, opts source.Options) (*source.File, error) {
	opts.Exported = time.Now()
	running, end := context.WithCancel(ctx)
	defer end()
	p, err := c.start(running)
	if err != nil {
		return nil, err
	}
	file, err := source.Read(ctx, Name, p, opts)
	if err != nil {
		return nil, p.explain(ctx, err, end)
	}
	// A format may have its last user before the end of the stream.
	if _, err := io.Copy(io.Discard, p); err != nil {
		_ = file.Close()
		return nil, p.explain(ctx, err, end)
	}
	return file, nil
}

// process is a command that has started. Reading it gives its output, and then its failure or io.EOF.
type process struct {
	stdout io.Reader
	wait   func() error
}

func (c Command) start(ctx context.Context) (*process, error) {
	name := filepath.Base(c.Words[0]) // The arguments could contain a password.
	cmd := exec.CommandContext(ctx, c.Words[0], c.Words[1:]...)
	cmd.Dir = c.Folder
	cmd.Env = slices.DeleteFunc(cmd.Environ(), isKey)
	stderr := &tail{}
	cmd.Stderr = stderr
	cmd.WaitDelay = endingTime
	endWithChildren(cmd)
	stdout, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return nil, cannotStart(ctx, name, err)
	}
	wait := sync.OnceValue(func() error {
		// A helper of the command, such as ssh's, may keep the error output open.
		if err := cmd.Wait(); err != nil && !errors.Is(err, exec.ErrWaitDelay) {
			return &Failure{
				cause:  fmt.Sprintf("the export failed (%s: %v)", name, err),
				cure:   "read the export's error output, which is in the scheduler's mail or log; mend the cause, and run again",
				Output: stderr.String(),
			}
		}
		return nil
	})
	return &process{stdout: stdout, wait: wait}, nil
}

func isKey(variable string) bool {
	name, _, _ := strings.Cut(variable, "=")
	return slices.Contains(keyVariables, strings.ToUpper(name))
}

func cannotStart(ctx context.Context, name string, err error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if notFound, ok := errors.AsType[*exec.Error](err); ok {
		err = notFound.Err
	}
	return &Failure{
		cause: fmt.Sprintf("the export could not start (%s: %v)", name, problem.WithoutPath(err)),
		cure:  "the first word of export must be a program, and each argument a word of its own; give its full path, since a scheduler has a short PATH",
	}
}

func (p *process) Read(buf []byte) (int, error) {
	n, err := p.stdout.Read(buf)
	// The pipe is closed once the command has ended.
	if !errors.Is(err, io.EOF) && !errors.Is(err, os.ErrClosed) {
		return n, err
	}
	return n, cmp.Or(p.wait(), io.EOF)
}

// explain ends the command after err, and returns the error to tell of.
func (p *process) explain(ctx context.Context, err error, end func()) error {
	end()
	_ = p.wait()
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if failure, hasFailed := errors.AsType[*Failure](err); hasFailed {
		return failure
	}
	return err
}
