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

// repeatWindow is the time in which two signals count as one. The timeout command sends
// its signal twice: to the process, and to the process's group.
const repeatWindow = 50 * time.Millisecond

func main() {
	// net/http logs any bytes that a server sends outside a reply, and they could contain a token.
	log.SetOutput(io.Discard)
	// A closed pipe must be a write error, so that the run can stop in good order.
	// To ignore the signal would do that too, but the export would inherit it.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	ctx := stopOnSignal()
	env := cli.Env{Program: os.Args[0], Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr, Getenv: os.Getenv}
	exitCode := cli.Main(ctx, os.Args[1:], env)
	os.Exit(exitCode)
}

// stopOnSignal returns a context that the first signal cancels. A second SIGINT or
// SIGTERM quits at once. SIGHUP does not count towards that, since a closing terminal
// can send it twice, and a closing session can add a SIGTERM.
func stopOnSignal() context.Context {
	ctx, stop := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 3)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	// Under nohup, SIGHUP is ignored and must stay so.
	if !signal.Ignored(syscall.SIGHUP) {
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		var first time.Time
		for received := range signals {
			interrupt := cli.Interrupt{Signal: received}
			stop(interrupt)
			switch {
			case received == syscall.SIGHUP:
				// It stops the run, but never makes it quit at once.
			case first.IsZero():
				first = time.Now()
			case time.Since(first) > repeatWindow:
				os.Exit(interrupt.ExitCode())
			}
		}
	}()
	return ctx
}
