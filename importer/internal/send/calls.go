package send

import (
	"context"
	"crypto/rand"
	"errors"
	"net/http"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
)

// throwawayLife is how long a token that is set only as a test could work.
const throwawayLife = 10 * time.Minute

// Call makes the user's next call, which must not be a profile batch. Once the user has no more
// to make for now, pass must be given to [Sender.Leave].
func (s *Sender) Call(ctx context.Context, w *Work, pass *Pass) decide.Reply {
	return s.breaker.call(pass, &w.User, func() decide.Reply { return s.call(ctx, w) })
}

// Leave frees the user's place in the breaker, if the user took one.
func (s *Sender) Leave(pass *Pass) { s.breaker.leave(pass) }

func (s *Sender) call(ctx context.Context, w *Work) decide.Reply {
	if w.User.Lockout() == decide.LockedOut {
		ctx = s.cfg.Grace
	}
	user := imkit.User{Profile: w.User.Profile(), Token: w.Row.Token, Expires: w.Row.Expires}
	if w.BeforeRows && w.User.WritesToken() {
		user.Token, user.Expires = rand.Text(), time.Now().Add(throwawayLife).Truncate(time.Second)
	}
	switch w.User.Call() {
	case decide.LookUp:
		return s.Find(ctx, w)
	case decide.Recheck:
		return s.recheck(ctx, w)
	case decide.Login:
		return s.login(ctx, w, user)
	case decide.Create:
		return s.create(ctx, w, user)
	case decide.SetToken:
		return s.setToken(ctx, w, user)
	case decide.Revoke:
		return s.revoke(ctx, w)
	case decide.Done, decide.SetProfile, decide.Postpone: // The importer deals with these itself.
	}
	return decide.Reply{Answer: decide.Failed, Code: problem.ServerError, Message: "the program has no way to make this call"}
}

func (s *Sender) create(ctx context.Context, w *Work, user imkit.User) decide.Reply {
	var notAfter time.Time
	if w.User.NeedsFreshLookUp() {
		notAfter = w.answerExpires
		if time.Now().After(notAfter) {
			return decide.Reply{Answer: decide.TooLate}
		}
	}
	receipt, err := s.server.Create(ctx, user, notAfter)
	return s.replyToWrite(w, decide.Create, receipt, err)
}

func (s *Sender) setToken(ctx context.Context, w *Work, user imkit.User) decide.Reply {
	if s.routes.setIsMissing.Load() != nil {
		return decide.Reply{Answer: decide.NoRoute}
	}
	onServer, receipt, err := s.server.SetToken(ctx, user)
	reply := s.replyToWrite(w, decide.SetToken, receipt, err)
	reply.Profile = onServer
	return reply
}

func (s *Sender) revoke(ctx context.Context, w *Work) decide.Reply {
	if missing := s.routes.revokeIsMissing.Load(); missing != nil {
		return decide.Reply{Answer: decide.Failed, Code: missing.Code, Message: missing.RouteError().Error()}
	}
	receipt, err := s.server.Revoke(ctx, w.Row.ID)
	return s.replyToWrite(w, decide.Revoke, receipt, err)
}

// replyToWrite also learns what the reply shows of the app and of the token routes.
func (s *Sender) replyToWrite(w *Work, call decide.Call, receipt imkit.Receipt, err error) decide.Reply {
	w.count(receipt)
	if wrongApp := s.app.checkAfterWrite(); wrongApp != nil {
		// The reply says nothing of the user in the right app.
		err, receipt.Uncertain = wrongApp, receipt.Attempts > 0
		s.cfg.Counts.NewKey.Store(false)
	}
	err = s.routes.note(w, call, err)
	reply := replyTo(err, s.cfg.AbortOn)
	reply.Uncertain = receipt.Uncertain
	if receipt.NoUser && reply.Answer != decide.Stopped {
		reply.Answer = decide.Gone
	}
	return reply
}

func (s *Sender) login(ctx context.Context, w *Work, user imkit.User) decide.Reply {
	if !s.Verifies(w) {
		return decide.Reply{Answer: decide.OK}
	}
	w.triedLogin = true
	receipt, err := s.verifier.Login(ctx, user)
	reply := replyTo(err, s.cfg.AbortOn)
	if err == nil {
		s.cfg.Counts.Verified.Add(1)
	} else if reply.Answer != decide.Stopped {
		w.Result.HTTPStatus = receipt.Status
	}
	return reply
}

// recheck looks a user up after an unclear refusal. If the user exists, that may show
// that the route of the refused call is missing.
func (s *Sender) recheck(ctx context.Context, w *Work) decide.Reply {
	reply := s.findAlone(ctx, w)
	if reply.Answer != decide.OK || !w.routeRefusal.showsMissingRoute(w.Row.ID) {
		return reply
	}
	if w.routeRefusal.call == decide.Revoke {
		s.routes.revokeIsMissing.Store(w.routeRefusal.failure)
		return reply
	}
	s.routes.setIsMissing.Store(w.routeRefusal.failure)
	return decide.Reply{Answer: decide.NoRoute}
}

// replyTo turns a call's error into a reply. An error that is not about that call alone
// stops the run.
func replyTo(err error, stopOn func(error)) decide.Reply {
	failure, failedAlone := errors.AsType[*imkit.Failure](err)
	switch {
	case err == nil:
		return decide.Reply{Answer: decide.OK}
	case errors.Is(err, imkit.ErrTooLate):
		return decide.Reply{Answer: decide.TooLate}
	case failedAlone:
		return decide.Reply{Answer: answerTo(failure), Code: failure.Code, Message: failure.Message}
	}
	stopOn(err)
	return decide.Reply{Answer: decide.Stopped}
}

func answerTo(failure *imkit.Failure) decide.Answer {
	switch {
	case !failure.Definite:
		return decide.Failed
	case failure.Code == problem.UserExists:
		return decide.Exists
	case failure.Code == problem.TokenConflict:
		return decide.TokenTaken
	case failure.NoRoute || failure.Status == http.StatusNotFound:
		return decide.NotFound
	case failure.Code == problem.Refused:
		return decide.Unclear
	}
	return decide.Failed
}
