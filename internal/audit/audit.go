// Package audit finds the users whom the server has, and who should have no login. It writes nothing.
package audit

import (
	"context"
	"encoding/csv"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/spreadsheet"
	"github.com/imkit-import/imkit-import/source"
)

// maxPasses bounds the requests. A second pass will do if the server changed during the first.
const maxPasses = 2

// Pager gives a page of the server's users, and the number of them all.
type Pager interface {
	Page(ctx context.Context, skip int) (users []imkit.ListedUser, total int, err error)
}

// Finding is a user who should have no login.
type Finding struct {
	imkit.ListedUser
	Why string
}

// Result is what an audit found. It is valid with an error too, as far as the list went.
type Result struct {
	Findings []Finding // by id
	// Listed counts the different users who were seen, and Total those whom the server last counted.
	Listed, Total int
	// IsComplete means that the list had every user that the server counts.
	IsComplete bool
}

type auditor struct {
	Result
	file      *source.File
	inactive  map[string]bool
	isExcused func(id string) bool
	seen      map[string]bool
}

// Run compares the server's users with the file. It leaves out those who are excused.
func Run(ctx context.Context, server Pager, file *source.File, isExcused func(id string) bool) (Result, error) {
	a := &auditor{file: file, inactive: map[string]bool{}, isExcused: isExcused}
	err := a.findInactive()
	for pass := 0; pass < maxPasses && err == nil && !a.IsComplete; pass++ {
		err = a.list(ctx, server)
	}
	slices.SortFunc(a.Findings, func(a, b Finding) int { return strings.Compare(a.ID, b.ID) })
	return a.Result, err
}

func (a *auditor) findInactive() error {
	for row, err := range a.file.Rows() {
		if err != nil {
			return err
		}
		if row.Inactive && !row.Repeat {
			a.inactive[strings.Clone(row.ID)] = true
		}
	}
	return nil
}

// list makes one pass over the pages, and starts the result anew.
func (a *auditor) list(ctx context.Context, server Pager) error {
	a.Result, a.seen = Result{}, map[string]bool{}
	hasShrunk := false // A user who was seen and then deleted would hide one who was not seen.
	for skip := 0; ; {
		users, total, err := server.Page(ctx, skip)
		if err != nil {
			return err
		}
		hasShrunk = hasShrunk || total < a.Total
		a.Total = total
		for _, user := range users {
			a.check(user)
		}
		skip += len(users)
		if len(users) == 0 || skip >= total {
			break
		}
	}
	a.IsComplete = a.Listed == a.Total && !hasShrunk
	return nil
}

func (a *auditor) check(user imkit.ListedUser) {
	if a.seen[user.ID] || user.ID == "" {
		return
	}
	a.seen[user.ID] = true
	a.Listed++
	switch {
	case a.isExcused(user.ID):
	case a.inactive[user.ID]:
		a.Findings = append(a.Findings, Finding{user, "marked inactive in the file"})
	case !a.file.Has(user.ID):
		a.Findings = append(a.Findings, Finding{user, "not in the file"})
	}
}

// WriteCSV writes a header, and a row for each finding.
func (r Result) WriteCSV(w io.Writer) error {
	rows := [][]string{{"_id", "nickname", "last_login", "why"}}
	for _, found := range r.Findings {
		lastLogin := ""
		if !found.LastLogin.IsZero() {
			lastLogin = found.LastLogin.Format(time.RFC3339)
		}
		rows = append(rows, []string{spreadsheet.Text(found.ID), spreadsheet.Text(found.Nickname), lastLogin, found.Why})
	}
	return csv.NewWriter(w).WriteAll(rows)
}
