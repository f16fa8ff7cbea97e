package columns

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
)

// statusNames match the folded names of columns that seem to say who may log in.
var statusNames = []struct {
	feeds field.Field
	name  *regexp.Regexp
}{
	{field.Disabled, regexp.MustCompile(`^(is|account|user|是否)?(disabled|deleted|del|inactive|deactivated|suspended|banned|blocked|locked|revoked|archived|停用|禁用|停權|刪除|删除|無効|削除|退会|비활성|삭제|탈퇴)(at|on|until|date|time|flag|flg|フラグ|日|日時|여부|일)?$`)},
	{field.Active, regexp.MustCompile(`^(is|account|user|是否)?(active|enabled|status|啟用|启用|有效|狀態|状态|有効|활성|상태)(flag|flg|フラグ|여부)?$`)},
}

// noteIgnored lists the columns that feed no field, and points out the first that
// seems to say who may log in, unless --map has settled that.
func (m *Mapping) noteIgnored(header []string, mapped field.Texts) {
	mentionStatus := mapped[field.Active] == "" && mapped[field.Disabled] == ""
	for i, name := range header {
		folded, shown := Fold(name), Printable(name)
		if folded == Fold(Reason) {
			m.IsRejects = true
			continue
		}
		isUnsentToken := ProfilesOnly(mapped) && i == m.Index[field.Token]
		if shown == "" || m.reads(i) && !isUnsentToken || m.readsInside(folded) {
			continue
		}
		if !slices.Contains(m.Ignored, shown) {
			m.Ignored = append(m.Ignored, shown)
		}
		if !m.reads(i) && !LooksLikeData(name) {
			m.unreadColumns = append(m.unreadColumns, name)
		}
		if f, isStatus := statusField(folded); isStatus && mentionStatus {
			m.Notes = append(m.Notes, statusNote(f, shown))
			mentionStatus = false
		}
	}
}

func statusNote(f field.Field, column string) string {
	note := fmt.Sprintf("the column %q is not read; if it says who may log in, pass %s", column, mapFlag(f, column))
	if NamesAnEnd(column) {
		note += ". A date that has passed counts too, so export only those to come"
	}
	return note
}

// NamesAnEnd spots a column such as banned_until.
func NamesAnEnd(column string) bool { return strings.HasSuffix(Fold(column), "until") }

func statusField(folded string) (f field.Field, isStatus bool) {
	for _, status := range statusNames {
		if status.name.MatchString(folded) {
			return status.feeds, true
		}
	}
	return 0, false
}

// reads reports whether the column feeds a field.
func (m *Mapping) reads(column int) bool { return slices.Contains(m.Index[:], column) }

// readsInside reports whether a field comes from a JSON path under this folded name,
// as auth.jwt is under auth.
func (m *Mapping) readsInside(folded string) bool {
	return slices.ContainsFunc(m.Name[:], func(path string) bool {
		return strings.HasPrefix(Fold(path), folded+".")
	})
}

func mapFlag(f field.Field, column string) string {
	return "--map " + f.String() + "=" + problem.ShellWord(column)
}
