package send

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/imkit"
)

// writer is every request of a run but its look-ups.
type writer interface {
	Create(ctx context.Context, u imkit.User, notAfter time.Time) (imkit.Receipt, error)
	SetToken(context.Context, imkit.User) (field.Profile, imkit.Receipt, error)
	SetProfiles(ctx context.Context, profiles []field.Profile, tokens []string, notAfter time.Time) (imkit.Receipt, error)
	Revoke(ctx context.Context, id string) (imkit.Receipt, error)
	Login(context.Context, imkit.User) (imkit.Receipt, error)
}

// countingWriter is the writer of a plan. It has no client, so it can only count.
type countingWriter struct{ requests *atomic.Int64 }

func (c countingWriter) count() (imkit.Receipt, error) {
	c.requests.Add(1)
	return imkit.Receipt{}, nil
}

func (c countingWriter) Create(context.Context, imkit.User, time.Time) (imkit.Receipt, error) {
	return c.count()
}

func (c countingWriter) Revoke(context.Context, string) (imkit.Receipt, error)    { return c.count() }
func (c countingWriter) Login(context.Context, imkit.User) (imkit.Receipt, error) { return c.count() }

func (c countingWriter) SetProfiles(context.Context, []field.Profile, []string, time.Time) (imkit.Receipt, error) {
	return c.count()
}

func (c countingWriter) SetToken(_ context.Context, u imkit.User) (field.Profile, imkit.Receipt, error) {
	receipt, err := c.count()
	return u.Profile, receipt, err
}
