package importer

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/importer/internal/send"
	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source"
)

// examine finds out why each named user can or cannot log in, if the run is a plan under --only.
func (r *run) examine(ctx context.Context) {
	if r.opts.Mode != Plan || r.plan.Scope != outline.Only || ctx.Err() != nil {
		return
	}
	ids := slices.Sorted(maps.Keys(r.policy.Named))
	replies, err := r.sender.FindAll(ctx, ids)
	r.stopOn(err)
	logins := send.NewVerifier(r.client)
	if r.opts.ClientKey != "" {
		logins.FindSpares(ctx, r.file, r.plan)
	}
	r.plan.Findings = map[string]outline.Finding{}
	for i, reply := range replies {
		row := r.plan.NamedRow(ids[i])
		facts, err := r.plan.FactsOf(&row)
		r.stopOn(err)
		found := outline.Finding{Row: describeRow(&row), State: describeState(&facts), Server: describeLookUp(reply)}
		found.Login, found.IsTokenDead = r.tryLogin(ctx, logins, &row)
		r.plan.Findings[ids[i]] = found
	}
}

func describeRow(row *source.Row) string {
	switch {
	case row.Line == 0:
		return "the file has none"
	case row.Inactive:
		return "marks the user inactive"
	case row.Code != "":
		return "is invalid, " + row.Code + ": " + row.Message
	case row.Token == "":
		return "has no token"
	case row.Expires.Before(time.Now()):
		return "has a token that expired at " + row.Expires.Format(time.RFC3339)
	}
	return "has a token that lasts until " + row.Expires.Format(time.RFC3339)
}

func describeState(facts *decide.Facts) string {
	if !facts.InState {
		return "does not know the user"
	}
	text := "can the user log in? " + facts.Sent.DescribeLogin(facts.Now)
	switch {
	case facts.Wanted.Token.IsZero() || !facts.Sent.HasToken():
		return text
	case facts.Sent.Token == facts.Wanted.Token:
		return text + "; the row's token is the one that was sent"
	}
	return text + "; but the row has another token than the one that was sent"
}

func describeLookUp(reply decide.Reply) string {
	switch reply.Answer {
	case decide.OK:
		return "has the user"
	case decide.NotFound:
		return "has no such user"
	default:
		return "did not say whether it has the user: " + reply.Message
	}
}

func (r *run) tryLogin(ctx context.Context, logins *send.Verifier, row *source.Row) (outcome string, isTokenDead bool) {
	switch {
	case row.Token == "" || row.Code != "":
		return "not tried, as there is no token to try", false
	case r.opts.ClientKey == "":
		return "not tried; set IMKIT_CLIENT_KEY to try the row's token", false
	}
	_, err := logins.Login(ctx, imkit.User{Profile: field.Profile{ID: row.ID}, Token: row.Token})
	refusal, isTokensFault := imkit.Refusal(err)
	switch {
	case err == nil:
		return "works with the row's token; if the user cannot log in, the app may have another", false
	case isTokensFault:
		return "fails with the row's token, and not because of the client key: " + refusal.Message, send.CanLogIn(*row)
	}
	return "shows nothing about this token: " + err.Error() + "\n" + problem.Hint(err), false
}
