VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
LDFLAGS := -s -w -X github.com/imkit-import/imkit-import/internal/cli.version=$(VERSION)
LINTER := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
APIDIFF := golang.org/x/exp/cmd/apidiff@v0.0.0-20261121134650-e1094eeca1b5
FUZZTIME ?= 2m

.PHONY: build install test test-long lint api recipes fuzz bench demo dist clean

build:
	CGO_ENABLED=0 go build -trimpath -ldflags '$(LDFLAGS)' .

install:
	CGO_ENABLED=0 go install -trimpath -ldflags '$(LDFLAGS)' .

# These tests are slow under the race detector, and show it nothing that the others do not.
NO_RACE := EverySequence|EffectsAreWhat|RandomMistakes|HonestCustomers|SixtyDays|Sequences|ShiftedColumn|DoesNotGrow
# make test plays the command line's transcripts against one kind of server only.
OTHER_SERVERS := TestScripts/(conflict|upsert)

test:
	go test -race -skip '$(NO_RACE)|$(OTHER_SERVERS)' ./...
	go test -run '$(NO_RACE)' ./importer/...

# The seeded tests again, with more cases. The race detector would make them three times as slow.
test-long:
	go test . -run '$(OTHER_SERVERS)'
	go test ./importer -run Random -rapid.checks 30
	go test ./importer -run 'HonestCustomers|SixtyDays' -every-case
	go test ./source -run Random -rapid.checks 300

lint:
	go build ./...
	go vet ./...
	GOOS=windows go vet ./source/...
	go run $(LINTER) run

api:
	sh scripts/check-api.sh '$(APIDIFF)'

# The manual's SQL, on servers that the test starts. Both databases' programs must be on the PATH.
recipes:
	go test -tags recipes -count 1 -v -run Recipes .

fuzz:
	for target in .:FuzzRead .:FuzzWorkbook internal/csvfile:FuzzCSVSyntax internal/expiry:FuzzExpiry internal/workbook:FuzzXML; do \
		go test ./source/$${target%:*} -run '^$$' -fuzz "^$${target#*:}\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 50x || exit 1; \
	done

# ONLY picks groups by name, as in: make bench ONLY=dry-run,uncapped
bench: build
	go run ./internal/bench -program ./imkit-import -only '$(ONLY)'

demo: build
	sh scripts/demo.sh ./imkit-import

dist:
	sh scripts/dist.sh '$(VERSION)' '$(LDFLAGS)'

clean:
	rm -rf dist imkit-import imkit-import.exe
