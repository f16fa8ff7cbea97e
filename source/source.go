// Package source reads users and their tokens from CSV, JSON, JSON Lines or an Excel workbook.
//
// [Open] checks the whole input, and [File.Rows] then streams it a second time
// as checked rows, so the input is never kept in memory. A fault of the file is
// an error from Open; a fault of one row is that row's Code.
//
// No error or message contains a token. An error with a known cure has a method
// Hint() string that states it.
package source

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"time"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/rules"
	"github.com/imkit-import/imkit-import/source/internal/survey"
	"github.com/imkit-import/imkit-import/source/internal/text"
)

// ErrChanged means that the file was written to after it was opened.
var ErrChanged = text.ErrChanged

// Row is one record of the input, with the result of its checks.
type Row struct {
	Number int // from 1
	Line   int // where the record starts

	// ID is empty on an invalid row if the cell might contain a token instead.
	ID        string
	Nickname  string // empty means "leave it"
	AvatarURL string // empty means "leave it"
	// Token is empty on a valid row only if [Options] accepts that. Expires is then zero.
	Token   string
	Expires time.Time // in UTC, to the millisecond

	// Code is empty if the row is to be imported. Otherwise it names the reason
	// in a stable upper-case word, and Message explains it.
	Code    string
	Message string
	// Repeat marks an exact copy of an earlier row, or an inactive row whose id also
	// has an active one. It has a Code, but is no fault.
	Repeat   bool
	Warnings []string
	// Inactive marks a user who, by the Active or Disabled column, may not log in.
	// The row has an ID that can be trusted, the Code INACTIVE, and no other value.
	Inactive bool
	// HasOtherRowsToken marks a row that is invalid because its JWT names the user of another row.
	HasOtherRowsToken bool

	original string // the record's text, for [Rejects]
}

// Info says how a file was read.
type Info struct {
	Name     string
	Format   string   // in words, such as "CSV (semicolon), gzipped"
	Encoding string   // such as "UTF-8"
	Columns  Columns  // the column that fed each field, fit to print
	Notes    []string // choices made for the user, who should see them
	Rows     int
	// UnsureLine is the first line whose id cannot be read or trusted, or 0.
	// Unless it is 0, the file may mean to contain users that Has does not know.
	UnsureLine int
	Ignored    []string // the columns that feed no field, fit to print
	// Modified is [Options.Exported], or else when the file was last written. It is zero for a pipe.
	Modified time.Time
	// IsRejects means that the file has the column import_error, as a rejects file does.
	// It then lists only some of the users.
	IsRejects bool
	// Unread, if not empty, names a part of the file that was not read and may contain
	// users, and says how to settle that.
	Unread string
	// IsPartial means that the file lists only some users, by [Options.Partial] or as a rejects file.
	IsPartial bool
}

// File is a checked input.
type File struct {
	settings settings
	input    *text.Input
	layout   record.Layout
	storage  storage
	survey   *survey.Survey
	info     Info
}

// Open checks the file at path, which may be a named pipe.
func Open(ctx context.Context, path string, opts Options) (*File, error) {
	return open(ctx, path, opts, func() (*text.Input, error) { return text.Open(ctx, path) })
}

// Read checks a stream, which messages call name. It keeps a private temporary
// copy that the operating system removes however the process ends.
func Read(ctx context.Context, name string, r io.Reader, opts Options) (*File, error) {
	return open(ctx, name, opts, func() (*text.Input, error) { return text.Spool(ctx, r) })
}

func open(ctx context.Context, name string, opts Options, openInput func() (*text.Input, error)) (*File, error) {
	parsed, err := opts.parse()
	if err != nil {
		return nil, err
	}
	input, err := openInput()
	if err != nil {
		return nil, cmp.Or(context.Cause(ctx), inFile(name, err))
	}
	f := &File{settings: parsed, input: input, info: Info{Name: name}}
	f.info.Modified = cmp.Or(opts.Exported, input.Modified())
	err = f.check(ctx)
	if opts.Partial && errors.Is(err, record.ErrNoRows) {
		f.layout, f.survey, err = noRecords{}, &survey.Survey{}, nil
		f.info.Format = "empty"
	}
	f.info.IsPartial = opts.Partial || f.info.IsRejects
	if err != nil {
		_ = input.Close()
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		return nil, inFile(name, err)
	}
	return f, nil
}

// check finds the format, and surveys the whole file.
func (f *File) check(ctx context.Context) (err error) {
	f.layout, f.storage, err = detectFormat(ctx, f.input, f.settings)
	if err != nil {
		return err
	}
	for settled := false; !settled; {
		settled, err = f.surveyRows(ctx)
		if err != nil {
			return err
		}
	}
	if err := f.survey.Conclude(f.settings.dateOrder); err != nil {
		return err
	}
	f.describe()
	return f.input.Changed()
}

// surveyRows makes one pass over the file. The pass may show that other columns should
// be read, or in another style. Then the result is not settled, and it must be repeated.
func (f *File) surveyRows(ctx context.Context) (settled bool, err error) {
	f.survey = &survey.Survey{}
	newConverter := func() func(*record.Values, *survey.RowStats) {
		nothingKnownYet := &survey.Survey{}
		return rules.NewChecker(f.settings.rules, nothingKnownYet).Stats
	}
	if err := record.Scan(ctx, f.layout, newConverter, f.survey.Add); err != nil {
		return false, err
	}
	if f.survey.Rows == 0 {
		return false, errNoRows(f.layout)
	}
	columnsChanged, err := f.layout.SettleColumns()
	if err != nil {
		return false, err
	}
	style := rules.StyleOf(&f.survey.Cells)
	styleChanged := style != f.settings.rules.Style
	f.settings.rules.Style = style
	return !columnsChanged && !styleChanged, nil
}

// describe fills f.info.
func (f *File) describe() {
	formatName, mapping := f.layout.Describe()
	if f.storage.gzipped {
		formatName += ", gzipped"
	}
	var names field.Columns
	for _, mappable := range field.Mappable {
		*mappable.Column(&names) = columns.Printable(mapping.Name[mappable])
	}
	if f.settings.rules.ProfilesOnly {
		names.Token = ""
	}
	f.info.Format = formatName
	f.info.Encoding = f.storage.encoding
	f.info.Columns = Columns(names)
	f.info.Notes = slices.Concat(f.readSample(mapping), mapping.Notes, rules.CleaningNotes(&f.survey.Cells), f.survey.Notes)
	f.info.Ignored = mapping.Ignored
	f.info.IsRejects = mapping.IsRejects
	f.info.Unread = mapping.Unread
	f.info.Rows = f.survey.Rows
	f.info.UnsureLine = f.survey.UnsureLine
}

// readSample returns notes on what the unread columns contain, and tells the rules of a lifetime among them.
func (f *File) readSample(mapping *columns.Mapping) (notes []string) {
	if mapping.Ignored == nil {
		return nil
	}
	sample := f.layout.Sample()
	if note := mapping.OwnerNote(f.settings.mapped, sample); note != "" {
		notes = append(notes, note)
	}
	if lifetime := mapping.Lifetime(sample); lifetime != "" && !f.settings.rules.ProfilesOnly {
		f.settings.rules.NoExpiryCure = fmt.Sprintf("%q looks like a lifetime: add it to the token's start in the export, and name the sum expires_at", lifetime)
		notes = append(notes, "no column is an expiry, and "+f.settings.rules.NoExpiryCure)
	}
	return notes
}

// Info says how the file was read.
func (f *File) Info() Info { return f.info }

// Has reports whether any row, valid or not, has this id. So does a row that a cell may have swallowed.
func (f *File) Has(id string) bool { return f.survey.Has(id) }

// Changed returns an error that wraps [ErrChanged] if the file's size or time
// differs from when it was opened.
func (f *File) Changed() error { return inFile(f.info.Name, f.input.Changed()) }

// Close releases the file.
func (f *File) Close() error { return f.input.Close() }

// Rows yields every row in order. It never yields bytes other than those that
// were checked: if the file has changed, it ends with [ErrChanged].
func (f *File) Rows() iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		newConverter := func() func(*record.Values, *rules.Verdict) {
			return rules.NewChecker(f.settings.rules, f.survey).Judge
		}
		number := 0
		yieldRow := func(verdict *rules.Verdict) error {
			number++
			verdict.Finish(number, f.survey, &f.settings.rules)
			if !yield(newRow(number, verdict), nil) {
				return errLoopEnded
			}
			return nil
		}
		err := record.Scan(context.Background(), f.layout, newConverter, yieldRow)
		if err != nil && !errors.Is(err, errLoopEnded) {
			yield(Row{}, inFile(f.info.Name, err))
		}
	}
}

// errLoopEnded stops a pass when the caller breaks out of its loop over the rows.
var errLoopEnded = errors.New("the loop over the rows has ended")

func newRow(number int, v *rules.Verdict) Row {
	return Row{
		Number:    number,
		Line:      v.Line,
		ID:        v.Profile.ID,
		Nickname:  v.Profile.Nickname,
		AvatarURL: v.Profile.AvatarURL,
		Token:     v.Token,
		Expires:   v.Expires,
		Code:      string(v.Code),
		Message:   v.Message,
		Repeat:    v.Repeat,
		Warnings:  v.Warnings,
		Inactive:  v.Code == problem.Inactive,
		original:  v.Original,

		HasOtherRowsToken: v.NamesOtherRow && v.Code == problem.SubjectMismatch,
	}
}

// inFile puts the file's name on err.
func inFile(name string, err error) error {
	if err == nil {
		return nil
	}
	if known, ok := errors.AsType[*problem.Error](err); ok {
		named := *known
		named.File = name
		return &named
	}
	return &problem.Error{
		File:  name,
		Cause: problem.WithoutPath(err).Error(),
		Cure:  "give the path of a readable file, or - for standard input",
		Kind:  err,
	}
}
