// Command imkit-import provisions users and their tokens on an IMKIT chat server.
package main

import (
	"context"
	"io"
	"log"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/imkit-import/imkit-import/internal/cli"
)

// echoWindow is how soon a second signal is still the first: timeout(1) signals
// both the process and its group.
const echoWindow = 50 * time.Millisecond

func main() {
	// net/http logs what a server sends unasked, which could be an echoed token.
	log.SetOutput(io.Discard)
	// A closed pipe must be a write error, so that the run can stop in good order.
	signal.Ignore(syscall.SIGPIPE)

	os.Exit(cli.Main(stopOnSignal(), os.Args[1:], cli.Env{Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr, Getenv: os.Getenv}))
}

// stopOnSignal returns a context that the first signal cancels. A second SIGINT or
// SIGTERM quits at once. SIGHUP does not count towards that, since a closing terminal
// can send it twice, and a closing session can add a SIGTERM.
func stopOnSignal() context.Context {
	ctx, stop := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 3)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		var first time.Time
		for received := range signals {
			interrupt := cli.Interrupt{Signal: received}
			stop(interrupt)
			switch {
			case received == syscall.SIGHUP:
			case first.IsZero():
				first = time.Now()
			case time.Since(first) > echoWindow:
				os.Exit(interrupt.ExitCode())
			}
		}
	}()
	return ctx
}
