#!/bin/sh
# A migration, a night, a wrong export and the two ways out, against a sandbox on loopback.
# Called by make demo.
set -eu
program=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
work=$(mktemp -d)
cp samples/users.csv "$work"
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
	"$program" "$@" 2>output || code=$?
	# Every step would repeat these lines.
	grep -Ev '^(File|Columns|Server|Tokens) ' output || true
	echo "(exit $code)"
	test "$code" -eq "$expected"
}

step "The migration, with five logins as proof" 0 --state users.state --verify 5 --report migration.csv users.csv

cat >nightly.toml <<'END'
state = "users.state"
on-conflict = "update"
revoke-missing = true
report = "night.csv"
END
printf '\n$ cat nightly.toml\n'
cat nightly.toml

# nightExport TOKEN-OF-USER003 TOKEN-OF-USER004
nightExport() {
	sed -e '/^user007,/d' -e "/^user003,/s/eyJ[^,]*/$1/" -e "/^user004,/s/eyJ[^,]*/$2/" users.csv
}
nightExport new-5c1f0e7a9b2d4c68 new-e03b71d4a6f8925c >tonight.csv
step "That night, two users have new tokens, and one has left" 0 --config nightly.toml tonight.csv

head -n 20 tonight.csv >short.csv
step "The next export lacks its last four users, and is refused" 4 --config nightly.toml short.csv
step "Its plan shows whom it would revoke" 4 --config nightly.toml --plan --report plan.csv short.csv
printf '\n$ grep would_revoke plan.csv\n'
grep would_revoke plan.csv

step "If those four have really left, --force goes on" 0 --config nightly.toml --force short.csv
step "They had not. With the right export, --repair sets every token again" 0 --config nightly.toml --repair --verify all tonight.csv
