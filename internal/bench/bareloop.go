//go:build unix

package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
)

const loopWorkers = 16 // the program's default concurrency

type requestBody struct {
	id   string
	json []byte
}

// requestBodies is made before the timing starts, in the baseline's favour.
func requestBodies(count int, nth func(int) user) (bodies []requestBody) {
	for i := range count {
		u := nth(i)
		bodies = append(bodies, requestBody{u.ID, must(json.Marshal(struct {
			user
			IssueAccessToken bool `json:"issueAccessToken"`
		}{user: u}))})
	}
	return bodies
}

// bareLoop POSTs every user and PUTs the token on 409, with no check, retry or report.
func bareLoop(url string, bodies []requestBody) {
	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: loopWorkers}}
	defer client.CloseIdleConnections()
	send := func(method, path string, body []byte) int {
		req := must(http.NewRequest(method, url+path, bytes.NewReader(body)))
		req.Header.Set("IM-API-KEY", apiKey)
		req.Header.Set("Content-Type", "application/json")
		resp, err := client.Do(req)
		check(err)
		must(io.Copy(io.Discard, resp.Body))
		check(resp.Body.Close())
		return resp.StatusCode
	}
	var next atomic.Int64
	var workers sync.WaitGroup
	for range loopWorkers {
		workers.Go(func() {
			for i := next.Add(1) - 1; i < int64(len(bodies)); i = next.Add(1) - 1 {
				status := send(http.MethodPost, "/admin/clients", bodies[i].json)
				if status == http.StatusConflict {
					status = send(http.MethodPut, "/admin/clients/"+bodies[i].id+"/token", bodies[i].json)
				}
				if status != http.StatusOK {
					log.Panicf("the baseline got HTTP %d", status)
				}
			}
		})
	}
	workers.Wait()
}

// startSandbox serves from a process of its own, so that the loop and the program
// meet it on equal terms. stop insists that it holds that many users.
func (b *bench) startSandbox(users int) (url string, stop func()) {
	cmd := exec.Command(b.program, "sandbox", "--listen", "127.0.0.1:0", noCap)
	var messages strings.Builder
	cmd.Stderr = &messages
	exports := bufio.NewReader(must(cmd.StdoutPipe()))
	check(cmd.Start())
	_, url, _ = strings.Cut(strings.TrimSpace(must(exports.ReadString('\n'))), "=")
	return url, func() {
		check(cmd.Process.Signal(os.Interrupt))
		check(cmd.Wait())
		if !strings.Contains(messages.String(), fmt.Sprintf("held %d users", users)) {
			log.Panicf("the sandbox ended with: %s", messages.String())
		}
	}
}
