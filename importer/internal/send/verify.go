package send

import (
	"context"
	"net/http"
	"sync"
	"sync/atomic"

	"github.com/imkit-import/imkit-import/importer/internal/preflight"
	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source"
)

// maxSpares is how many other tokens are tried before the client key is blamed.
const maxSpares = 5

// Verifier logs in, and tells a dead token from a wrong client key. It is safe for
// concurrent use once its spares are found.
//
// Some servers answer both alike, with a bare 401. To blame the tokens would make the
// next run rewrite good ones, so the key is the suspect until a login has worked.
type Verifier struct {
	server writer

	spares    []imkit.User // users whose tokens the state shows as sent
	trySpares sync.Once
	keyWorks  atomic.Bool
}

// NewVerifier makes real logins, also for a run that only plans.
func NewVerifier(client *imkit.Client) *Verifier { return &Verifier{server: client} }

// FindSpares takes them from all over the file, since tokens that stop working
// together are often in neighbouring rows.
func (v *Verifier) FindSpares(ctx context.Context, file *source.File, plan *preflight.Plan) {
	for row, err := range file.Rows() {
		if err != nil || ctx.Err() != nil || len(v.spares) == maxSpares {
			return // The run itself will meet and report any fault.
		}
		if row.Number <= len(v.spares)*file.Info().Rows/maxSpares {
			continue
		}
		facts, _ := plan.FactsOf(&row)
		if CanLogIn(row) && (facts.HasRowToken() || plan.Users == 0) {
			v.spares = append(v.spares, imkit.User{Profile: field.Profile{ID: row.ID}, Token: row.Token})
		}
	}
}

// Login returns an [imkit.Failure] only if the token is at fault.
func (v *Verifier) Login(ctx context.Context, user imkit.User) (imkit.Receipt, error) {
	receipt, err := v.try(ctx, user)
	if !isBare401(err) {
		return receipt, err
	}
	v.trySpares.Do(func() {
		for _, spare := range v.spares {
			if !v.keyWorks.Load() {
				_, _ = v.try(ctx, spare)
			}
		}
	})
	if !v.keyWorks.Load() {
		err = problem.New("the server refused the client key, or else every token that was tried (HTTP 401, with no code)",
			"if the key is wrong, set IMKIT_CLIENT_KEY to this app's client key; imkit-import doctor --write checks it\n"+
				"if the key is right, the tokens were ended on the server; to send them again, run with --on-conflict update --resend")
	}
	return receipt, err
}

func (v *Verifier) try(ctx context.Context, user imkit.User) (imkit.Receipt, error) {
	receipt, err := v.server.Login(ctx, user)
	if err == nil {
		v.keyWorks.Store(true)
	}
	return receipt, err
}

func isBare401(err error) bool {
	refusal, refused := imkit.Refusal(err)
	return refused && refusal.Status == http.StatusUnauthorized && refusal.Code == problem.Refused
}
