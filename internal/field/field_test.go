package field

import (
	"reflect"
	"strings"
	"testing"
)

// A field that is added to a struct and not declared would be dropped in silence.
func TestEveryMemberOfTheStructsIsDeclared(t *testing.T) {
	var columns Columns
	for _, f := range Mappable {
		*f.Column(&columns) = f.String()
	}
	for member, value := range reflect.ValueOf(columns).Fields() {
		if value.String() == "" {
			t.Errorf("no field is kept in Columns.%s", member.Name)
		}
	}

	var names Texts
	for f := range Count {
		names[f] = f.String()
	}
	var profile Profile
	profile.Fill(&names)
	for member, value := range reflect.ValueOf(profile).Fields() {
		key, _, _ := strings.Cut(member.Tag.Get("json"), ",")
		if value.String() != key {
			t.Errorf("Profile.%s holds the field %q, but is sent as %q", member.Name, value, key)
		}
	}
}

func TestNamedTakesTheNameOrTheWord(t *testing.T) {
	for name, want := range map[string]Field{"_id": ID, "ID": ID, "avatarurl": Avatar, "avatar": Avatar, "expiry": Expiry, "disabled": Disabled} {
		if got, found := Named(name); !found || got != want {
			t.Errorf("Named(%q) = %v, %v; want %v", name, got, found, want)
		}
	}
	for _, name := range []string{"", "issueAccessToken", "name"} {
		if got, found := Named(name); found {
			t.Errorf("Named(%q) = %v; want none", name, got)
		}
	}
}
