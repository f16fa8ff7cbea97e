package imkit

import (
	"github.com/go-json-experiment/json/jsontext"

	"github.com/imkit-import/imkit-import/internal/field"
)

// The bodies are appended, not marshalled, since reflection is a large part of what a request costs.

func createBody(u User) []byte {
	body := appendProfile(append(make([]byte, 0, 256+len(u.Token)), '{'), u.Profile, u.Description)
	return append(appendToken(append(body, `,"issueAccessToken":false,`...), u), '}')
}

func tokenBody(u User) []byte { return append(appendToken([]byte("{"), u), '}') }

func profilesBody(profiles []field.Profile, description string) []byte {
	body := []byte(`{"data":[`)
	for i, p := range profiles {
		if i > 0 {
			body = append(body, ',')
		}
		body = append(appendProfile(append(body, '{'), p, description), '}')
	}
	return append(body, "]}"...)
}

// appendProfile leaves an empty field out, which no reading of the API takes for a value.
func appendProfile(body []byte, p field.Profile, description string) []byte {
	body = appendText(body, `"_id":`, p.ID)
	if p.Nickname != "" {
		body = appendText(body, `,"nickname":`, p.Nickname)
	}
	if p.AvatarURL != "" {
		body = appendText(body, `,"avatarUrl":`, p.AvatarURL)
	}
	if description != "" {
		body = appendText(body, `,"description":`, description)
	}
	return body
}

func appendToken(body []byte, u User) []byte {
	layout := `,"expirationDate":"2006-01-02T15:04:05Z"`
	if u.Expires.Nanosecond() != 0 {
		layout = `,"expirationDate":"2006-01-02T15:04:05.000Z"`
	}
	return u.Expires.UTC().AppendFormat(appendText(body, `"token":`, u.Token), layout)
}

func appendText(body []byte, name, text string) []byte {
	body, _ = jsontext.AppendQuote(append(body, name...), text) // fails only on invalid UTF-8, which no row has
	return body
}
