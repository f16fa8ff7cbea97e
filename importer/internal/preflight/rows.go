package preflight

import (
	"context"
	"fmt"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// rowCheck finds the rows that are valid alone, but that the state shows to be damaged.
type rowCheck struct {
	// leavers has the ids that leave in this run, by their plain form.
	leavers map[string][]string
	// keptIDs has those of them that stay after all, since a row has a damaged copy of the id.
	keptIDs map[string]bool

	tokens, doubtfulTokens int
}

func (r *rowCheck) noteLeaver(id string) {
	if r.leavers == nil {
		r.leavers, r.keptIDs = map[string][]string{}, map[string]bool{}
	}
	r.leavers[plainID(id)] = append(r.leavers[plainID(id)], id)
}

// plainID drops what an export can change in an id: letter case, Unicode form and leading zeros.
func plainID(id string) string {
	return strings.TrimLeft(strings.ToLower(norm.NFKC.String(id)), "0")
}

// checkRows holds damaged rows back, and gathers the tokens that the others bring.
func (c *comparison) checkRows(ctx context.Context) error {
	if c.Users == 0 {
		return nil
	}
	doubtful := map[int]problem.Code{} // by row number
	err := c.eachRow(ctx, func(row *source.Row, facts *decide.Facts) {
		c.moves.noteUser(row.ID, facts)
		oldID := c.keepOldIDs(row, facts)
		if row.Code != "" {
			return
		}
		if oldID != "" {
			c.HeldBack[row.Number] = changedIDResult(oldID)
			return
		}
		if row.Token == "" {
			return
		}
		if code := c.rows.doubtfulReplacement(c.policy, row, facts); code != "" {
			doubtful[row.Number] = code
		}
		c.moves.noteToken(row, facts)
	})
	// If more than one token in ten is doubtful, that is how this file's tokens are made.
	if 10*c.rows.doubtfulTokens > c.rows.tokens {
		return err
	}
	for number, code := range doubtful {
		c.HeldBack[number] = decide.Result{Status: report.Invalid, Code: code,
			Message: "this token is unlike the others in the file, and would replace the user's token; if it is meant, pass --allow " + string(code)}
	}
	return err
}

// keepOldIDs keeps each user from leaving if the row's id is a damaged copy of theirs, even
// if the row has another fault. It returns the first of their ids, or "" if there is none.
func (c *comparison) keepOldIDs(row *source.Row, facts *decide.Facts) string {
	if row.ID == "" || row.Inactive || facts.InState || c.policy.Allowed.Has(problem.IDChanged) {
		return ""
	}
	oldIDs := c.rows.leavers[plainID(row.ID)]
	if oldIDs == nil {
		return ""
	}
	for _, id := range oldIDs {
		c.rows.keptIDs[id] = true
	}
	return oldIDs[0]
}

func changedIDResult(oldID string) decide.Result {
	return decide.Result{Status: report.Invalid, Code: problem.IDChanged,
		Message: fmt.Sprintf("this id is new, and differs from the user %q only in letter case, Unicode form or leading zeros; "+
			"that user is left as it is. If the change is meant, pass --allow ID_CHANGED", oldID)}
}

// doubtfulReplacement counts the row's token. If that is doubtful and would replace one
// in the state, it returns the warning.
func (r *rowCheck) doubtfulReplacement(policy *Policy, row *source.Row, facts *decide.Facts) problem.Code {
	code := policy.doubtOf(row, field.Token)
	r.tokens++
	if code != "" {
		r.doubtfulTokens++
	}
	if !facts.Replaces() || facts.Sent.HadEarlier(facts.Wanted.Token) {
		return ""
	}
	return code
}
