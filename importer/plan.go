package importer

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/report"
)

// writer is every request of a run but its look-ups.
type writer interface {
	Create(ctx context.Context, u imkit.User, notAfter time.Time) (imkit.Receipt, error)
	SetToken(context.Context, imkit.User) (field.Profile, imkit.Receipt, error)
	SetProfiles(ctx context.Context, profiles []field.Profile, tokens []string, notAfter time.Time) (imkit.Receipt, error)
	Revoke(ctx context.Context, id string) (imkit.Receipt, error)
	Login(context.Context, imkit.User) (imkit.Receipt, error)
}

// planner is the writer of a plan. It has no client, so it can only count.
type planner struct{ requests *atomic.Int64 }

func (p planner) count() (imkit.Receipt, error) {
	p.requests.Add(1)
	return imkit.Receipt{}, nil
}

func (p planner) Create(context.Context, imkit.User, time.Time) (imkit.Receipt, error) {
	return p.count()
}

func (p planner) Revoke(context.Context, string) (imkit.Receipt, error)    { return p.count() }
func (p planner) Login(context.Context, imkit.User) (imkit.Receipt, error) { return p.count() }

func (p planner) SetProfiles(context.Context, []field.Profile, []string, time.Time) (imkit.Receipt, error) {
	return p.count()
}

func (p planner) SetToken(_ context.Context, u imkit.User) (field.Profile, imkit.Receipt, error) {
	receipt, err := p.count()
	return u.Profile, receipt, err
}

// plannedStatus is how a plan words the statuses that stand for a write.
var plannedStatus = map[report.Status]report.Status{
	report.Created: report.WouldCreate,
	report.Updated: report.WouldUpdate,
	report.Revoked: report.WouldRevoke,
}
