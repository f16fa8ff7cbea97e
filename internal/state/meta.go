package state

import "time"

// Meta is what the state remembers of the server and of the last run. A zero field is not known.
type Meta struct {
	AppID string
	Key   Fingerprint // see [Store.KeyFingerprint]
	// WrongKey is an API key that a write has shown to be for another app.
	WrongKey Fingerprint

	// LastRun is when the last run that was not refused began.
	LastRun time.Time
	// LastGoodRun is when a run last dealt with every user, and nobody waited.
	LastGoodRun time.Time
	// LastGoodRows is how many rows that run's file had.
	LastGoodRows int
	// LastTrustedRun is when a run last went through a whole file whose tokens it believed.
	LastTrustedRun time.Time
	// SuspectSince is when a run first found that the token column may be wrong. It is zero
	// once a file has shown that it is right again, or a person has said so.
	SuspectSince time.Time
	// NewestExport is the time of the newest export that a run between two nights has imported.
	NewestExport time.Time
	Tokens       Soundness
	// InFirstImport means that the run that began the state, and each since, ended early.
	InFirstImport bool
	// Repairs is the number of the last repair, and Repairing means that it has not finished.
	Repairs   uint32
	Repairing bool
	// Verifies counts the runs that have verified logins, so that each can try other users.
	Verifies int
}

// Soundness says in which ways the customer's tokens have been sound.
type Soundness struct {
	Long  bool // they are not weak
	Plain bool // they are not odd
}

// AsOf returns m with each time that is later than now set to now. A wrong clock leaves such times.
func (m Meta) AsOf(now time.Time) Meta {
	for _, clock := range []*time.Time{&m.LastRun, &m.LastGoodRun, &m.LastTrustedRun, &m.SuspectSince} {
		if clock.After(now) {
			*clock = now
		}
	}
	if m.NewestExport.After(now) { // As now, it would refuse every export.
		m.NewestExport = time.Time{}
	}
	return m
}
