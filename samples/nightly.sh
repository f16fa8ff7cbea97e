#!/bin/sh
# A nightly run: export the users, then import them. See docs/nightly.md.
# Keep this script in the same folder as nightly.toml.
#
#   ./nightly.sh                             for the scheduler; prints nothing if it succeeds
#   ./nightly.sh --plan --report plan.html   by hand; prints the result, and writes no metrics
set -eu

# For alerts, name a file in the textfile folder of node_exporter, such as
# /var/lib/prometheus/node-exporter/imkit-import.prom.
metrics=night.prom

# Change this to your own export. It must print all your users, and fail if it cannot.
# If a column marks deleted users, export it too, and name it under map in nightly.toml.
# Write one command: in a pipe or a list, only the last command's failure counts.
# psql reads the database's password from ~/.pgpass.
export_users() {
	psql --no-psqlrc --quiet --no-password --dbname app --command "
		COPY (
			SELECT id, name, avatar_url, token, expires_at FROM members
		) TO STDOUT (FORMAT csv, HEADER, ENCODING 'UTF8')"
}

cd "$(dirname "$0")"
# Name the folder that holds imkit-import here. cron does not use your own PATH.
PATH=$PATH:/usr/local/bin

# Half an export would look as if the other users had left. So the export gets its real
# name only when it is whole. It holds tokens; mktemp makes a file that only we can read.
partial=$(mktemp users.tmp.XXXXXX)
trap 'rm -f "$partial"' EXIT
trap 'exit 129' HUP
trap 'exit 130' INT
trap 'exit 143' TERM
if ! export_users >"$partial"; then
	echo "error: the export failed, so nothing was imported" >&2
	exit 2
fi
mv -f "$partial" users.csv

if [ $# -eq 0 ]; then
	set -- --quiet --metrics "$metrics"
fi
# With exec, the scheduler's signals reach the program, and its exit code is the script's.
exec imkit-import --config nightly.toml "$@"
