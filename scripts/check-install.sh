#!/bin/sh
# Follows the README from a fresh clone of the last commit: go run, make install,
# an archive from make dist, and make demo. Each must run an import.
set -eu
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

git clone -q "file://$(git rev-parse --show-toplevel)" "$work/clone"
cd "$work/clone"
go run . --sandbox samples/users.csv
make -s demo >"$work/demo.log" 2>&1 || { cat "$work/demo.log"; exit 1; }
GOBIN="$work/bin" make -s install
PLATFORMS="$(go env GOOS)/$(go env GOARCH) windows/amd64" make -s dist
(cd dist && { sha256sum -c SHA256SUMS 2>/dev/null || shasum -a 256 -c SHA256SUMS; })
tar -C "$work" -xzf dist/*.tar.gz

cd "$work"
rm -rf clone
for program in bin/imkit-import imkit-import_*/imkit-import; do
	"./$program" --version
	"./$program" --sandbox --quiet --report - imkit-import_*/samples/users.json >report.jsonl
	test "$(grep -c '"status":"created"' report.jsonl)" -eq 24
done

# The archive has a notice for exactly the modules in its program.
go version -m imkit-import_*/imkit-import | awk '$1 == "dep" {print $2, $3}' | sort >linked
sed -n 's/^======== \([^ ]* v[^:]*\):.*/\1/p' imkit-import_*/THIRD_PARTY_NOTICES | sort -u | diff linked -
echo "install checks passed"
