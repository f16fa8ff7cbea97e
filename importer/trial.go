package importer

import (
	"sync/atomic"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
)

// trial is a run under --limit: the first few users that need a write have it, and
// nobody is revoked. Users must come to it in order. A nil trial has no limit.
type trial struct{ writesLeft atomic.Int64 }

func newTrial(limit int) *trial {
	if limit == 0 {
		return nil
	}
	t := &trial{}
	t.writesLeft.Store(int64(limit))
	return t
}

// isFull reports whether there is no point in looking more users up.
func (t *trial) isFull() bool { return t != nil && t.writesLeft.Load() <= 0 }

// admit reports whether the user's next call may be made, and counts it if it writes.
func (t *trial) admit(u *decide.User) bool {
	switch {
	case t == nil || !u.Writes():
		return true
	case u.Revokes():
		return false
	}
	return t.writesLeft.Add(-1) >= 0
}
