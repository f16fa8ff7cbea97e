package pace

import "time"

// All rates in this file are in requests a second.
const (
	// window is the period over which the server counts requests.
	window = time.Minute
	// safetyMargin is how far we stay below the rate that other clients seem to leave us.
	safetyMargin = 0.25
	// cautiousStart is the part of the target rate to resume at, unless an earlier minute
	// shows that more is safe.
	cautiousStart = 0.75
	// minRate is as low as throttling takes the rate. If that is still too fast, the
	// pauses slow us further.
	minRate = 0.75
	// An episode of throttling that ends within shortEpisode may be an accident. It lowers
	// the rate only to minRateIfShort, so that random accidents cannot bring us to a halt.
	shortEpisode   = 15 * time.Second
	minRateIfShort = 3.0
	// sameEpisodeWithin is how soon throttling must return to belong to the same episode.
	// The server's window was full a moment ago, so such throttling tells us nothing new.
	sameEpisodeWithin = window * 3 / 4
	// growth is the part by which the rate has risen after the first period of step 3.
	growth = 0.025
)

// share estimates how much of the server's limit other clients leave us.
//
// The only way to learn that is to be throttled, which costs us a pause and the other
// clients some of their requests. So the rate takes three steps after a pause, and the
// longer the pause was, the slower each step is:
//
//  1. It climbs from startRate to targetRate, just under what passed in the last minute.
//  2. It stays there.
//  3. It tries for more, up to maxRate.
type share struct {
	maxRate               float64
	startRate, targetRate float64 // Both are 0 until we are first throttled.
	resumeAt              time.Time
	episode               episode // the latest

	accepted recentCounts
	// These two are zero unless every answer since refusedSince was throttled.
	refusedSince time.Time
	pausesInARow int
}

// episode is a period of throttling. It may contain several pauses.
type episode struct {
	began            time.Time
	pause            time.Duration // how long it delayed us, at most a window
	rateBefore       float64
	wasTryingForMore bool // It began in step 3.
}

// climbEnd returns how long after the pause step 1 ends: from 1.5 minutes after the
// shortest pause, to 4.5 after one of a minute.
func (e episode) climbEnd() time.Duration { return 90*time.Second + 3*e.pause }

// plateauEnd returns how long after the pause step 2 ends: from 6 minutes to 30. It is twice
// that if trying for more is what met the limit.
func (e episode) plateauEnd() time.Duration {
	end := 6*time.Minute + 24*e.pause
	if e.wasTryingForMore {
		return 2 * end
	}
	return end
}

// rate returns the rate to send at now.
func (s *share) rate(now time.Time) float64 {
	if s.targetRate == 0 {
		return s.maxRate
	}
	elapsed := max(now.Sub(s.resumeAt), 0)
	if climbEnd := s.episode.climbEnd(); elapsed < climbEnd {
		return s.startRate + (s.targetRate-s.startRate)*elapsed.Seconds()/climbEnd.Seconds()
	}
	if elapsed < s.episode.plateauEnd() {
		return min(s.targetRate, s.maxRate)
	}
	// The rate grows slowly at first, so that it only just crosses a limit that is still there.
	period := window + s.episode.pause
	periods := (elapsed - s.episode.plateauEnd()).Seconds() / period.Seconds()
	return min(s.targetRate*(1+growth*periods*periods), s.maxRate)
}

// recordAccepted notes an answer that was not throttled. If it comes during a pause, its
// request left before the pause, so it does not show that the throttling is over.
func (s *share) recordAccepted(now time.Time, paused bool) {
	s.accepted.add(now)
	if !paused {
		s.refusedSince = time.Time{}
		s.pausesInARow = 0
	}
}

// recordThrottled lowers the rate, and returns how long to pause. If the server stated
// no wait, the pause starts at a second and doubles each time.
func (s *share) recordThrottled(now time.Time, retryAfter time.Duration) (wait time.Duration) {
	wait = retryAfter
	if wait <= 0 {
		wait = min(time.Second<<min(s.pausesInARow, 6), window)
	}
	s.pausesInARow++
	if s.pausesInARow == 1 {
		s.refusedSince = now
		if now.Sub(s.episode.began) >= sameEpisodeWithin {
			s.beginEpisode(now)
		}
	}
	s.resumeAt = now.Add(wait)
	// Pauses with no accepted request between them count as one long pause.
	length := s.resumeAt.Sub(s.episode.began)
	refusedThroughout := s.refusedSince.Equal(s.episode.began)
	if refusedThroughout {
		s.episode.pause = min(length, window)
	}
	s.chooseRates(length < shortEpisode)
	return wait
}

func (s *share) beginEpisode(now time.Time) {
	current := s.rate(now)
	s.episode = episode{
		began:            now,
		rateBefore:       current,
		wasTryingForMore: current > s.targetRate && current < s.maxRate,
	}
}

// chooseRates sets targetRate and startRate from what passed in the two minutes before the episode.
func (s *share) chooseRates(isShortEpisode bool) {
	rateBefore := s.episode.rateBefore
	lastMinute := s.accepted.perSecond(s.episode.began)
	minuteBefore := s.accepted.perSecond(s.episode.began.Add(-window))

	// In these two cases the last minute says little about the limit. We then aim for the
	// old rate, and the climb finds the limit if there is one.
	veryLittlePassed := lastMinute < min(rateBefore/4, 4)
	hadOnlyJustBegun := minuteBefore == 0
	available := min(lastMinute, rateBefore)
	if veryLittlePassed || (hadOnlyJustBegun && isShortEpisode) {
		available = rateBefore
	}

	floor := minRate
	if s.episode.pause < shortEpisode {
		floor = minRateIfShort
	}
	floor = min(floor, s.maxRate)
	s.targetRate = max(available-safetyMargin, floor)

	safeRate := max(minuteBefore-safetyMargin, cautiousStart*s.targetRate)
	s.startRate = min(safeRate, s.targetRate)
}

// recentCounts counts events in each second of the last three windows.
type recentCounts [3 * window / time.Second]struct {
	second int64 // in Unix time
	count  int
}

func (r *recentCounts) add(now time.Time) {
	second := now.Unix()
	slot := &r[second%int64(len(r))]
	if slot.second != second {
		slot.second = second
		slot.count = 0
	}
	slot.count++
}

// perSecond returns the average over the window that ends at end.
func (r *recentCounts) perSecond(end time.Time) float64 {
	sum := 0
	for _, slot := range r {
		age := end.Sub(time.Unix(slot.second, 0))
		if age >= 0 && age < window {
			sum += slot.count
		}
	}
	// Only a part of the last second has passed.
	covered := window - time.Second + time.Duration(end.Nanosecond())
	return float64(sum) / covered.Seconds()
}
