package preflight

import (
	"encoding/hex"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/source"
)

// approvalBytes makes a value short enough to read, and too long to fit another user by chance.
const approvalBytes = 10

// approvalFor returns the value that stands for a row's user and what the row wants: this
// token, or no login. It has nothing of the state's progress, so it still fits after a stop.
// It is empty for a row that cannot be sent, and without a state.
func (p *Plan) approvalFor(row *source.Row) string {
	if VerdictOf(row).Status != "" {
		return ""
	}
	works := row.Token != "" && row.Expires.UnixMilli() > p.policy.Now
	wish := p.store.WishFingerprint(row.ID, row.Token, works)
	if wish.IsZero() {
		return ""
	}
	return outline.ApprovalPrefix + hex.EncodeToString(wish[:approvalBytes])
}

func (p *Plan) isApproved(row *source.Row) bool {
	return len(p.policy.Approvals) > 0 && p.policy.Approvals[p.approvalFor(row)]
}

// ApprovalOf returns a value if a guard keeps the write of the row's user back, or has let it
// through only on approval. A user without a row is given as a row that has only the id.
func (p *Plan) ApprovalOf(row *source.Row) string {
	if p.keptBack[row.ID].isApprovable || p.isApproved(row) {
		return p.approvalFor(row)
	}
	return ""
}

// asJudged is the user as the guards see it. To them, an approved user is unchanged.
func (u *User) asJudged() *User {
	if !u.isApproved {
		return u
	}
	unchanged := *u
	unchanged.Change, unchanged.tokenOf = decide.Change{}, ""
	return &unchanged
}
