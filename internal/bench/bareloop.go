//go:build unix

package main

import (
	"bytes"
	"encoding/json"
	"io"
	"log"
	"net/http"
	"sync"
	"sync/atomic"

	"github.com/imkit-import/imkit-import/internal/sandbox"
)

// loopWorkers is the same as the program's default concurrency.
const loopWorkers = 16

// requestBodies encodes every user. It is called before the timing starts, which favours
// the baseline.
func requestBodies(count int, userAt func(int) user) (bodies [][]byte) {
	type createRequest struct {
		user
		IssueAccessToken bool `json:"issueAccessToken"`
	}
	for i := range count {
		body := must(json.Marshal(createRequest{user: userAt(i)}))
		bodies = append(bodies, body)
	}
	return bodies
}

// bareLoop creates every user, with no check, look-up, retry or report.
func bareLoop(url string, bodies [][]byte) {
	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: loopWorkers}}
	defer client.CloseIdleConnections()
	var taken atomic.Int64
	var workers sync.WaitGroup
	for range loopWorkers {
		workers.Go(func() {
			for {
				i := int(taken.Add(1)) - 1
				if i >= len(bodies) {
					return
				}
				createUser(client, url, bodies[i])
			}
		})
	}
	workers.Wait()
}

func createUser(client *http.Client, url string, body []byte) {
	req := must(http.NewRequest(http.MethodPost, url+"/admin/clients", bytes.NewReader(body)))
	req.Header.Set("IM-API-KEY", sandbox.APIKey)
	req.Header.Set("Content-Type", "application/json")
	resp, err := client.Do(req)
	check(err)
	must(io.Copy(io.Discard, resp.Body))
	check(resp.Body.Close())
	if resp.StatusCode != http.StatusOK {
		log.Panicf("the baseline got HTTP %d", resp.StatusCode)
	}
}
