package source

import (
	"context"
	"errors"
	"strings"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/csvfile"
	"github.com/imkit-import/imkit-import/source/internal/jsonfile"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/text"
	"github.com/imkit-import/imkit-import/source/internal/workbook"
	"github.com/imkit-import/imkit-import/source/internal/xlsxfile"
)

// This file chooses the format. A format is a package that gives a record.Layout.

type format int

const (
	formatDetect format = iota
	formatCSV
	formatTSV
	formatJSON
	formatJSONLines
)

func parseFormat(name string) (format, error) {
	switch strings.ToLower(name) {
	case "":
		return formatDetect, nil
	case "csv":
		return formatCSV, nil
	case "tsv":
		return formatTSV, nil
	case "json":
		return formatJSON, nil
	case "jsonl", "ndjson":
		return formatJSONLines, nil
	}
	return formatDetect, problem.BadOption("--format", name, "use csv, tsv, json or jsonl")
}

// storage is how the records are kept as bytes.
type storage struct {
	gzipped  bool
	encoding string
}

func detectFormat(ctx context.Context, in *text.Input, set settings) (record.Layout, storage, error) {
	if layout, stored, err := detectWorkbook(ctx, in, set); !errors.Is(err, workbook.ErrNotWorkbook) {
		return layout, stored, err
	}
	form, err := text.Detect(in, set.charset)
	if err != nil {
		return nil, storage{}, err
	}
	layout, err := detectTextFormat(ctx, form, set)
	return layout, storage{gzipped: form.Gzipped, encoding: form.Charset.Name}, err
}

// detectWorkbook returns workbook.ErrNotWorkbook for any other kind of file.
func detectWorkbook(ctx context.Context, in *text.Input, set settings) (record.Layout, storage, error) {
	archive, gzipped, err := in.Archive(ctx, workbook.MayStart)
	if err != nil {
		return nil, storage{}, err
	}
	if archive == nil {
		return nil, storage{}, workbook.ErrNotWorkbook
	}
	book, err := workbook.Open(ctx, archive, archive.Size())
	if err != nil {
		return nil, storage{}, err
	}
	layout, err := xlsxfile.Detect(ctx, book, xlsxfile.Options{Sheet: set.sheet, CSV: set.csvOptions()})
	return layout, storage{gzipped: gzipped, encoding: "UTF-8"}, err
}

func detectTextFormat(ctx context.Context, form text.Form, set settings) (record.Layout, error) {
	head, err := form.Head(record.HeadBytes)
	if err != nil {
		return nil, err
	}
	if strings.TrimSpace(head) == "" {
		return nil, errEmptyFile
	}
	content := record.Text{Head: head, Open: form.Open}
	askedForJSON := set.format == formatJSON || set.format == formatJSONLines
	if askedForJSON || set.format == formatDetect && jsonfile.Starts(head) {
		opts := jsonfile.Options{Mapped: set.mapped, ByLine: set.format == formatJSONLines, Records: set.records}
		return jsonfile.Detect(ctx, content, opts)
	}
	opts := set.csvOptions()
	opts.Guessed = set.format == formatDetect
	return csvfile.Detect(content, opts)
}

func (s settings) csvOptions() csvfile.Options {
	return csvfile.Options{Mapped: s.mapped, Delimiter: s.delimiter, NoHeader: s.noHeader}
}
