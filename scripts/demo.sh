#!/bin/sh
# A dry run, a migration, a night and a wrong export, against a sandbox on loopback. Called by make demo.
set -eu
program=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
work=$(mktemp -d)
cp samples/users.csv samples/mistakes.csv "$work"
cd "$work"

mkfifo exports
"$program" sandbox --listen 127.0.0.1:0 --dialect upsert >exports 2>/dev/null &
sandbox=$!
trap 'kill "$sandbox"; rm -rf "$work"' EXIT
trap 'exit 130' INT TERM
eval "$(head -n 2 exports)"
export IMKIT_CLIENT_KEY=sandbox-client-key

# step TITLE EXPECTED-EXIT ARGUMENT...
step() {
	title=$1 expected=$2
	shift 2
	printf '\n== %s\n$ imkit-import %s\n' "$title" "$*"
	code=0
	"$program" "$@" || code=$?
	echo "(exit $code)"
	test "$code" -eq "$expected"
}

step "A dry run finds the mistakes in a file" 3 --dry-run --report check.csv mistakes.csv
step "The migration, with five logins as proof" 0 --state users.state --verify 5 --report migration.csv users.csv

# nightExport TOKEN-OF-USER003 TOKEN-OF-USER004
nightExport() {
	sed -e '/^user007,/d' -e "/^user003,/s/eyJ[^,]*/$1/" -e "/^user004,/s/eyJ[^,]*/$2/" users.csv
}
cat >nightly.toml <<'END'
state = "users.state"
on-conflict = "update"
revoke-missing = true
report = "night.csv"
END
printf '\n$ cat nightly.toml\n'
cat nightly.toml

nightExport new-5c1f0e7a9b2d4c68 new-e03b71d4a6f8925c >tonight.csv
step "That night, user003 and user004 have new tokens, and user007 has left" 0 --config nightly.toml tonight.csv
printf '\n$ grep -v unchanged night.csv\n'
grep -v unchanged night.csv

nightExport new-e03b71d4a6f8925c new-5c1f0e7a9b2d4c68 >wrong.csv
step "The next export is wrong: those two have each other's tokens. It is refused" 4 --config nightly.toml wrong.csv
step "No harm was done: with the right export, every user is unchanged and can log in" 0 --config nightly.toml --verify all tonight.csv
