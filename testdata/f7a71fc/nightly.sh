#!/bin/sh
# A nightly run: export the users, then import them. See docs/nightly.md.
# Keep this script in the same folder as nightly.toml.
#
#   ./nightly.sh           export and import; prints nothing if all is well
#   ./nightly.sh --plan    export, and show in plan.html what a run would do
#   ./nightly.sh --force   import the export of that plan, even if it is over a limit
#
# Other flags, such as --repair, are passed on.
set -eu

# For alerts, name a file in the textfile folder of node_exporter. See docs/scheduling.md.
metrics=night.prom

# Change this to your own export. It must print all your users, and fail if it cannot.
# If a column marks deleted users, export it too, and name it under map in nightly.toml.
# Write one command: in a pipe or a list, only the last command's failure counts.
# psql reads the database's password from ~/.pgpass. docs/input.md has other databases.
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
export_to() {
	rm -f planned.csv # An older plan must not be forced after this.
	partial=$(mktemp users.tmp.XXXXXX)
	trap 'rm -f "$partial"' EXIT
	trap 'exit 129' HUP
	trap 'exit 130' INT
	trap 'exit 143' TERM
	if ! export_users >"$partial"; then
		echo "error: the export failed, so nothing was imported" >&2
		exit 2
	fi
	mv -f "$partial" "$1"
}

# check exports to a file, and makes a run that writes nothing to the server.
check() {
	file=$1
	shift
	export_to "$file"
	case " $* " in
	*" --report"*) ;;
	*) set -- --report plan.html "$@" ;;
	esac
	exec imkit-import --config nightly.toml "$@" "$file"
}

file=users.csv
case " $* " in
*" --plan "*) check planned.csv "$@" ;;
*" --dry-run "*) check users.csv "$@" ;;
*" --force "*)
	# An old export would undo what your backend has done since.
	file=planned.csv
	if [ -z "$(find planned.csv -mmin -360 2>/dev/null)" ]; then
		echo "error: --force needs a plan from the last 6 hours, with no run since, so nothing was imported" >&2
		echo "hint: run $0 --plan, check $PWD/plan.html, and then run this again" >&2
		exit 2
	fi
	;;
*) export_to users.csv ;;
esac

# night.csv and night.html are the newest reports. The dated ones stay for 90 days.
[ -d reports ] || mkdir -m 700 reports
find reports -type f -name '2???-??-??_??????.*' -mtime +90 -exec rm {} +
until dated=reports/$(date +%Y-%m-%d_%H%M%S) && [ ! -e "$dated.csv" ]; do
	sleep 1
done

if [ $# -eq 0 ]; then
	set -- --quiet
fi
# With exec, the scheduler's signals reach the program, and its exit code is the script's.
exec imkit-import --config nightly.toml --metrics "$metrics" \
	--report "$dated.csv" --report "$dated.html" --report night.csv --report night.html "$@" "$file"
