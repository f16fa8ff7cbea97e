// Package source reads users and their tokens from CSV, JSON, JSON Lines or an Excel workbook.
//
// [Open] checks the whole input, and [File.Rows] then streams it a second time
// as judged rows, so the input is never held in memory. A fault of the file is
// an error from Open; a fault of one row is that row's Code.
//
// No error or message holds a token. An error with a known cure has a method
// Hint() string that states it.
package source

import (
	"context"
	"errors"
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

// Row is one record of the input, judged.
type Row struct {
	Number int // from 1
	Line   int // where the record starts

	// ID is empty on an invalid row if the cell might hold a token instead.
	ID        string
	Nickname  string // empty means "leave it"
	AvatarURL string // empty means "leave it"
	Token     string
	Expires   time.Time // in UTC, to the millisecond

	// Code is empty if the row is to be imported. Otherwise it names the reason
	// in a stable upper-case word, and Message explains it.
	Code    string
	Message string
	// Repeat marks an exact copy of an earlier row: it has a Code, but is no fault.
	Repeat   bool
	Warnings []string
	// Inactive marks a user who, by the Active or Disabled column, may not log in.
	// The row has an ID that can be trusted, the Code INACTIVE, and no other value.
	Inactive bool

	original string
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
	// Unless it is 0, the file may mean to hold users that Has does not know.
	UnsureLine int
	Ignored    []string // the columns that feed no field, fit to print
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

func open(ctx context.Context, name string, opts Options, openBytes func() (*text.Input, error)) (*File, error) {
	set, err := opts.settings()
	if err != nil {
		return nil, err
	}
	in, err := openBytes()
	if err != nil {
		return nil, inFile(name, err)
	}
	f := &File{settings: set, input: in, info: Info{Name: name}}
	if err := f.check(ctx); err != nil {
		_ = in.Close()
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		return nil, inFile(name, err)
	}
	return f, nil
}

func (f *File) check(ctx context.Context) (err error) {
	if f.layout, f.storage, err = detectFormat(ctx, f.input, f.settings); err != nil {
		return err
	}
	newSighter := func() func(*record.Values, *survey.Sighting) {
		return rules.NewJudge(f.settings.rules, &survey.Survey{}).Sight
	}
	for again := true; again; {
		f.survey = &survey.Survey{}
		if err := record.Scan(ctx, f.layout, newSighter, f.survey.Add); err != nil {
			return err
		}
		if f.survey.Rows == 0 {
			return record.ErrNoRows
		}
		if again, err = f.layout.SettleColumns(); err != nil {
			return err
		}
		if habits := rules.HabitsOf(f.survey); habits != f.settings.rules.Habits {
			f.settings.rules.Habits, again = habits, true
		}
	}
	if err := f.survey.Conclude(f.settings.dateOrder); err != nil {
		return err
	}
	f.describe()
	return f.input.Changed()
}

func (f *File) describe() {
	var mapped *columns.Mapping
	f.info.Format, mapped = f.layout.Describe()
	if f.storage.gzipped {
		f.info.Format += ", gzipped"
	}
	f.info.Encoding = f.storage.encoding
	name := func(f field.Field) string { return columns.Printable(mapped.Name[f]) }
	f.info.Columns = Columns{
		ID: name(field.ID), Nickname: name(field.Nickname), AvatarURL: name(field.Avatar),
		Token: name(field.Token), Expires: name(field.Expiry), Active: name(field.Active), Disabled: name(field.Disabled),
	}
	f.info.Notes = slices.Concat(mapped.Notes, rules.Undone(f.survey), f.survey.Notes)
	f.info.Ignored = mapped.Ignored
	f.info.Rows = f.survey.Rows
	f.info.UnsureLine = f.survey.UnsureLine
}

// Info says how the file was read.
func (f *File) Info() Info { return f.info }

// Has reports whether any row, valid or not, has this id.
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
		errBreak := errors.New("the caller has had enough")
		number := 0
		newJudge := func() func(*record.Values, *rules.Verdict) { return rules.NewJudge(f.settings.rules, f.survey).Row }
		err := record.Scan(context.Background(), f.layout, newJudge, func(v *rules.Verdict) error {
			number++
			v.Finish(number, f.survey, &f.settings.rules)
			row := Row{
				Number: number, Line: v.Line, ID: v.ID, Nickname: v.Nickname, AvatarURL: v.AvatarURL, Token: v.Token, Expires: v.Expires,
				Code: string(v.Code), Message: v.Message, Repeat: v.Repeat, Warnings: v.Warnings,
				Inactive: v.Code == problem.Inactive, original: v.Original,
			}
			if !yield(row, nil) {
				return errBreak
			}
			return nil
		})
		if err != nil && !errors.Is(err, errBreak) {
			yield(Row{}, inFile(f.info.Name, err))
		}
	}
}
