#!/bin/sh
# Builds a static archive for each platform, and their checksums. Called by make dist.
set -eu
version=$1
ldflags=$2

rm -rf dist
for platform in ${PLATFORMS:-linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64}; do
	os=${platform%/*}
	arch=${platform#*/}
	name=imkit-import_${version}_${os}_${arch}
	mkdir -p "dist/$name"
	CGO_ENABLED=0 GOOS=$os GOARCH=$arch go build -trimpath -ldflags "$ldflags" -o "dist/$name/" .
	cp -R README.md CONTRIBUTING.md docs samples "dist/$name/"
	GOOS=$os GOARCH=$arch sh scripts/notices.sh >"dist/$name/THIRD_PARTY_NOTICES"
	if [ "$os" = windows ]; then
		(cd dist && zip -qr "$name.zip" "$name")
	else
		tar -C dist -czf "dist/$name.tar.gz" "$name"
	fi
	rm -r "dist/$name"
done

cd dist
if command -v sha256sum >/dev/null; then
	sha256sum imkit-import_* >SHA256SUMS
else
	shasum -a 256 imkit-import_* >SHA256SUMS
fi
cat SHA256SUMS
