// Package verify chooses the tokens to log in with, and tells a dead token from a
// wrong client key.
package verify

import (
	"context"
	"net/http"
	"sync"
	"sync/atomic"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/importer/internal/preflight"
	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/source"
)

// maxSpares is how many other tokens are tried before the client key is blamed.
const maxSpares = 5

// Server is where a token is tried.
type Server interface {
	Login(context.Context, imkit.User) (imkit.Receipt, error)
}

// Verifier is safe for concurrent use, once its spares are found.
//
// Some servers answer a wrong client key and a dead token alike, with a bare 401. To
// blame the tokens would make the next run rewrite good ones, so until a login has
// worked, the key is the suspect.
type Verifier struct {
	Server Server

	spares    []imkit.User // whose tokens the state shows as sent
	trySpares sync.Once
	keyWorks  atomic.Bool
}

// FindSpares spreads them over the file, since tokens that die together often lie together.
func (v *Verifier) FindSpares(ctx context.Context, file *source.File, store *state.Store) {
	for row, err := range file.Rows() {
		if err != nil || ctx.Err() != nil || len(v.spares) == maxSpares {
			return // the run meets the same fault
		}
		if row.Number <= len(v.spares)*file.Info().Rows/maxSpares {
			continue
		}
		facts, _ := preflight.Recall(store, decide.Policy{}, &row)
		if facts.Learn(); lasts(row) && facts.HoldsRowToken() {
			v.spares = append(v.spares, imkit.User{Profile: field.Profile{ID: row.ID}, Token: row.Token})
		}
	}
}

// Login returns an [imkit.Failure] only if the token is at fault.
func (v *Verifier) Login(ctx context.Context, user imkit.User) (imkit.Receipt, error) {
	receipt, err := v.login(ctx, user)
	if refusal, refused := imkit.Refusal(err); !refused || refusal.Status != http.StatusUnauthorized || refusal.Code != problem.Refused {
		return receipt, err
	}
	v.trySpares.Do(func() {
		for i := 0; i < len(v.spares) && !v.keyWorks.Load(); i++ {
			_, _ = v.login(ctx, v.spares[i])
		}
	})
	if !v.keyWorks.Load() {
		err = problem.New("the server refused the client key, or else every token that was tried (HTTP 401, with no code)",
			"set IMKIT_CLIENT_KEY to this app's client key; imkit-import doctor --write checks it")
	}
	return receipt, err
}

func (v *Verifier) login(ctx context.Context, user imkit.User) (imkit.Receipt, error) {
	receipt, err := v.Server.Login(ctx, user)
	if err == nil {
		v.keyWorks.Store(true)
	}
	return receipt, err
}
