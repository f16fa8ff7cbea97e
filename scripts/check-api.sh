#!/bin/sh
# Fails if a program written against the release would no longer compile. Called by make api.
# .ci/api holds the release's public packages. To promise what a later release adds, run
# this at that release, for each package:
#   GOFLAGS=-trimpath go run APIDIFF -w .ci/api/PACKAGE.export ./PACKAGE
set -eu
apidiff=$1

status=0
for export in .ci/api/*.export; do
	package=$(basename "$export" .export)
	# apidiff exits 0 whatever it finds.
	changes=$(go run "$apidiff" -incompatible "$export" "./$package")
	if [ -n "$changes" ]; then
		printf 'incompatible changes to %s:\n%s\n' "$package" "$changes" >&2
		status=1
	fi
done
exit "$status"
