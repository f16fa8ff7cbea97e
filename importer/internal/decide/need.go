package decide

import (
	"strings"
)

// need is the set of fields that a user needs written.
type need uint8

const (
	token need = 1 << iota
	expiry
	nickname
	avatar
	endTokens // all of them

	tokenFields   = token | expiry
	profileFields = nickname | avatar
)

func needIf(differs bool, field need) need {
	if differs {
		return field
	}
	return 0
}

// tokenNeed goes by the state, since the server never shows a token.
func (u *User) tokenNeed() need {
	f := &u.facts
	if f.Resend || f.Sent.InDoubt || f.Sent.Expires == 0 && !f.HoldsRowToken() {
		return tokenFields
	}
	return needIf(!f.HoldsRowToken(), token) | needIf(f.Sent.Expires != f.Wanted.Expires, expiry)
}

// endNeed is no need for an expiry alone, or for a user whose tokens have just been ended.
func (u *User) endNeed() need {
	return needIf(u.facts.EndOldTokens && u.tokenNeed()&token != 0 && u.facts.Lockout != LockedOut, endTokens)
}

func (u *User) profileNeed() need {
	profile := u.Profile()
	return needIf(profile.Nickname != u.onServer.Nickname, nickname) | needIf(profile.AvatarURL != u.onServer.AvatarURL, avatar)
}

// wrote notes a confirmed write.
func (u *User) wrote(fields need) {
	u.written, u.need, u.uncertain = u.written|u.need&fields, u.need&^fields, false
}

func (u *User) isPartial() bool {
	return u.facts.Garbled || u.facts.Profile.Nickname == "" || u.facts.Profile.AvatarURL == ""
}

// String names the fields, as the report does.
func (n need) String() string {
	var names []string
	for i, name := range [...]string{"token", "expiry", "nickname", "avatar"} {
		if n&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}
