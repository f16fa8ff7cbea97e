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
	empty
	no
	yes
	someDate
	// endOfTime is a date in 9999, which can mean "never" or "for ever".
	endOfTime
	// A state, such as "enabled", can be read only as active: in a column named
	// lock, it might describe the lock and not the user.
	stateOff
	stateOn
)

// answerWords has the answer that each known word gives, in lower case.
var answerWords = func() map[string]answer {
	byWord := map[string]answer{}
	for meaning, words := range map[answer]string{
		yes:      "true t yes y 1 1.0 on 0x01 b'1' \x01 ja oui si sí sim wahr vrai verdadero 是 對 对 真 有 はい あり ○ 〇 ✓ ✔ 예 네 참",
		no:       "false f no n 0 0.0 off 0x00 b'0' nein non não falsch faux falso 否 不是 假 偽 無 无 いいえ なし × 아니오 아니요 거짓",
		stateOn:  "active enabled 啟用 启用 有效 正常 有効 활성",
		stateOff: "inactive disabled deactivated deleted suspended banned blocked 停用 禁用 停權 無效 无效 無効 退会 비활성 탈퇴",
	} {
		for word := range strings.SplitSeq(words, " ") {
			byWord[word] = meaning
		}
	}
	return byWord
}()

// zeroDates are what databases and languages write for a date that was never set.
var zeroDates = regexp.MustCompile(`^(0000-00-00|0001-01-01|1900-01-01|1969-12-31|1970-01-01)`)

func readAnswer(text string) answer {
	if text == "" {
		return empty
	}
	word := strings.ToLower(width.Fold.String(text))
	if meaning, known := answerWords[word]; known {
		return meaning
	}
	if zeroDates.MatchString(text) {
		return empty
	}
	return readDate(text)
}

func readDate(text string) answer {
	written, fault := expiry.Parse(text)
	if fault.Code == problem.AmbiguousZone { // the zone does not matter here
		return someDate
	}
	if fault.Found() {
		return unreadable
	}
	instant, fault := written.Instant(expiry.OrderUnknown, nil)
	switch {
	case fault.Found():
		return unreadable
	case expiry.MeansNever(instant):
		return endOfTime
	}
	return someDate
}

var (
	inactiveByActive   = fault(problem.Inactive, "the active column says that this user may not log in")
	inactiveByDisabled = fault(problem.Inactive, "the disabled column says that this user may not log in")
)

// statusRules put every unclear cell before the rules that make a user inactive, because a
// wrong guess would log someone out. An empty active cell means no only in a column
// of dates. In a column of yes and no, it means "unknown".
var statusRules = []rule[*row]{
	{func(r *row) bool { return r.active == unreadable || r.active == endOfTime }, fault(problem.BadActive, "active is not yes, no or a date")},
	{func(r *row) bool { return r.active == empty && !r.opts.Style.activeHasDates }, fault(problem.BadActive, "active is empty, which could mean yes or no")},
	{func(r *row) bool { return r.disabled == unreadable }, fault(problem.BadActive, "disabled is not yes, no or a date")},
	{(*row).mayNeverBeDisabled, fault(problem.BadActive, `disabled is in the year 9999, as in most rows, which could mean "never" or "for ever"; export yes or no`)},
	{func(r *row) bool { return r.disabled == stateOff || r.disabled == stateOn }, fault(problem.BadActive, `disabled holds a word such as "active"; pass such a column as --map active=COLUMN`)},
	{func(r *row) bool { return r.active == empty || r.active == no || r.active == stateOff }, inactiveByActive},
	{func(r *row) bool { return r.disabled == yes || r.disabled == someDate || r.disabled == endOfTime }, inactiveByDisabled},
}

// inactiveRules make an inactive row invalid if its id may name the wrong user.
var inactiveRules = []rule[*row]{
	{func(r *row) bool { return r.RowInCell }, fault(problem.RowInCell, "this row seems to enclose other rows, so it is unclear which user is inactive")},
	{(*row).idHasLengthOfTokens, faultSwapped},
	{(*row).idMayBeTheMissingToken, fault(problem.MixedColumns, "_id looks like a token")},
}

// mayNeverBeDisabled spots a table that marks its living users with deleted_at = 9999-12-31.
func (r *row) mayNeverBeDisabled() bool {
	return r.disabled == endOfTime && r.opts.Style.disabledEndIsUsual && !r.opts.DisabledNamesAnEnd
}

func (r *row) readStatus() {
	r.disabled = readAnswer(r.Field[field.Disabled])
	r.active = yes
	if r.opts.HasActive {
		r.active = readAnswer(r.Field[field.Active])
	}
	if r.active != yes || r.disabled != empty {
		r.statusFault = firstFault(statusRules, r)
	}
}

func (r *row) isInactive() bool { return r.statusFault.Code == problem.Inactive }
