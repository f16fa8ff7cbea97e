# The static program, CA certificates and nothing else. See docs/scheduling.md.
ARG GO_IMAGE=golang:1.26

FROM ${GO_IMAGE} AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=dev
# /tmp takes the private copy of an input that comes from a pipe.
RUN make build VERSION="$VERSION" \
 && install -D imkit-import /image/usr/local/bin/imkit-import \
 && install -D -m 644 /etc/ssl/certs/ca-certificates.crt /image/etc/ssl/certs/ca-certificates.crt \
 && sh scripts/notices.sh >/image/THIRD_PARTY_NOTICES \
 && install -d -m 1777 /image/tmp \
 && install -d -m 755 /data

FROM scratch
COPY --from=build /image/ /
COPY --from=build --chown=65532:65532 /data /var/lib/imkit-import
ENV PATH=/usr/local/bin
USER 65532:65532
WORKDIR /var/lib/imkit-import
ENTRYPOINT ["imkit-import"]
