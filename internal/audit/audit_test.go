package audit

import (
	"log/slog"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/source"
)

// auditOf audits a server of 250 users against a file that lacks the user 100.
// before sees each request first, with its number.
func auditOf(t *testing.T, before func(n int, server *sandbox.Server, r *http.Request)) (result Result, requests int) {
	users, server := kit.Invent(250), sandbox.New(sandbox.Config{})
	for id, user := range users {
		server.Put(id, user)
	}
	url := kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		before(server.Counts().Requests, server, r)
		server.ServeHTTP(w, r)
	}))
	client := imkit.New(imkit.Config{
		BaseURL: url, APIKey: sandbox.APIKey, Rate: 1000, Concurrency: 1,
		Timeout: time.Minute, GiveUpAfter: time.Minute, Logger: slog.New(slog.DiscardHandler),
	})
	defer client.Close()
	delete(users, kit.ID(100))
	file, err := source.Read(t.Context(), "in", strings.NewReader(kit.CSV(users)), source.Options{})
	kit.Must(t, err)
	result, err = Run(t.Context(), client, file, func(string) bool { return false })
	kit.Must(t, err)
	kit.Must(t, file.Close())
	kit.Equal(t, "writes", server.Counts().Writes, 0)
	return result, server.Counts().Requests
}

func TestAHundredUsersCostOneRequest(t *testing.T) {
	result, requests := auditOf(t, func(int, *sandbox.Server, *http.Request) {})
	kit.Equal(t, "requests", requests, 3)
	kit.Equal(t, "complete", result.IsComplete, true)
	kit.Equal(t, "findings", len(result.Findings), 1)
	kit.Equal(t, "the user", result.Findings[0].ID, kit.ID(100))
}

func TestAUserWhoSlipsBetweenTwoPagesIsFoundInASecondPass(t *testing.T) {
	result, requests := auditOf(t, func(n int, server *sandbox.Server, _ *http.Request) {
		if n == 1 {
			server.Delete(kit.ID(0))
		}
	})
	kit.Equal(t, "requests", requests, 6)
	kit.Equal(t, "complete", result.IsComplete, true)
	kit.Equal(t, "findings", len(result.Findings), 1)
}

func TestPagesThatOverlapAreNoCompleteList(t *testing.T) {
	result, _ := auditOf(t, func(_ int, _ *sandbox.Server, r *http.Request) {
		r.URL.RawQuery = strings.Replace(r.URL.RawQuery, "skip=100", "skip=101", 1)
	})
	kit.Equal(t, "complete", result.IsComplete, false)
	kit.Equal(t, "listed", result.Listed, 249)
}
