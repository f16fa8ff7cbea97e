package importer_test

import (
	"fmt"
	"maps"
	"net/http"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

func TestVendorExampleIsSentFieldForField(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		w := newWorld(t, sandbox.Config{Dialect: dialect})
		sent := make(chan string, 2)
		w.intercept(func(_ http.ResponseWriter, r *http.Request, body string) bool {
			sent <- fmt.Sprint(r.Method, " ", r.RequestURI, " ", r.Header.Get("IM-API-KEY"), " ", body)
			return false
		})
		o := w.must("_id,nickname,avatarUrl,token,expirationDate\nuser002,John,https://example.com/avatar.jpg,my-custom-token-xyz,2025-06-30T12:00:00Z")
		<-sent
		kit.Equal(t, "request", <-sent, `POST /admin/clients sandbox-api-key {"_id":"user002","nickname":"John","avatarUrl":"https://example.com/avatar.jpg",`+
			`"issueAccessToken":false,"token":"my-custom-token-xyz","expirationDate":"2025-06-30T12:00:00Z"}`)
		kit.Equal(t, "result", fmt.Sprint(o.Results[0].Status, o.Results[0].HTTPStatus, o.Results[0].Attempts), "created200 1")
		kit.Equal(t, "token", w.Users()["user002"].Token, "my-custom-token-xyz")
	})
}

func TestHalfExist(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		file := kit.Invent(400)
		kept := changed(changed(file, rotate, every(2, 400)...), rename, every(2, 400)...)
		for _, c := range []struct {
			update   bool
			counts   string
			want     kit.Users
			requests int
		}{{false, "200 created, 200 skipped", kept, 209}, {true, "200 created, 200 updated", file, 416}} {
			w := newWorld(t, sandbox.Config{Dialect: dialect})
			for _, n := range every(2, 400) {
				w.Put(kit.ID(n), kept[kit.ID(n)])
			}
			var connections sync.Map
			w.intercept(func(_ http.ResponseWriter, r *http.Request, _ string) bool {
				connections.Store(r.RemoteAddr, true)
				return false
			})
			w.opts.Update = c.update
			o := w.must(kit.CSV(file))
			kit.Equal(t, "counts", o.Counts(), c.counts)
			kit.SameUsers(t, w.Users(), c.want)
			kit.Equal(t, "requests reported", o.Requests, w.Counts().Requests)
			atMost(t, "requests", o.Requests, c.requests)
			opened := 0
			connections.Range(func(_, _ any) bool { opened++; return true })
			atMost(t, "connections", opened, 100)
		}
	})
}

func TestBadRowsDoNotStopTheOthers(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		w, file := newWorld(t, sandbox.Config{Dialect: dialect}), kit.Invent(10)
		w.Put("bot", sandbox.User{Token: file[kit.ID(3)].Token})
		w.answer(400, `{"error":"INVALID_REQUEST","message":"no such avatar"}`, "POST", kit.ID(5))
		o := w.must(kit.CSV(changed(file, func(u *sandbox.User) { u.Token = "NULL" }, 1)))
		o.expect(t, kit.ID(1), "invalid MISSING_TOKEN")
		refused := []int{1, 5}
		if dialect != sandbox.Bind { // which lets two users hold a token
			o.expect(t, kit.ID(3), "failed TOKEN_CONFLICT")
			refused = append(refused, 3)
		}
		o.expect(t, kit.ID(5), "failed INVALID_REQUEST: no such avatar")
		w.Delete("bot")
		kit.SameUsers(t, w.Users(), without(file, refused...))
	})
}

func TestOddIDsReachTheRightUser(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		ids := []string{
			"a/b", "a%2Fb", "a?b=c", "a#b", "100%", "a+b", "a b", `a"b`, "a'b", `a\b`, "a&limit=1", "a;b", "陳大文", "../x", "a//b", "list",
			`"]}}`, "$ne", strings.Repeat("語", 341), strings.Repeat(`"`, 1024), "kept",
		}
		file, rotated := kit.Users{}, kit.Users{}
		for n, u := range kit.Invent(len(ids)) {
			id := ids[len(file)]
			file[id] = u
			u.Token, u.Nickname = u.Token+n, n
			rotated[id] = u
		}
		w := newNightly(t, dialect, file)
		kit.SameUsers(t, w.Users(), file)
		kit.Equal(t, "counts", w.must(kit.CSV(rotated)).Counts(), "21 updated")
		kit.SameUsers(t, w.Users(), rotated)

		w.opts.RevokeMissing, w.opts.MaxRevoke = true, "100%"
		w.must(kit.CSV(rotated, "kept"))
		for _, id := range ids[:len(ids)-1] {
			kit.Change(rotated, id, revoke)
		}
		kit.SameUsers(t, w.Users(), rotated)
	})
}

func TestDryRunMakesNoRequestAndEstimatesThem(t *testing.T) {
	t.Parallel()
	w, file := newWorld(t, sandbox.Config{}), kit.CSV(kit.Invent(250))
	real := w.opts
	w.opts = importer.DefaultOptions()
	w.opts.Mode = importer.DryRun
	dry := w.must(file)
	kit.Equal(t, "counts", dry.Counts(), "250 valid")
	real.Mode = importer.DryRun
	w.opts = real
	w.must(file)
	kit.Equal(t, "requests", w.Counts().Requests, 0)
	w.opts.Mode = importer.Import
	kit.Equal(t, "the estimate", dry.Planned, w.must(file).Requests)
}

func TestRefusedKeyStopsAtOnce(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		for noLookup, most := range map[bool]int{false: 1, true: 32} {
			w := newWorld(t, sandbox.Config{Dialect: dialect})
			w.opts.APIKey, w.opts.NoLookup = "wrong", noLookup
			o := w.run(kit.CSV(kit.Invent(1000)))
			kit.Says(t, o.err, "refused the API key", "IMKIT_API_KEY")
			kit.Equal(t, "counts", o.Counts(), "1000 not_attempted")
			atMost(t, "requests", w.Counts().Requests, most)
		}
	})
}

func TestEmptyFieldsAreLeftAlone(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		for _, noLookup := range []bool{false, true} {
			users := kit.Invent(3)
			w := newNightly(t, dialect, users)
			w.opts.NoLookup = noLookup
			want := changed(changed(users, rename, 0), func(u *sandbox.User) { u.AvatarURL += "2" }, 1)
			file := changed(changed(want, func(u *sandbox.User) { u.AvatarURL = "" }, 0, 2), func(u *sandbox.User) { u.Nickname = "" }, 1, 2)
			w.must(kit.CSV(file))
			kit.SameUsers(t, w.Users(), want)
		}
	})
}

func TestNoLookup(t *testing.T) {
	t.Parallel()
	file := kit.Invent(4)
	old := changed(changed(file, rotate, 0), rename, 0)
	for _, c := range []struct {
		dialect sandbox.Dialect
		update  bool
		first   string
		want    kit.Users
	}{
		{sandbox.Conflict, false, "skipped USER_EXISTS", old},
		{sandbox.Conflict, true, "updated: token, expiry, nickname", file},
		{sandbox.Upsert, false, "created", file}, // the documented risk
		{sandbox.Upsert, true, "created", file},
		{sandbox.Bind, false, "created", file},
		{sandbox.Bind, true, "created", file},
	} {
		w := newWorld(t, sandbox.Config{Dialect: c.dialect})
		w.Put(kit.ID(0), old[kit.ID(0)])
		w.opts.NoLookup, w.opts.Update = true, c.update
		o := w.must(kit.CSV(file))
		o.expect(t, kit.ID(0), c.first)
		kit.Equal(t, "requests that are no writes", o.Requests-o.writes, 0)
		kit.SameUsers(t, w.Users(), c.want)
	}
}

// The live backend acts between the look-up and the write.
func TestRaces(t *testing.T) {
	t.Parallel()
	file, id := kit.Invent(1), kit.ID(0)
	theirs := changed(changed(file, rotate, 0), rename, 0)
	for name, c := range map[string]struct {
		before kit.Users
		race   func(*world)
		update bool
		result string
		want   kit.Users
	}{
		"created, skip":   {nil, func(w *world) { w.putAll(theirs) }, false, "skipped", theirs},
		"created, update": {nil, func(w *world) { w.putAll(theirs) }, true, "updated", file},
		"deleted":         {theirs, func(w *world) { w.Delete(id) }, true, "created", file},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, sandbox.Config{})
			w.putAll(c.before)
			race := sync.OnceFunc(func() { c.race(w) })
			w.intercept(func(_ http.ResponseWriter, r *http.Request, _ string) bool {
				if r.Method != http.MethodGet {
					race()
				}
				return false
			})
			w.opts.Update = c.update
			w.must(kit.CSV(file)).expect(t, id, c.result)
			kit.SameUsers(t, w.Users(), c.want)
		})
	}
}

func TestVerifyPassesOverSkippedRows(t *testing.T) {
	t.Parallel()
	w, users := newWorld(t, sandbox.Config{}), kit.Invent(50)
	w.putAll(changed(without(users, every(1, 8)...), rotate, 49))
	w.opts.Verify = 5
	o := w.must(kit.CSV(users))
	kit.Equal(t, "counts", o.Counts(), "8 created, 42 skipped")
	kit.Equal(t, "verified", o.Verified, 5)
}

func TestVerifyIsSpreadOverTheTokensThatLast(t *testing.T) {
	t.Parallel()
	w := newWorld(t, sandbox.Config{})
	w.opts.Verify = 10
	users := changed(kit.Invent(100), expire, every(1, 100)[20:]...)
	kit.Equal(t, "verified", w.must(kit.CSV(users)).Verified, 10)
}

func TestVerify(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users := changed(kit.Invent(200), expire, 0)
		w := newNightly(t, dialect, users)
		owner := map[string]string{}
		for id, u := range users {
			owner[u.Token] = id
		}
		logins := make(chan string, 400)
		w.intercept(func(_ http.ResponseWriter, r *http.Request, _ string) bool {
			if r.URL.Path == "/me" {
				logins <- owner[r.Header.Get("IM-Authorization")] + r.Header.Get("IM-API-KEY")
			}
			return false
		})
		w.opts.Verify = 10
		o := w.must(kit.CSV(users))
		kit.Equal(t, "verified and requests", fmt.Sprint(o.Verified, o.Requests), "10 12")
		tenths := map[int]bool{}
		for range 10 {
			id := <-logins
			kit.Equal(t, "the length of an id, with no admin key beside it", len(id), 6)
			n, err := strconv.Atoi(id[1:])
			kit.Must(t, err)
			tenths[n/20] = true
		}
		if len(tenths) != 10 {
			t.Errorf("the sample is not spread: %v", tenths)
		}

		// Someone else replaces one token, and hands another to the wrong user.
		tampered := maps.Clone(users)
		kit.Change(tampered, kit.ID(1), rotate)
		kit.Change(tampered, kit.ID(2), rotate)
		w.putAll(tampered)
		w.Put("other", sandbox.User{Token: users[kit.ID(2)].Token, Expires: kit.Expires})
		w.opts.Verify = importer.VerifyAll
		o = w.must(kit.CSV(users))
		o.expect(t, kit.ID(0), "unchanged")
		o.expect(t, kit.ID(1), "failed VERIFY_FAILED")
		o.expect(t, kit.ID(2), "failed VERIFY_FAILED")
		kit.Equal(t, "verified", o.Verified, 197)

		w.Delete("other")
		w.opts.Verify = 0
		kit.Equal(t, "the next run", w.must(kit.CSV(users)).Counts(), "198 unchanged, 2 updated")
		kit.SameUsers(t, w.Users(), users)

		w.opts.Verify, w.opts.ClientKey = 5, "wrong"
		kit.Says(t, w.run(kit.CSV(users)).err, "refused the client key", "IMKIT_CLIENT_KEY")
		w.opts.Verify = 0
		kit.Equal(t, "writes after a wrong client key", w.must(kit.CSV(users)).writes, 0)
	})
}

func TestALoneDeadTokenNamesBothCauses(t *testing.T) {
	w, users := newWorld(t, sandbox.Config{Dialect: sandbox.Bind}), kit.Invent(1)
	w.opts.Update, w.opts.State = true, filepath.Join(t.TempDir(), "state")
	w.must(kit.CSV(users))
	w.Put(kit.ID(0), sandbox.User{})

	w.opts.Verify, w.opts.ClientKey = importer.VerifyAll, sandbox.ClientKey
	kit.Says(t, w.run(kit.CSV(users)).err, "if the key is wrong, set IMKIT_CLIENT_KEY", "if the key is right", "--resend")
	w.opts.Resend = true
	kit.Equal(t, "verified after --resend", w.must(kit.CSV(users)).Verified, 1)
	kit.SameUsers(t, w.Users(), users)
}
