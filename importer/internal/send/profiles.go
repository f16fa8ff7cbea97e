package send

import (
	"context"
	"errors"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/imkit"
)

// SendProfiles sends one batch, and passes each user's reply to deliver as soon as it is known.
func (s *Sender) SendProfiles(ctx context.Context, works []*Work, deliver func(*Work, decide.Reply)) {
	splitter := &profileSplitter{server: s.server, stopOn: s.cfg.StopOn, deliver: deliver}
	for _, w := range works {
		splitter.tokens = append(splitter.tokens, w.Row.Token)
	}
	splitter.send(ctx, works, false)
}

// maxConsecutiveFailures is more than it takes to single out one bad row of a batch.
// Past it, the route is at fault, and splitting would only spend requests.
const maxConsecutiveFailures = 10

// profileSplitter sends one batch, and splits it if it fails, until the bad row stands alone.
type profileSplitter struct {
	server  writer
	stopOn  func(error)
	deliver func(*Work, decide.Reply)
	// tokens are those of the whole batch, to hide in any error: the error of one part
	// may be reported for another.
	tokens []string

	consecutiveFailures int // other than refusals
	lastErr             error
}

// send gives each user a reply. uncertain means that a larger batch that had these
// rows may have been applied.
func (s *profileSplitter) send(ctx context.Context, works []*Work, uncertain bool) {
	if s.consecutiveFailures < maxConsecutiveFailures {
		uncertain = s.attempt(ctx, works, uncertain)
		if _, failedAlone := errors.AsType[*imkit.Failure](s.lastErr); failedAlone && len(works) > 1 {
			s.send(ctx, works[:len(works)/2], uncertain)
			s.send(ctx, works[len(works)/2:], uncertain)
			return
		}
	}
	reply := replyTo(s.lastErr, s.stopOn)
	reply.Uncertain = uncertain
	for _, w := range works {
		s.deliver(w, reply)
	}
}

// attempt makes one call, and leaves its error in lastErr.
func (s *profileSplitter) attempt(ctx context.Context, works []*Work, wasUncertain bool) (uncertain bool) {
	profiles := make([]field.Profile, len(works))
	for i, w := range works {
		profiles[i] = w.User.Profile()
	}
	var notAfter time.Time
	if !wasUncertain { // Otherwise a new look-up could find our own work.
		notAfter = earliestLookUpExpiry(works)
	}
	receipt, err := s.server.SetProfiles(ctx, profiles, s.tokens, notAfter)
	for _, w := range works {
		w.count(receipt)
	}
	s.lastErr = err
	_, refused := imkit.Refusal(err)
	if err == nil || refused {
		s.consecutiveFailures = 0
	} else {
		s.consecutiveFailures++
	}
	// A profile that the server refuses alone was not applied with its batch either.
	refusedAlone := refused && len(works) == 1
	return receipt.Uncertain || wasUncertain && !refusedAlone
}

// earliestLookUpExpiry is when the first "absent" that must be fresh grows too old, or zero if none must.
func earliestLookUpExpiry(works []*Work) (first time.Time) {
	for _, w := range works {
		if w.User.NeedsFreshLookUp() && (first.IsZero() || w.answerExpires.Before(first)) {
			first = w.answerExpires
		}
	}
	return first
}
