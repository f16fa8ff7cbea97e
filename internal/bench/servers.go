//go:build unix

package main

import (
	"bufio"
	"fmt"
	"log"
	"net/http"
	"os"
	"os/exec"
	"strings"

	"github.com/imkit-import/imkit-import/internal/sandbox"
)

// startSandbox serves from a process of its own, so that its memory and its garbage
// collection stay out of the figures. stop panics unless it has that many users.
func (b *bench) startSandbox(users int) (url string, stop func()) {
	cmd := exec.Command(b.program, "sandbox", "--listen", "127.0.0.1:0", unlimitedRate)
	var messages strings.Builder
	cmd.Stderr = &messages
	exports := bufio.NewReader(must(cmd.StdoutPipe()))
	check(cmd.Start())
	must(fmt.Fscanf(exports, "export IMKIT_BASE_URL=%s\n", &url))
	return url, func() {
		check(cmd.Process.Signal(os.Interrupt))
		check(cmd.Wait())
		if !strings.Contains(messages.String(), fmt.Sprintf("held %d users", users)) {
			log.Panicf("the sandbox ended with: %s", messages.String())
		}
	}
}

// listen serves from this process.
func listen(h http.Handler) (url string, stop func()) {
	url, stop, err := sandbox.Listen("127.0.0.1:0", h)
	check(err)
	return url, stop
}

// expectUsers panics unless the server has every user's token. Without that check, a run
// could improve its figure by doing less.
func expectUsers(server *sandbox.Server, count int, userAt func(int) user) {
	held := server.Users()
	for i := range count {
		u := userAt(i)
		if held[u.ID].Token != u.Token {
			log.Panicf("the server does not hold the token of %s", u.ID)
		}
	}
}
