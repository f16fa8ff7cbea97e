#!/bin/sh
# A migration, a night, a failed export, a held night and a repair, against a sandbox on loopback.
# Called by make demo.
set -eu
program=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
work=$(mktemp -d)
cp samples/users.csv "$work/table.csv"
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

cat >nightly.toml <<'END'
export = ["cat", "table.csv"] # Yours asks the database.
state = "users.state"
on-conflict = "update"
revoke-missing = true
over-limit = "hold"
history = "reports"
END
printf '$ cat nightly.toml\n'
cat nightly.toml

step "The migration, with five logins as proof" 0 --config nightly.toml --verify 5

sed -e '/^user007,/d' -e '/^user003,/s/eyJ[^,]*/new-5c1f0e7a9b2d4c68/' -e '/^user004,/s/eyJ[^,]*/new-e03b71d4a6f8925c/' table.csv >tonight.csv
cp tonight.csv table.csv
step "That night, two users have new tokens, and one has left" 0 --config nightly.toml

rm table.csv
step "The next export fails, and nothing is imported" 2 --config nightly.toml

head -n 20 tonight.csv >table.csv
step "The next one lacks four users, and they wait" 5 --config nightly.toml
held=$(sed -n 's|.* --approve .*\(reports/[-_0-9]*\.csv\).*|\1|p' output)
printf '\n$ cat %s\n' "$held"
cat "$held"
step "If those four have really left, their report approves them" 0 --config nightly.toml --approve "$held"

cp tonight.csv table.csv
step "They had not. With the right export, --repair sets every token again" 0 --config nightly.toml --repair --verify all
printf '\n$ ls reports\n'
ls reports
