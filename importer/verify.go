package importer

import (
	"context"
	"net/http"
	"sync"
	"sync/atomic"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/importer/internal/preflight"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/source"
)

// maxSpareLogins is how many other tokens are tried before the client key is blamed.
const maxSpareLogins = 5

// verifier logs in with the tokens that the sampler takes.
//
// Some servers answer a wrong client key and a dead token alike, with a bare 401. To
// blame the tokens would make the next run rewrite good ones, so until a login has
// worked, the key is the suspect.
type verifier struct {
	server   writer
	sampler  *sampler
	verified *atomic.Int64
	stopOn   func(error)

	spares    []imkit.User // whose tokens the state shows as sent
	trySpares sync.Once
	keyWorks  atomic.Bool
}

// findSpares reads the file only as far as it must.
func (v *verifier) findSpares(ctx context.Context, file *source.File, store *state.Store) {
	for row, err := range file.Rows() {
		if err != nil || ctx.Err() != nil || len(v.spares) == maxSpareLogins {
			return // the run meets the same fault
		}
		facts, _ := preflight.Recall(store, decide.Policy{}, &row)
		if facts.Learn(); lasts(row) && facts.HoldsRowToken() {
			v.spares = append(v.spares, imkit.User{Profile: imkit.Profile{ID: row.ID}, Token: row.Token})
		}
	}
}

func (v *verifier) login(ctx context.Context, t *task, user imkit.User) decide.Reply {
	if !v.sampler.takes(t) {
		return decide.Reply{Answer: decide.OK}
	}
	t.picked = false
	receipt, err := v.server.Login(ctx, user)
	if err == nil {
		v.verified.Add(1)
		v.keyWorks.Store(true)
	} else if refusal, _ := imkit.Refusal(err); isBare401(refusal) && !v.proveKey(ctx) {
		err = problem.New("the server refused the client key, or else every token that was tried (HTTP 401, with no code)",
			"set IMKIT_CLIENT_KEY to this app's client key; imkit-import doctor --write tells the two apart")
	}
	reply := replyTo(err, v.stopOn)
	if reply.Answer != decide.OK && reply.Answer != decide.Stopped {
		t.result.HTTPStatus = receipt.Status
	}
	return reply
}

func isBare401(refusal *imkit.Failure) bool {
	return refusal != nil && refusal.Status == http.StatusUnauthorized && refusal.Code == problem.Refused
}

func (v *verifier) proveKey(ctx context.Context) bool {
	v.trySpares.Do(func() {
		for i := 0; i < len(v.spares) && !v.keyWorks.Load(); i++ {
			if _, err := v.server.Login(ctx, v.spares[i]); err == nil {
				v.keyWorks.Store(true)
			}
		}
	})
	return v.keyWorks.Load()
}
