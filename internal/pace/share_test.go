package pace

import (
	"context"
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

const keyLimit = 1000

// sharedKey is a server's limit, which a rival spends from too. Times count from our start.
type sharedKey struct {
	rival      func(at time.Duration) int // its requests a minute
	fixed      bool                       // the window; otherwise it slides
	retryAfter time.Duration
	offset     time.Duration // how far into a fixed window we start
	// From episode on, unless it is 0, most of our requests are throttled for ten seconds.
	episode time.Duration

	mu                      sync.Mutex
	random                  *rand.Rand
	counted                 []time.Duration
	rivalNext               time.Duration
	rivalSent, rivalRefused int
	ours                    [3600]int // passed in each second
}

func (k *sharedKey) admit(at time.Duration) bool {
	from := at - time.Minute
	if k.fixed {
		from = (at + time.Hour + k.offset).Truncate(time.Minute) - time.Hour - k.offset
	}
	for len(k.counted) > 0 && k.counted[0] < from {
		k.counted = k.counted[1:]
	}
	if len(k.counted) >= keyLimit {
		return false
	}
	k.counted = append(k.counted, at)
	return true
}

// runRival makes the rival's requests up to now, at gaps that vary by half either way.
func (k *sharedKey) runRival(now time.Duration) {
	for k.rivalNext <= now {
		perMinute := k.rival(k.rivalNext)
		if perMinute == 0 {
			k.rivalNext += time.Second
			continue
		}
		if !k.admit(k.rivalNext) {
			k.rivalRefused++
		}
		if k.rivalNext >= 0 {
			k.rivalSent++
		}
		k.rivalNext += time.Duration((0.5 + k.random.Float64()) * float64(time.Minute) / float64(perMinute))
	}
}

func (k *sharedKey) serve(now time.Duration) Result {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.runRival(now)
	inEpisode := k.episode > 0 && now >= k.episode && now < k.episode+10*time.Second
	if inEpisode && k.random.IntN(3) > 0 || !k.admit(now) {
		return Result{Outcome: Throttled, RetryAfter: k.retryAfter}
	}
	if second := int(now / time.Second); second < len(k.ours) {
		k.ours[second]++
	}
	return Result{}
}

// run has a pacer at the default rate send all that it can, with replies that take 80 ms.
func (k *sharedKey) run(t *testing.T, length time.Duration) {
	k.random, k.rivalNext = rand.New(rand.NewPCG(1, uint64(k.offset))), -2*time.Minute
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), length)
		defer cancel()
		p, start := newPacer(16), time.Now()
		attempt := func() (Result, error) {
			defer time.Sleep(80 * time.Millisecond)
			return k.serve(time.Since(start)), nil
		}
		var workers sync.WaitGroup
		for range 3 {
			workers.Go(func() {
				for p.Do(ctx, Write, attempt, nil) == nil {
				}
			})
		}
		workers.Wait()
	})
	k.runRival(length)
}

// taken is what we got in [from, to), in percent of what the rival and our own rate left.
func (k *sharedKey) taken(from, to time.Duration) float64 {
	got, left := 0, 0
	for at := from; at < to; at += time.Second {
		got, left = got+k.ours[at/time.Second], left+min(keyLimit-k.rival(at), 900)
	}
	return 100 * 60 * float64(got) / float64(left)
}

// figures are the worst of several runs, in percent.
type figures struct{ taken, rivalRefused, recovered float64 }

func measureSharedKey(t *testing.T, rival func(time.Duration) int, fixed bool, retryAfter time.Duration, offsets ...time.Duration) figures {
	worst := figures{taken: 1000, recovered: 1000}
	for _, offset := range offsets {
		hour := &sharedKey{rival: rival, fixed: fixed, retryAfter: retryAfter, offset: offset}
		hour.run(t, time.Hour)
		worst.taken = min(worst.taken, hour.taken(0, time.Hour))
		worst.rivalRefused = max(worst.rivalRefused, 100*float64(hour.rivalRefused)/float64(hour.rivalSent))

		// The last eight seconds of the minute that follows the episode.
		short := &sharedKey{rival: rival, fixed: fixed, retryAfter: retryAfter, offset: offset, episode: 20 * time.Minute}
		short.run(t, short.episode+70*time.Second)
		worst.recovered = min(worst.recovered, short.taken(short.episode+62*time.Second, short.episode+70*time.Second))
	}
	return worst
}

func steady(perMinute int) func(time.Duration) int {
	return func(time.Duration) int { return perMinute }
}

// comesAndGoes sends 300 a minute from minute 10 to 25, and from 40 to 55.
func comesAndGoes(at time.Duration) int {
	if at >= 10*time.Minute && (at-10*time.Minute)%(30*time.Minute) < 15*time.Minute {
		return 300
	}
	return 0
}

func TestSharesAKeyWithASteadyRival(t *testing.T) {
	for _, fixed := range []bool{false, true} {
		for _, retryAfter := range []time.Duration{time.Second, time.Minute} {
			t.Run(fmt.Sprint("fixed ", fixed, " wait ", retryAfter), func(t *testing.T) {
				t.Parallel()
				if f := measureSharedKey(t, steady(300), fixed, retryAfter, 0); f.taken < 90 || f.rivalRefused > 0.5 || f.recovered < 85 {
					t.Errorf("got %+v", f)
				}
			})
		}
	}
}

func TestTakesTheRateBackWhenTheRivalLeaves(t *testing.T) {
	leaves := func(at time.Duration) int { return map[bool]int{true: 700}[at < 5*time.Minute] }
	for retryAfter, by := range map[time.Duration]time.Duration{time.Second: 25 * time.Minute, time.Minute: 55 * time.Minute} {
		k := &sharedKey{rival: leaves, retryAfter: retryAfter}
		k.run(t, by)
		within(t, "percent taken in the last minute", int(k.taken(by-time.Minute, by)), 98, 100)
	}
}

func TestAShortEpisodeInTheFirstMinuteIsSoonOver(t *testing.T) {
	for _, episode := range []time.Duration{5 * time.Second, 30 * time.Second, 90 * time.Second} {
		k := &sharedKey{rival: steady(0), retryAfter: time.Second, episode: episode}
		k.run(t, episode+70*time.Second)
		within(t, "percent taken a minute after it", int(k.taken(episode+62*time.Second, episode+70*time.Second)), 85, 100)
	}
}

func TestRandomThrottlingDoesNotHaltUs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, start, sent := newPacer(1), time.Now(), 0
		for range 5000 {
			_ = p.Do(t.Context(), Write, func() (Result, error) {
				sent++
				if sent%50 == 0 {
					return Result{Outcome: Throttled, RetryAfter: time.Second}, nil
				}
				return Result{}, nil
			}, nil)
		}
		within(t, "time", time.Since(start), 0, 30*time.Minute)
	})
}
