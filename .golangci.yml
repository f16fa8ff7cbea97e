version: "2"

run:
  build-tags: [bench, recipes]

linters:
  default: standard
  enable:
    - bodyclose
    - depguard
    - errorlint
    - exhaustive
    - forbidigo
    - misspell
    - modernize
    - nilerr
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    exhaustive:
      default-signifies-exhaustive: true
    forbidigo:
      forbid:
        - pattern: ^(fmt\.Print.*|os\.(Exit|Stdout|Stderr)|print|println)$
          msg: only package main touches the process; only internal/cli prints
    # The direction of imports, as docs/architecture.md draws it.
    depguard:
      rules:
        main:
          list-mode: lax
          files: ["${base-path}/main.go"]
          allow: [github.com/imkit-import/imkit-import/internal/cli]
          deny: [{pkg: github.com/imkit-import/imkit-import, desc: main only hands over to internal/cli}]
        summary:
          list-mode: lax
          files: ["**/internal/summary/*.go", "!$test"]
          allow:
            - github.com/imkit-import/imkit-import/importer
            - github.com/imkit-import/imkit-import/internal/field
            - github.com/imkit-import/imkit-import/internal/outline
            - github.com/imkit-import/imkit-import/internal/problem
            - github.com/imkit-import/imkit-import/report
            - github.com/imkit-import/imkit-import/source
          deny: [{pkg: github.com/imkit-import/imkit-import, desc: summary sees only the public packages}]
        export-history:
          list-mode: lax
          files: ["**/internal/export/*.go", "**/internal/history/*.go", "!$test"]
          allow:
            - github.com/imkit-import/imkit-import/internal/spreadsheet
            - github.com/imkit-import/imkit-import/internal/outline
            - github.com/imkit-import/imkit-import/internal/problem
            - github.com/imkit-import/imkit-import/report
            - github.com/imkit-import/imkit-import/source
          deny: [{pkg: github.com/imkit-import/imkit-import, desc: this package knows files but no server or state}]
        importer:
          list-mode: lax
          files: ["**/importer/*.go", "!$test"]
          allow:
            - github.com/imkit-import/imkit-import/importer/internal
            - github.com/imkit-import/imkit-import/internal/imkit
            - github.com/imkit-import/imkit-import/internal/field
            - github.com/imkit-import/imkit-import/internal/outline
            - github.com/imkit-import/imkit-import/internal/problem
            - github.com/imkit-import/imkit-import/internal/state
            - github.com/imkit-import/imkit-import/report
            - github.com/imkit-import/imkit-import/source
          deny: [{pkg: github.com/imkit-import/imkit-import, desc: importer sits below the command line}]
        send: # it starts no goroutine
          list-mode: lax
          files: ["**/importer/internal/send/*.go", "!$test"]
          allow:
            - github.com/imkit-import/imkit-import/importer/internal/decide
            - github.com/imkit-import/imkit-import/importer/internal/preflight
            - github.com/imkit-import/imkit-import/internal/field
            - github.com/imkit-import/imkit-import/internal/imkit
            - github.com/imkit-import/imkit-import/internal/problem
            - github.com/imkit-import/imkit-import/internal/state
            - github.com/imkit-import/imkit-import/report
            - github.com/imkit-import/imkit-import/source
          deny:
            - {pkg: github.com/imkit-import/imkit-import, desc: send makes calls and knows no stage}
            - {pkg: golang.org/x/sync, desc: the importer has the goroutines}
        preflight:
          list-mode: lax
          files: ["**/importer/internal/preflight/*.go", "!$test"]
          allow:
            - github.com/imkit-import/imkit-import/importer/internal/decide
            - github.com/imkit-import/imkit-import/internal/field
            - github.com/imkit-import/imkit-import/internal/outline
            - github.com/imkit-import/imkit-import/internal/problem
            - github.com/imkit-import/imkit-import/internal/state
            - github.com/imkit-import/imkit-import/report
            - github.com/imkit-import/imkit-import/source
          deny: [{pkg: github.com/imkit-import/imkit-import, desc: preflight sees the file and the state but no server}]
        decide: # no context, clock, goroutine or I/O
          list-mode: strict
          files: ["**/importer/internal/decide/*.go", "!$test"]
          allow:
            - cmp
            - slices
            - strings
            - time # for wording alone
            - github.com/imkit-import/imkit-import/internal/field
            - github.com/imkit-import/imkit-import/internal/problem
            - github.com/imkit-import/imkit-import/internal/state
            - github.com/imkit-import/imkit-import/report
        source:
          list-mode: lax
          files: ["${base-path}/source/*.go", "!$test"]
          allow:
            - github.com/imkit-import/imkit-import/internal/field
            - github.com/imkit-import/imkit-import/internal/problem
            - github.com/imkit-import/imkit-import/source/internal
          deny: [{pkg: github.com/imkit-import/imkit-import, desc: source sees only its own stages}]
        source-formats:
          list-mode: lax
          files: ["**/source/internal/*file/*.go", "!$test"]
          allow:
            - github.com/imkit-import/imkit-import/internal/field
            - github.com/imkit-import/imkit-import/internal/problem
            - github.com/imkit-import/imkit-import/source/internal/columns
            - github.com/imkit-import/imkit-import/source/internal/csvfile
            - github.com/imkit-import/imkit-import/source/internal/expiry
            - github.com/imkit-import/imkit-import/source/internal/record
            - github.com/imkit-import/imkit-import/source/internal/shape
            - github.com/imkit-import/imkit-import/source/internal/text
            - github.com/imkit-import/imkit-import/source/internal/workbook
          deny: [{pkg: github.com/imkit-import/imkit-import, desc: a format knows no rules}]
        source-rules:
          list-mode: lax
          files: ["**/source/internal/rules/*.go", "!$test"]
          allow:
            - github.com/imkit-import/imkit-import/internal/field
            - github.com/imkit-import/imkit-import/internal/problem
            - github.com/imkit-import/imkit-import/source/internal/columns
            - github.com/imkit-import/imkit-import/source/internal/expiry
            - github.com/imkit-import/imkit-import/source/internal/record
            - github.com/imkit-import/imkit-import/source/internal/shape
            - github.com/imkit-import/imkit-import/source/internal/survey
          deny: [{pkg: github.com/imkit-import/imkit-import, desc: rules know no format}]
        source-record:
          list-mode: lax
          files: ["**/source/internal/record/*.go", "!$test"]
          allow:
            - github.com/imkit-import/imkit-import/internal/field
            - github.com/imkit-import/imkit-import/internal/problem
            - github.com/imkit-import/imkit-import/source/internal/columns
          deny: [{pkg: github.com/imkit-import/imkit-import, desc: record is below every format}]
        source-columns-survey:
          list-mode: lax
          files: ["**/source/internal/columns/*.go", "**/source/internal/survey/*.go", "!$test"]
          allow:
            - github.com/imkit-import/imkit-import/internal/field
            - github.com/imkit-import/imkit-import/internal/problem
            - github.com/imkit-import/imkit-import/source/internal/expiry
            - github.com/imkit-import/imkit-import/source/internal/shape
          deny: [{pkg: github.com/imkit-import/imkit-import, desc: this package knows no records}]
        source-text-expiry:
          list-mode: lax
          files: ["**/source/internal/text/*.go", "**/source/internal/expiry/*.go", "**/source/internal/shape/*.go", "**/source/internal/workbook/*.go", "!$test"]
          allow:
            - github.com/imkit-import/imkit-import/internal/blocking
            - github.com/imkit-import/imkit-import/internal/field
            - github.com/imkit-import/imkit-import/internal/problem
            - github.com/imkit-import/imkit-import/source/internal/shape
          deny: [{pkg: github.com/imkit-import/imkit-import, desc: this package knows no other stage}]
        leaves:
          list-mode: lax
          files:
            - "**/internal/state/*.go"
            - "!$test"
          allow:
            - github.com/imkit-import/imkit-import/internal/field
            - github.com/imkit-import/imkit-import/internal/problem
          deny: [{pkg: github.com/imkit-import/imkit-import, desc: of ours this package imports only field and problem}]
        outline:
          list-mode: lax
          files: ["**/internal/outline/*.go"]
          allow: [github.com/imkit-import/imkit-import/report]
          deny: [{pkg: github.com/imkit-import/imkit-import, desc: outline is plain data}]
        audit:
          list-mode: lax
          files: ["**/internal/audit/*.go", "!$test"]
          allow:
            - github.com/imkit-import/imkit-import/internal/imkit
            - github.com/imkit-import/imkit-import/internal/spreadsheet
            - github.com/imkit-import/imkit-import/source
          deny: [{pkg: github.com/imkit-import/imkit-import, desc: audit needs only the client and the file}]
        report:
          list-mode: lax
          files: ["**/report/*.go", "!$test"]
          allow: [github.com/imkit-import/imkit-import/internal/spreadsheet]
          deny: [{pkg: github.com/imkit-import/imkit-import, desc: report is plain data and its writers}]
        doctor:
          list-mode: lax
          files: ["**/internal/doctor/*.go", "!$test"]
          allow:
            - github.com/imkit-import/imkit-import/internal/imkit
            - github.com/imkit-import/imkit-import/internal/field
            - github.com/imkit-import/imkit-import/internal/problem
          deny: [{pkg: github.com/imkit-import/imkit-import, desc: doctor needs only the client}]
        imkit:
          list-mode: lax
          files: ["**/internal/imkit/*.go", "!$test"]
          allow:
            - github.com/imkit-import/imkit-import/internal/pace
            - github.com/imkit-import/imkit-import/internal/field
            - github.com/imkit-import/imkit-import/internal/problem
          deny: [{pkg: github.com/imkit-import/imkit-import, desc: the client knows only the API}]
        pace:
          list-mode: lax
          files: ["**/internal/pace/*.go"]
          deny: [{pkg: net, desc: pace knows nothing of what a request is}]
        alone:
          list-mode: lax
          files: ["**/internal/blocking/*.go", "**/internal/spreadsheet/*.go", "**/internal/pace/*.go", "**/internal/field/*.go", "**/internal/problem/*.go", "**/internal/sandbox/*.go", "!$test"]
          deny: [{pkg: github.com/imkit-import/imkit-import, desc: this package imports nothing of ours}]
  exclusions:
    rules:
      - path: ^(main\.go|internal/bench/)|_test\.go$
        linters: [forbidigo]

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
