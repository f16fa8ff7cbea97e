package pace

import "time"

const (
	// window is the period over which the server counts requests.
	window = time.Minute
	// spare is what we leave unused of what other clients seem to leave, a second.
	spare = 0.25
	// caution is the part of the new rate to resume at, if no earlier minute shows it to be safe.
	caution = 0.75
	// Throttling lowers the rate no further than this; below it, the pauses do the work.
	// Short episodes stop sooner, since those that come at random would never end the fall.
	minRate, minRateIfShort = 0.75, 3.0
	// Throttling that ends sooner than this may be an accident.
	shortEpisode = 15 * time.Second
)

// share estimates how much of the server's limit other clients leave us.
//
// The only way to learn that is to be throttled, which costs us a pause and the other
// clients some of their requests. So after a pause the rate climbs to just under what
// passed in the last minute, holds there, and only then tries for more. The longer the
// pause, the slower each step.
type share struct {
	ceiling float64 // the set rate; all rates are a second

	start, level float64       // where the climb begins and ends; 0 until the first cut
	pause        time.Duration // how long the last episode held us up, at most a window
	resumed      time.Time

	// The last episode: when it began, our rate then, and whether that was a try for more.
	began      time.Time
	rateBefore float64
	wasTrying  bool

	accepted     recentCounts
	refusedSince time.Time // zero unless every answer since has been throttled
	refusals     int
}

func (s *share) rate(now time.Time) float64 {
	if s.level == 0 {
		return s.ceiling
	}
	since := max(now.Sub(s.resumed), 0)
	if climb := 90*time.Second + 3*s.pause; since < climb {
		return s.start + (s.level-s.start)*since.Seconds()/climb.Seconds()
	}
	hold := 6*time.Minute + 24*s.pause
	if s.wasTrying {
		hold *= 2
	}
	// Slowly at first, so that a limit that is still there is only just crossed.
	over := max(since-hold, 0).Seconds() / (window + s.pause).Seconds()
	return min(s.level*(1+0.025*over*over), s.ceiling)
}

// accept notes an answer that was not throttled. One that comes during a pause was
// sent before it, and does not show that the throttling is over.
func (s *share) accept(now time.Time, paused bool) {
	if s.accepted.add(now); !paused {
		s.refusedSince, s.refusals = time.Time{}, 0
	}
}

// cut lowers the rate after throttling, and returns how long to pause. No stated
// wait means a growing one, never none.
func (s *share) cut(now time.Time, asked time.Duration) (wait time.Duration) {
	if wait = asked; wait <= 0 {
		wait = min(time.Second<<min(s.refusals, 6), window)
	}
	if s.refusals++; s.refusals == 1 {
		s.refusedSince = now
		// An episode counts once: a window that was full a moment ago says nothing new.
		if now.Sub(s.began) >= window*3/4 {
			s.began, s.rateBefore = now, s.rate(now)
			s.wasTrying = s.rateBefore > s.level && s.rateBefore < s.ceiling
		}
	}
	if s.resumed = now.Add(wait); s.refusedSince.Equal(s.began) {
		s.pause = min(s.resumed.Sub(s.began), window)
	}
	s.setLevel(s.resumed.Sub(s.began) < shortEpisode)
	return wait
}

func (s *share) setLevel(isShort bool) {
	passed, earlier := s.accepted.perSecond(s.began), s.accepted.perSecond(s.began.Add(-window))
	// What passed is no measure if we had only just begun, and it was very little or the
	// episode was short. The climb then finds the limit, if there is one.
	if passed < min(s.rateBefore/4, 4) || earlier == 0 && isShort {
		passed = s.rateBefore
	}
	floor := minRate
	if s.pause < shortEpisode {
		floor = minRateIfShort
	}
	s.level = max(min(passed, s.rateBefore)-spare, min(floor, s.ceiling))
	s.start = min(max(earlier-spare, caution*s.level), s.level)
}

// recentCounts counts events in each second of the last three windows.
type recentCounts [3 * window / time.Second]struct {
	second int64
	count  int
}

func (r *recentCounts) add(now time.Time) {
	slot := &r[now.Unix()%int64(len(r))]
	if slot.second != now.Unix() {
		slot.second, slot.count = now.Unix(), 0
	}
	slot.count++
}

// perSecond is the average over the window that ends at end.
func (r *recentCounts) perSecond(end time.Time) float64 {
	sum := 0
	for _, slot := range r {
		if age := end.Sub(time.Unix(slot.second, 0)); age >= 0 && age < window {
			sum += slot.count
		}
	}
	return float64(sum) / (window - time.Second + time.Duration(end.Nanosecond())).Seconds()
}
