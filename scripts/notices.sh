#!/bin/sh
# Prints THIRD_PARTY_NOTICES: the licence files of Go and of every module that is
# linked into the program for the current GOOS and GOARCH.
set -eu
export CGO_ENABLED=0

# licences FOLDER lists the licence files in a folder.
licences() {
	for file in "$1"/*; do
		case ${file##*/} in
		*.go) ;;
		LICEN[CS]E* | [Ll]icen[cs]e* | COPYING* | NOTICE* | PATENTS*) [ ! -f "$file" ] || printf '%s\n' "$file" ;;
		esac
	done
}

# show TITLE ROOT FOLDER prints the licence files in FOLDER, which is ROOT or inside it.
show() {
	licences "$3" | while read -r file; do
		printf '\n======== %s: %s\n\n' "$1" "${file#"$2"/}"
		cat "$file"
	done
}

# require TITLE ROOT
require() {
	[ -n "$(licences "$2")" ] || { echo "no licence file for $1 in $2" >&2; exit 1; }
}

echo "imkit-import contains the following software of others, under these terms."

root=$(go env GOROOT)
[ -f "$root/LICENSE" ] || root=$(dirname "$root") # where Homebrew keeps it
require Go "$root"
show "Go $(go env GOVERSION)" "$root" "$root"

packages=$(go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}|{{.Dir}}|{{$.Dir}}{{end}}{{end}}' .)
# A package can have a licence of its own, in its folder or in one above it.
printf '%s\n' "$packages" | while IFS='|' read -r module root folder; do
	while [ ${#folder} -ge ${#root} ]; do
		printf '%s|%s|%s\n' "$module" "$root" "$folder"
		folder=${folder%[/\\]*}
	done
done | LC_ALL=C sort -u | while IFS='|' read -r module root folder; do
	require "$module" "$root"
	show "$module" "$root" "$folder"
done
