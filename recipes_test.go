//go:build recipes && unix

package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

// make recipes runs the manual's SQL on real databases. Each listens only on a socket in
// a folder of its own.

// database is a running server, and how the manual speaks to it.
type database struct {
	env     []string // leads a client to this server
	execute func(sql string)

	idTypes                    []string // integer, uuid and text
	timeType, binaryType       string
	export, twoTables, sliding string // from the manual
	query                      *regexp.Regexp
	// readsBinary is the manual's export for a binary token column.
	readsBinary func(export string) string
}

func recipe(t *testing.T, path, pattern string) string {
	found := matches(pattern, kit.Read(t, path))
	if len(found) != 1 {
		t.Fatalf("%s has %d matches of %s", path, len(found), pattern)
	}
	return found[0][1]
}

const (
	inputPage    = "docs/input.md"
	exportRecipe = `(?s)\n(export = \["%s".*?"""\])`
)

func mustRun(t *testing.T, cmd *exec.Cmd) {
	t.Helper()
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", cmd.Args[0], err, out)
	}
}

// serverFolder returns a folder, and a way to run a server's programs there. They refuse to run as root.
func serverFolder(t *testing.T) (dir string, command func(words ...string) *exec.Cmd) {
	dir, err := os.MkdirTemp("", "recipes")
	kit.Must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	var account *syscall.Credential
	if os.Getuid() == 0 {
		nobody, err := user.Lookup("nobody")
		kit.Must(t, err)
		id, _ := strconv.Atoi(nobody.Uid)
		kit.Must(t, os.Chown(dir, id, id))
		account = &syscall.Credential{Uid: uint32(id), Gid: uint32(id)}
	}
	return dir, func(words ...string) *exec.Cmd {
		cmd := exec.CommandContext(context.Background(), words[0], words[1:]...)
		cmd.Dir, cmd.SysProcAttr = dir, &syscall.SysProcAttr{Credential: account}
		return cmd
	}
}

// serve runs the server until the test ends, and waits until the client can reach it.
func (db *database) serve(t *testing.T, server *exec.Cmd, client ...string) {
	kit.Must(t, server.Start())
	t.Cleanup(func() {
		_ = server.Process.Signal(syscall.SIGTERM)
		_ = server.Wait()
	})
	ask := func(sql string) *exec.Cmd {
		cmd := exec.CommandContext(t.Context(), client[0], client[1:]...)
		cmd.Env, cmd.Stdin = db.env, strings.NewReader(sql)
		return cmd
	}
	for tries := 0; ask("SELECT 1").Run() != nil && tries < 100; tries++ {
		time.Sleep(200 * time.Millisecond)
	}
	db.execute = func(sql string) { mustRun(t, ask(sql)) }
	db.execute("CREATE DATABASE app")
}

func postgreSQL(t *testing.T) *database {
	dir, command := serverFolder(t)
	toText := recipe(t, inputPage, "`(convert_from.*?)`")
	db := &database{
		env:     []string{"PATH=" + os.Getenv("PATH"), "HOME=" + dir, "PGHOST=" + dir, "PGUSER=importer"},
		idTypes: []string{"integer", "uuid", "text"}, timeType: "timestamptz", binaryType: "bytea",
		export:    recipe(t, "samples/nightly.toml", fmt.Sprintf(exportRecipe, "psql")),
		twoTables: recipe(t, inputPage, `(?s)-- PostgreSQL\n(SELECT.*?)\n\n`),
		sliding:   recipe(t, inputPage, `(date_trunc.*?) +-- PostgreSQL`),
		query:     regexp.MustCompile(`SELECT .* FROM members`),
		readsBinary: func(export string) string {
			return regexp.MustCompile(`(t\.)?\btoken,`).ReplaceAllString(export, toText+",")
		},
	}
	mustRun(t, command("initdb", "--no-sync", "--username", "importer", "--encoding", "UTF8", "--locale", "C", "data"))
	// The export must not depend on this style of dates.
	server := command("postgres", "-D", "data", "-k", dir, "-c", "listen_addresses=", "-c", "DateStyle=SQL,DMY", "-c", "TimeZone=UTC")
	db.serve(t, server, "psql", "--no-psqlrc", "--set", "ON_ERROR_STOP=1", "--dbname", "postgres")
	execute := db.execute
	db.execute = func(sql string) { execute("\\connect app\n" + sql) }
	return db
}

func mariaDB(t *testing.T) *database {
	dir, command := serverFolder(t)
	socket := filepath.Join(dir, "socket")
	login := "[client]\nuser=root\nprotocol=socket\nsocket=" + socket + "\n"
	kit.Must(t, os.WriteFile(filepath.Join(dir, ".my.cnf"), []byte(login), 0o600))
	db := &database{
		env:     []string{"PATH=" + os.Getenv("PATH"), "HOME=" + dir},
		idTypes: []string{"integer", "uuid", "varchar(40)"}, timeType: "datetime", binaryType: "varbinary(80)",
		export:      recipe(t, inputPage, fmt.Sprintf(exportRecipe, "mysql")),
		twoTables:   recipe(t, inputPage, "(?s)-- MySQL and MariaDB\n(SELECT.*?)\n```"),
		sliding:     recipe(t, inputPage, `(DATE\(.*?) +-- MySQL`),
		query:       regexp.MustCompile(`(?s)SELECT .* FROM members`),
		readsBinary: func(export string) string { return export },
	}
	data := "--datadir=" + filepath.Join(dir, "data")
	mustRun(t, command("mariadb-install-db", "--no-defaults", data, "--auth-root-authentication-method=normal"))
	server := command("mariadbd", "--no-defaults", data, "--skip-networking", "--socket="+socket, "--character-set-server=utf8mb4")
	db.serve(t, server, "mysql", "--default-character-set=utf8mb4")
	execute := db.execute
	db.execute = func(sql string) { execute("USE app;\n" + sql) }
	return db
}

// idOf gives ids whose order says nothing of their age.
func idOf(idType string, n int) string {
	mixed := n * 7919 % 1009
	switch idType {
	case "integer":
		return strconv.Itoa(mixed)
	case "uuid":
		return fmt.Sprintf("%08x-5d0a-4c8e-9a53-2f1d7e6b40aa", mixed)
	}
	return fmt.Sprintf("cl%xq", mixed)
}

// fill makes 30 users with three tokens each, one user without a token, and one who is deleted.
// The view members has the 30 with their newest tokens, which fill returns.
func (db *database) fill(idType, tokenType string) kit.Users {
	sql := strings.NewReplacer("$id", idType, "$token", tokenType, "$time", db.timeType).Replace(`
		DROP VIEW IF EXISTS members; DROP TABLE IF EXISTS users, tokens;
		CREATE TABLE users (id $id PRIMARY KEY, name text, avatar_url text, deleted_at $time);
		CREATE TABLE tokens (id $id PRIMARY KEY, user_id $id, token $token, created_at $time, expires_at $time);
		CREATE VIEW members AS SELECT u.id, name, avatar_url, token, expires_at FROM users u JOIN tokens t ON user_id = u.id
			WHERE created_at = '2026-01-03' AND deleted_at IS NULL;`)
	users := kit.Users{}
	for n := 1; n <= 31; n++ {
		id, user := idOf(idType, n), sandbox.User{Nickname: `陳 "JJ", 😀`, Expires: time.Date(2131, 6, 7, 12, 0, 0, 0, time.UTC)}
		sql += fmt.Sprintf("INSERT INTO users VALUES ('%s', '%s', NULL, NULL);\n", id, user.Nickname)
		for day := 1; day <= 3; day++ {
			user.Token = fmt.Sprintf("token-%02d-of-day-%d-x7q1w5e4", n, day)
			sql += fmt.Sprintf("INSERT INTO tokens VALUES ('%s', '%s', '%s', '2026-01-0%d', '2131-06-07 12:00:00');\n", idOf(idType, 3*n+day), id, user.Token, day)
		}
		users[id] = user
	}
	deleted := idOf(idType, 31)
	delete(users, deleted)
	sql += fmt.Sprintf("UPDATE users SET deleted_at = '2026-02-01' WHERE id = '%s';\n", deleted)
	db.execute(sql + fmt.Sprintf("INSERT INTO users VALUES ('%s', 'New', NULL, NULL);", idOf(idType, 32)))
	return users
}

// imported returns what a server holds after a run with this export. Any warning fails the run.
func (db *database) imported(t *testing.T, export string, flags ...string) kit.Users {
	server, settings := sandbox.New(sandbox.Config{}), filepath.Join(t.TempDir(), "nightly.toml")
	kit.Must(t, os.WriteFile(settings, []byte(export), 0o600))
	cmd := exec.CommandContext(t.Context(), "imkit-import", "--config", settings, "--strict", "--timezone", "UTC", "--rate", "1000/s", "--url", kit.Serve(t, server))
	cmd.Args = append(cmd.Args, flags...)
	cmd.Dir, cmd.Env = filepath.Dir(settings), append([]string{"IMKIT_API_KEY=" + sandbox.APIKey}, db.env...)
	mustRun(t, cmd)
	return server.Users()
}

func (db *database) tryRecipes(t *testing.T, idType, tokenType string) {
	check := func(export string, want kit.Users, flags ...string) {
		t.Helper()
		if tokenType == db.binaryType {
			export = db.readsBinary(export)
		}
		kit.SameUsers(t, db.imported(t, export, flags...), want)
	}
	users := db.fill(idType, tokenType)
	check(db.export, users)

	tokenless := idOf(idType, 32)
	users[tokenless] = sandbox.User{Nickname: "New"}
	check(db.query.ReplaceAllLiteralString(db.export, db.twoTables), users, "--map", "disabled=deleted_at", "--allow", "MISSING_TOKEN")
	delete(users, tokenless)

	for id := range users {
		kit.Change(users, id, func(u *sandbox.User) { u.Expires = time.Date(2131, 6, 4, 0, 0, 0, 0, time.UTC) }) // the Monday before
	}
	check(strings.Replace(db.export, "expires_at", db.sliding, 1), users)
}

func TestRecipes(t *testing.T) {
	for name, start := range map[string]func(*testing.T) *database{"PostgreSQL": postgreSQL, "MariaDB": mariaDB} {
		db := start(t)
		for _, idType := range db.idTypes {
			for _, tokenType := range []string{"text", db.binaryType} {
				t.Run(name+"/"+idType+"/"+tokenType, func(t *testing.T) { db.tryRecipes(t, idType, tokenType) })
			}
		}
	}
}
