package history

import (
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"

	"github.com/imkit-import/imkit-import/internal/outline"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/internal/testkit/xlsx"
	"github.com/imkit-import/imkit-import/report"
)

const approval = "ok-12e45678901234567890"

var (
	created   = report.Result{ID: "a", Status: report.Created}
	unchanged = report.Result{ID: "a", Status: report.Unchanged}
	invalid   = report.Result{ID: "b", Status: report.Invalid, Code: "BAD_EXPIRY"}
	waiting   = report.Result{ID: "功能", Status: report.NotAttempted, Code: "OVER_LIMIT", Message: "a, b", Approval: approval}
)

func record(t *testing.T, folder Folder, scope outline.Scope, results ...report.Result) *Run {
	run, err := folder.Begin(scope, true)
	kit.Must(t, err)
	for i, result := range results {
		result.Line = i + 2
		kit.Must(t, run.Write(result))
	}
	kit.Must(t, run.End(""))
	kit.Must(t, run.WritePage([]byte("page")))
	return run
}

func TestOnlyRunsWithNewsAreKept(t *testing.T) {
	folder := Folder(t.TempDir())
	otherToken := waiting
	otherToken.Approval = "ok-other"
	synctest.Test(t, func(t *testing.T) {
		kept := 0
		for _, run := range []struct {
			name    string
			scope   outline.Scope
			results []report.Result
			isKept  bool
		}{
			{"idle", outline.Whole, []report.Result{unchanged}, false},
			{"a write", outline.Whole, []report.Result{created}, true},
			{"the same write again", outline.Whole, []report.Result{created}, true},
			{"new problems", outline.Whole, []report.Result{invalid, waiting}, true},
			{"an idle file of changes", outline.Partial, nil, false},
			{"a file of changes", outline.Partial, []report.Result{created}, true},
			{"the same problems on other lines", outline.Whole, []report.Result{unchanged, waiting, invalid}, false},
			{"another token waits", outline.Whole, []report.Result{otherToken, invalid}, true},
			{"the problems are gone", outline.Whole, []report.Result{unchanged}, true},
			{"idle again", outline.Whole, []report.Result{unchanged}, false},
		} {
			record(t, folder, run.scope, run.results...)
			if run.isKept {
				kept += 2
			}
			files, err := folder.dated()
			kit.Must(t, err)
			kit.Equal(t, run.name, len(files), kept)
			time.Sleep(time.Hour)
		}
	})
}

func TestALastingProblemAlwaysHasADatedReport(t *testing.T) {
	folder := Folder(t.TempDir())
	synctest.Test(t, func(t *testing.T) {
		for range 20 {
			run := record(t, folder, outline.Whole, waiting)
			kit.Equal(t, "the report has the approval", strings.Contains(kit.Read(t, run.Report()), approval), true)
			kit.Equal(t, "the page", kit.Read(t, run.Page()), "page")
			files, err := folder.dated()
			kit.Must(t, err)
			kit.Equal(t, "dated files", len(files), 2)
			time.Sleep(10 * 24 * time.Hour)
		}
	})
}

func TestApprovalsAreReadAsSpreadsheetsSaveThem(t *testing.T) {
	written := kit.Read(t, record(t, Folder(t.TempDir()), outline.Whole, invalid, waiting).Report())
	in := func(e encoding.Encoding, text string) string {
		encoded, err := e.NewEncoder().String(text)
		kit.Must(t, err)
		return encoded
	}
	var lines strings.Builder
	jsonLines := report.NewJSONLines(&lines)
	kit.Must(t, errors.Join(jsonLines.Write(invalid), jsonLines.Write(waiting), jsonLines.Flush()))
	for name, content := range map[string]string{
		"as written":    written,
		"Excel's UTF-8": "\ufeff" + strings.ReplaceAll(written, "\n", "\r\n"),
		"semicolons":    strings.ReplaceAll(written, ",", ";"),
		"Unicode text":  in(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), strings.ReplaceAll(written, ",", "\t")),
		"Big5":          in(traditionalchinese.Big5, written),
		"Shift JIS":     in(japanese.ShiftJIS, written),
		"cleared rows":  written + ",,,,,,,,,\n,,,,,,,,,\n",
		"one column":    "approval\n" + approval,
		"JSON Lines":    lines.String(),
		"a workbook":    xlsx.Of(xlsx.Row("_id", "approval"), xlsx.Row("a", approval), xlsx.Row("b")).File(),
	} {
		approvals, err := ReadApprovals(t.Context(), kit.File(t, content))
		if err != nil || strings.Join(approvals, " ") != approval {
			t.Errorf("%s: got %v and %v", name, approvals, err)
		}
	}
}
