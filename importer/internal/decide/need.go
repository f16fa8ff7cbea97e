package decide

import (
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/internal/field"
)

// need is the set of writes that a user needs. It has a bit for each field, and one
// for ending all the user's tokens. The id's bit stands for the user's being there at all.
type need uint64

const (
	existence need = 1 << field.ID
	token     need = 1 << field.Token
	expiry    need = 1 << field.Expiry
	endTokens need = 1 << field.Count

	tokenFields = token | expiry
)

var profileFields = needOf(field.ProfileFields...)

func needOf(fields ...field.Field) (n need) {
	for _, f := range fields {
		n |= 1 << f
	}
	return n
}

func needIf(differs bool, n need) need {
	if differs {
		return n
	}
	return 0
}

// tokenNeed compares the row with the state, since the server never shows a token.
func (u *User) tokenNeed() need {
	f := &u.facts
	if f.IsTokenless() {
		return needIf(f.MustLogOut(), endTokens)
	}
	noTokenIsKnown := f.Sent.Expires == 0 && !f.HasRowToken()
	if f.Resend || f.NeedsRepair() || f.Sent.InDoubt || noTokenIsKnown {
		return tokenFields
	}
	return needIf(!f.HasRowToken(), token) | needIf(f.Sent.Expires != f.Wanted.Expires, expiry)
}

// endNeed has endTokens if the old tokens must go before the new one is set. They need
// not for a new expiry alone, or if they have just been ended.
func (u *User) endNeed() need {
	setsToken := u.tokenNeed()&token != 0
	return needIf(u.facts.EndOldTokens && setsToken && u.facts.Lockout != LockedOut, endTokens)
}

// wrote notes a confirmed write.
func (u *User) wrote(fields need) {
	u.written |= u.need & fields
	u.need &^= fields
	u.uncertain = false
}

// String names the fields, as the report does.
func (n need) String() string {
	var words []string
	for _, f := range slices.Concat([]field.Field{field.Token, field.Expiry}, field.ProfileFields) {
		if n&needOf(f) != 0 {
			words = append(words, f.Word())
		}
	}
	return strings.Join(words, ", ")
}
