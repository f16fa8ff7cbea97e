package importer_test

import (
	"strings"
	"testing"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

// allow passes code to both the reader and the importer, as the command line does.
func (w *world) allow(code string) { w.opts.Allow, w.read.Allow = code, code }

func TestWhatAProgramPrintedNeverReplacesAToken(t *testing.T) {
	t.Parallel()
	const secret = "4f9c2b7e1d08a1b2c3d4"
	users := kit.Invent(10)
	w := newNightly(t, sandbox.Dialects[0], users)
	for code, tokens := range map[string][]string{
		"WEAK_TOKEN": {"Array", "hidden"},
		"ODD_TOKEN": {
			"Optional[" + secret + "]", "('" + secret + "',)", "#<Token:0x000055d0c8a1b2c3>", `Some("` + secret + `")`, `["` + secret + `"]`,
			`{"value":"` + secret + `"}`, "b'" + secret + "'", "Bearer " + secret, "com.example.Token@1b6d3586", "HASH(0x55d0c8a1b2c3)",
			"4f9c************c3d4", "[FILTERED]", "${token}", "{{user.access_token}}",
		},
	} {
		for _, token := range tokens {
			o := w.must(kit.CSV(changed(users, func(u *sandbox.User) { u.Token = token }, 3)))
			o.expect(t, kit.ID(3), "invalid "+code)
			kit.Equal(t, o.of(kit.ID(3)), strings.Contains(o.of(kit.ID(3)), "--allow "+code), true)
			kit.SameUsers(t, w.Users(), users)
		}
	}

	meant := changed(users, func(u *sandbox.User) { u.Token = "{" + secret + "}" }, 3)
	w.allow("ODD_TOKEN")
	w.must(kit.CSV(meant)).expect(t, kit.ID(3), "updated")
	kit.SameUsers(t, w.Users(), meant)
}

func TestTokensThatAllHaveOddCharactersAreReplacedAsUsual(t *testing.T) {
	t.Parallel()
	users := changed(kit.Invent(10), func(u *sandbox.User) { u.Token = "{" + u.Token + "}" }, every(1, 10)...)
	w := newNightly(t, sandbox.Dialects[0], users)
	w.read.Strict = true
	rotated := changed(users, rotate, 3)
	w.must(kit.CSV(rotated)).expect(t, kit.ID(3), "updated")
	kit.SameUsers(t, w.Users(), rotated)
}

func TestADoubtfulNameOrAvatarIsWrittenOnlyIfItIsMeant(t *testing.T) {
	t.Parallel()
	const avatar = "https://cdn.example.com/a.png"
	users := changed(kit.Invent(2), func(u *sandbox.User) { u.AvatarURL = avatar }, 0, 1)
	for name, c := range map[string]struct {
		edit  func(*sandbox.User)
		codes string
	}{
		"escaped bytes":   {func(u *sandbox.User) { u.Nickname = `\xe6\x9e\x97` }, "GARBLED_NICKNAME"},
		"an entity":       {func(u *sandbox.User) { u.Nickname = "Ren&eacute;e" }, "GARBLED_NICKNAME"},
		"a link's label":  {func(u *sandbox.User) { u.AvatarURL = "photo" }, "AVATAR_NOT_URL"},
		"a URL cut short": {func(u *sandbox.User) { u.AvatarURL = avatar[:20] + "..." }, "AVATAR_NOT_URL"},
		"swapped columns": {func(u *sandbox.User) { u.Nickname, u.AvatarURL = u.AvatarURL, u.Nickname }, "AVATAR_NOT_URL GARBLED_NICKNAME"},
	} {
		w := newNightly(t, sandbox.Dialects[0], users)
		suspect := changed(users, c.edit, 0)
		kit.Equal(t, name, strings.Join(w.must(kit.CSV(suspect)).Results[0].Warnings, " "), c.codes)
		kit.SameUsers(t, w.Users(), users)

		w.allow(c.codes)
		w.must(kit.CSV(suspect))
		kit.SameUsers(t, w.Users(), suspect)
	}
}

func TestATokenAndAnAvatarThatAreSwappedChangeNothing(t *testing.T) {
	t.Parallel()
	users := changed(kit.Invent(2), func(u *sandbox.User) { u.AvatarURL = "https://cdn.example.com/a.png" }, 0)
	w := newNightly(t, sandbox.Dialects[0], users)
	swapped := changed(users, func(u *sandbox.User) { u.Token, u.AvatarURL = u.AvatarURL, u.Token }, 0)
	w.must(kit.CSV(swapped)).expect(t, kit.ID(0), "invalid MIXED_COLUMNS")
	kit.SameUsers(t, w.Users(), users)
}

func TestTheLiveRowIsTheUserBesideADeletedOne(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		before := kit.Invent(1)
		after := changed(before, rotate, 0)
		w := newNightly(t, dialect, before)
		w.opts.RevokeMissing, w.opts.EndOldTokens, w.read.Map.Disabled = true, true, "deleted_at"

		header, deleted, _ := strings.Cut(kit.CSV(before), "\n")
		_, live, _ := strings.Cut(kit.CSV(after), "\n")
		o := w.must("deleted_at," + header + "\n2026-11-01," + deleted + "," + live)
		kit.Equal(t, "results", o.Counts(), "1 skipped, 1 updated")
		kit.SameUsers(t, w.Users(), after)
	})
}
