package history

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source"
)

// openReport reads a report as a file whose ids are the approvals. That takes it in any form
// that a spreadsheet saves. An approval is ASCII, so if the file is not UTF-8, any encoding
// will do that accepts every byte.
func openReport(ctx context.Context, path string) (*source.File, error) {
	opts := source.Options{Map: source.Columns{ID: "approval", Nickname: "-", AvatarURL: "-", Token: "-"}}
	if file, err := source.Open(ctx, path, opts); err == nil {
		return file, nil
	}
	opts.Encoding = "windows-1252"
	return source.Open(ctx, path, opts)
}

// ReadApprovals returns the approvals in a report. It fails if there are none.
func ReadApprovals(ctx context.Context, path string) (approvals []string, err error) {
	file, err := openReport(ctx, path)
	if _, isUnreadable := errors.AsType[*fs.PathError](err); isUnreadable {
		return nil, problem.New("cannot read --approve "+err.Error(), "give the path of the report that the held or refused run names")
	}
	if err != nil {
		return nil, errNoApproval(path)
	}
	defer func() { _ = file.Close() }()
	for row, err := range file.Rows() {
		if err != nil {
			return nil, err
		}
		if strings.HasPrefix(row.ID, outline.ApprovalPrefix) {
			approvals = append(approvals, strings.Clone(row.ID))
		}
	}
	if approvals == nil {
		return nil, errNoApproval(path)
	}
	return approvals, nil
}

func errNoApproval(path string) error {
	return problem.New(fmt.Sprintf("%s has no approval in it, so nothing was done", path),
		"give the .csv or .jsonl report of a held, refused or planned run, not its page; keep the header row, the column approval, and the rows that you approve")
}
