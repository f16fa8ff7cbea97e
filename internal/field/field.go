// Package field declares the fields of a user: their names, and where each is kept.
// Other packages loop over these declarations, and name a field only if it has a rule
// of its own.
package field

import (
	"slices"
	"strings"
)

// Field is one thing that a row says of a user.
type Field int

// The state keeps profile fields in this order, so a new one goes after Avatar.
const (
	ID Field = iota
	Nickname
	Avatar
	Token
	Expiry
	Issue // the API's issueAccessToken. This field and those after it contain a yes or a no.
	Active
	Disabled
	Count
)

// ProfileCount is the number of [ProfileFields], which lie between ID and Token.
const ProfileCount = int(Token - ID - 1)

// Profile is the public part of a user, as the API spells it. An empty field is left
// out of a request, since no reading of the API takes a missing field for a value.
type Profile struct {
	ID        string `json:"_id"`
	Nickname  string `json:"nickname,omitempty"`
	AvatarURL string `json:"avatarUrl,omitempty"`
}

// Columns names a column for each field. It converts to and from source.Columns.
type Columns struct {
	ID, Nickname, AvatarURL, Token, Expires string
	Active, Disabled                        string
}

// Texts has a text for each field.
type Texts [Count]string

type declaration struct {
	name string // the API's own
	word string // what a report calls it; --map takes it too
	// otherHeaders feed the field without --map, as its name does.
	otherHeaders []string
	// onlyByMap is for a field that can log users out, so that no header feeds it unasked.
	onlyByMap bool
	inColumns func(*Columns) *string // nil if --map cannot name the field
	inProfile func(*Profile) *string // nil unless it is a profile field
}

var declarations = [Count]declaration{
	ID: {
		name: "_id", word: "id", otherHeaders: []string{"id", "user_id", "uid", "client_id"},
		inColumns: func(c *Columns) *string { return &c.ID },
	},
	Nickname: {
		name: "nickname", word: "nickname", otherHeaders: []string{"name", "display_name"},
		inColumns: func(c *Columns) *string { return &c.Nickname },
		inProfile: func(p *Profile) *string { return &p.Nickname },
	},
	Avatar: {
		name: "avatarUrl", word: "avatar", otherHeaders: []string{"avatar", "picture", "photo_url"},
		inColumns: func(c *Columns) *string { return &c.AvatarURL },
		inProfile: func(p *Profile) *string { return &p.AvatarURL },
	},
	Token: {
		name: "token", word: "token", otherHeaders: []string{"access_token"},
		inColumns: func(c *Columns) *string { return &c.Token },
	},
	Expiry: {
		name: "expirationDate", word: "expiry",
		otherHeaders: []string{"expires_at", "expiry", "exp", "expiration", "expires", "expiry_date"},
		inColumns:    func(c *Columns) *string { return &c.Expires },
	},
	Issue: {name: "issueAccessToken"},
	Active: {
		name: "active", word: "active", onlyByMap: true,
		inColumns: func(c *Columns) *string { return &c.Active },
	},
	Disabled: {
		name: "disabled", word: "disabled", onlyByMap: true,
		inColumns: func(c *Columns) *string { return &c.Disabled },
	},
}

var (
	// ProfileFields are the fields of a [Profile], apart from its id.
	ProfileFields = where(Field.IsProfile)
	// Mappable are the fields that --map can name.
	Mappable = where(func(f Field) bool { return declarations[f].inColumns != nil })
)

func where(fits func(Field) bool) (fields []Field) {
	for f := range Count {
		if fits(f) {
			fields = append(fields, f)
		}
	}
	return fields
}

// Named returns the field that --map calls name, in any letter case.
func Named(name string) (f Field, found bool) {
	for _, f := range Mappable {
		if strings.EqualFold(name, f.String()) || strings.EqualFold(name, f.Word()) {
			return f, true
		}
	}
	return 0, false
}

// String is the API's name for the field.
func (f Field) String() string { return declarations[f].name }

// Word is what a report's message calls the field.
func (f Field) Word() string { return declarations[f].word }

// UsualHeaders are the column names that feed the field without --map.
func (f Field) UsualHeaders() []string {
	if f.OnlyByMap() {
		return nil
	}
	return slices.Concat([]string{f.String()}, declarations[f].otherHeaders)
}

// OnlyByMap reports whether the field is read only if --map names its column.
func (f Field) OnlyByMap() bool { return declarations[f].onlyByMap }

// IsFlag reports whether the field contains a yes or a no.
func (f Field) IsFlag() bool { return f >= Issue }

// IsProfile reports whether the field is one of [ProfileFields].
func (f Field) IsProfile() bool { return declarations[f].inProfile != nil }

// In returns the field's place in p. The field must be one of [ProfileFields].
func (f Field) In(p *Profile) *string { return declarations[f].inProfile(p) }

// Column returns the field's place in c. The field must be one of [Mappable].
func (f Field) Column(c *Columns) *string { return declarations[f].inColumns(c) }

// Fill sets the id and the profile fields from texts.
func (p *Profile) Fill(texts *Texts) {
	p.ID = texts[ID]
	for _, f := range ProfileFields {
		*f.In(p) = texts[f]
	}
}
