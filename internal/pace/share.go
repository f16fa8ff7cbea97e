package pace

import "time"

const (
	// margin is the share of what seems left that we take after a 429.
	margin = 0.95

	// The time in which the rate doubles again. It grows each time the limit is met
	// anew, so a stray 429 costs little and a lasting rival is rarely run into.
	firstRecovery = 15 * time.Second
	lastRecovery  = 32 * time.Minute
)

// share estimates how much of the key's limit other clients leave us.
type share struct {
	ceiling     float64 // the set rate, a second
	serverLimit float64

	base     float64 // the rate after the last cut, or 0
	cutUntil time.Time
	recovery time.Duration

	// What the server accepted in each of the last 60 seconds.
	accepted [60]struct {
		second int64
		count  int
	}
	firstAnswer  time.Time
	refusedSince time.Time // zero unless every answer since has been a 429
	refusals     int
}

// rate stays near base for a good while, then climbs ever faster to the ceiling.
func (b *share) rate(now time.Time) float64 {
	if b.base == 0 {
		return b.ceiling
	}
	x := max(now.Sub(b.cutUntil).Seconds(), 0) / b.recovery.Seconds()
	return min(b.base*(1+x*x*x), b.ceiling)
}

// accept notes an answer that is no 429. One that comes during a pause was sent
// before it, and does not show that the throttling is over.
func (b *share) accept(now time.Time, paused bool) {
	slot := &b.accepted[now.Unix()%int64(len(b.accepted))]
	if slot.second != now.Unix() {
		slot.second, slot.count = now.Unix(), 0
	}
	slot.count++
	if b.firstAnswer.IsZero() {
		b.firstAnswer = now
	}
	if !paused {
		b.refusedSince, b.refusals = time.Time{}, 0
	}
}

// estimate returns the rate to go on at after a 429 that asked for this wait.
func (b *share) estimate(now time.Time, wait time.Duration) float64 {
	passed := 0.0
	for _, slot := range b.accepted {
		if now.Unix()-slot.second < int64(len(b.accepted)) {
			passed += float64(slot.count)
		}
	}
	current := b.rate(now)
	if wait >= 30*time.Second {
		// The minute's budget is spent, so what passed in that minute is what was left.
		return max(margin*min(passed/60, current), min(current, b.serverLimit)/2, min(b.ceiling, b.serverLimit)/20)
	}
	// The window is unknown, and the 429 may be a stray: cut by a fifth to a half.
	seconds := min(max(now.Sub(b.firstAnswer).Seconds(), 1), 60)
	return max(min(margin*passed/seconds, 0.8*current), current/2, b.ceiling/4)
}

// cut lowers the rate after a 429, and returns how long to pause. No stated wait
// means a growing one, never none.
func (b *share) cut(now time.Time, asked time.Duration) (wait time.Duration) {
	if wait = asked; wait <= 0 {
		wait = min(time.Second<<min(b.refusals, 6), time.Minute)
	}
	if b.refusals++; b.refusals > 1 { // nothing has passed since, so nothing new is known
		b.cutUntil = now.Add(wait)
		return wait
	}
	b.refusedSince = now

	base := b.estimate(now, wait)
	if b.base == 0 || now.Sub(b.cutUntil) > 2*b.recovery+5*time.Minute {
		b.recovery = firstRecovery
	} else {
		b.recovery *= 8
	}
	b.recovery = min(max(b.recovery, 16*wait), lastRecovery)
	b.base, b.cutUntil = base, now.Add(wait)
	return wait
}
