package rules

import (
	"regexp"
	"strings"

	"golang.org/x/text/width"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/expiry"
)

// answer is what a cell of the active or the disabled column says.
type answer uint8

const (
	unreadable answer = iota
	null
	no
	yes
	dated
	// A state, such as "enabled", can be read only as active: in a column named
	// lock, it might describe the lock and not the user.
	stateOff
	stateOn
)

var answerWords = func() map[string]answer {
	byWord := map[string]answer{}
	for a, words := range map[answer]string{
		yes:      "true t yes y 1 1.0 on 0x01 b'1' \x01 ja oui si sí sim wahr vrai verdadero 是 對 对 真 有 はい あり ○ 〇 ✓ ✔ 예 네 참",
		no:       "false f no n 0 0.0 off 0x00 b'0' nein non não falsch faux falso 否 不是 假 偽 無 无 いいえ なし × 아니오 아니요 거짓",
		stateOn:  "active enabled 啟用 启用 有效 正常 有効 활성",
		stateOff: "inactive disabled deactivated deleted suspended banned blocked 停用 禁用 停權 無效 无效 無効 退会 비활성 탈퇴",
	} {
		for word := range strings.SplitSeq(words, " ") {
			byWord[word] = a
		}
	}
	return byWord
}()

// zeroDates are what databases and languages write for a date that was never set.
var zeroDates = regexp.MustCompile(`^(0000-00-00|0001-01-01|1900-01-01|1969-12-31|1970-01-01)`)

func readAnswer(text string) answer {
	if text == "" {
		return null
	}
	if a, known := answerWords[strings.ToLower(width.Fold.String(text))]; known {
		return a
	}
	if zeroDates.MatchString(text) {
		return null
	}
	// The year 9999 can mean "never" or "for ever".
	if written, fault := expiry.Parse(text); !fault.Found() {
		if instant, fault := written.Instant(expiry.OrderUnknown, nil); !fault.Found() && instant.Year() < 9999 {
			return dated
		}
	} else if fault.Code == problem.AmbiguousZone {
		return dated
	}
	return unreadable
}

var (
	inactiveByActive   = fault(problem.Inactive, "the active column says that this user may not log in")
	inactiveByDisabled = fault(problem.Inactive, "the disabled column says that this user may not log in")
)

// statusRules end with the rows that are inactive, so that any doubt comes first.
// An empty active cell is a no only among dates: beside yes and no it means
// "unknown", and a wrong guess would log someone out.
var statusRules = []rule[*row]{
	{func(r *row) bool { return r.active == unreadable }, fault(problem.BadActive, "active is not yes, no or a date")},
	{func(r *row) bool { return r.active == null && !r.opts.Habits.activeHoldsDates }, fault(problem.BadActive, "active is empty, which could mean yes or no")},
	{func(r *row) bool { return r.disabled == unreadable }, fault(problem.BadActive, "disabled is not yes, no or a date")},
	{func(r *row) bool { return r.disabled >= stateOff }, fault(problem.BadActive, `disabled holds a word such as "active"; pass such a column as --map active=COLUMN`)},
	{func(r *row) bool { return r.active == null || r.active == no || r.active == stateOff }, inactiveByActive},
	{func(r *row) bool { return r.disabled == yes || r.disabled == dated }, inactiveByDisabled},
}

// inactiveRules hold back an inactive row whose id may not be the one that is meant.
var inactiveRules = []rule[*row]{
	{func(r *row) bool { return r.RowInCell }, fault(problem.RowInCell, "this row seems to enclose other rows, so it is unclear which user is inactive")},
	{func(r *row) bool {
		return r.tokenFault.Found() && r.file().Sound.FitsTokensOnly(len(r.id)) && randomText.MatchString(r.id)
	}, fault(problem.MixedColumns, "_id looks like a token")},
}

func (r *row) readStatus() {
	r.active, r.disabled = yes, readAnswer(r.Field[field.Disabled])
	if r.opts.HasActive {
		r.active = readAnswer(r.Field[field.Active])
	}
	r.status = firstFault(statusRules, r)
}

func (r *row) isInactive() bool { return r.status.Code == problem.Inactive }
