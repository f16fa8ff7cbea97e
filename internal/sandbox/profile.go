package sandbox

import "time"

// This file alone names the profile fields. A new one needs a line in each declaration here.

// User is what the server holds. Token is the user's newest.
type User struct {
	Nickname, AvatarURL string
	Token               string
	Expires             time.Time
	// Description stands for the fields that an import never sets.
	Description string
}

// profileRequest is the profile in a request. A nil field was left out.
type profileRequest struct {
	Nickname    *string `json:"nickname"`
	AvatarURL   *string `json:"avatarUrl"`
	Description *string `json:"description"`
}

// applyTo returns u with the fields that the request holds. The other fields stay as they are.
func (p profileRequest) applyTo(u User) User {
	setIfSent(&u.Nickname, p.Nickname)
	setIfSent(&u.AvatarURL, p.AvatarURL)
	setIfSent(&u.Description, p.Description)
	return u
}

func setIfSent(field, sent *string) {
	if sent != nil {
		*field = *sent
	}
}

// profileReply is the profile in a reply.
type profileReply struct {
	ID          string `json:"_id"`
	Nickname    string `json:"nickname,omitempty"`
	AvatarURL   string `json:"avatarUrl,omitempty"`
	Description string `json:"description,omitempty"`
}

func newProfileReply(id string, u User) profileReply {
	return profileReply{
		ID:          id,
		Nickname:    u.Nickname,
		AvatarURL:   u.AvatarURL,
		Description: u.Description,
	}
}
