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

	ctx, stop := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		stop(cli.Interrupt{Signal: <-signals})
		first := time.Now()
		for next := range signals {
			if time.Since(first) > echoWindow {
				os.Exit(cli.Interrupt{Signal: next}.ExitCode())
			}
		}
	}()
	os.Exit(cli.Main(ctx, os.Args[1:], cli.Env{Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr, Getenv: os.Getenv}))
}
