package importer

import (
	"sync/atomic"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
)

// canary lets the first few users that need a write have it, and revokes nobody.
// Users come to it one batch at a time, in order. A nil canary has no limit.
type canary struct{ left atomic.Int64 }

func newCanary(limit int) *canary {
	if limit == 0 {
		return nil
	}
	c := &canary{}
	c.left.Store(int64(limit))
	return c
}

// isFull reports whether there is no point in looking more users up.
func (c *canary) isFull() bool { return c != nil && c.left.Load() <= 0 }

func (c *canary) admits(u *decide.User) bool {
	return c == nil || !u.Writes() || !u.Revokes() && c.left.Add(-1) >= 0
}
