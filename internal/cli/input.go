package cli

import (
	"context"
	"errors"

	"github.com/imkit-import/imkit-import/internal/export"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source"
)

// input is where the users come from: a path, or a command.
type input struct {
	path   string
	export export.Command
	notes  []string // on how the settings and the command line together read it
}

func (in input) isExport() bool { return in.export.Words != nil }

func (in input) name() string {
	switch {
	case in.isExport():
		return export.Name
	case in.path == standardStream:
		return "standard input"
	}
	return in.path
}

// chooseInput prefers the argument to what the settings name.
func chooseInput(args []string, configured input) (input, error) {
	switch {
	case len(args) > 1:
		return input{}, usageError("more than one file is given", "import one file at a time; quote a path that has spaces")
	case len(args) == 1:
		return input{path: args[0], notes: configured.notes}, nil
	case configured.isExport() && configured.path != "":
		return configured, usageError("the settings have both export and file", "remove one of the two lines")
	case !configured.isExport() && configured.path == "":
		return input{}, usageError("no file is given", "try imkit-import --dry-run users.csv, or see imkit-import --help")
	}
	return configured, nil
}

// open checks all of the input. An error is a usage error, unless a signal caused it.
func (in input) open(ctx context.Context, opts source.Options, env Env, out *console) (file *source.File, err error) {
	switch {
	case in.isExport():
		file, err = in.export.Read(ctx, opts)
	case in.path == standardStream:
		file, err = source.Read(ctx, in.name(), env.Stdin, opts)
	default:
		file, err = source.Open(ctx, in.path, opts)
	}
	if failure, ok := errors.AsType[*export.Failure](err); ok && failure.Output != "" {
		out.printLabelled("Export", "%s", failure.Output)
	}
	return file, asUsageError(ctx, err)
}

// asUsageError leaves err as it is if it is nil, or if a signal caused it.
func asUsageError(ctx context.Context, err error) error {
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return context.Cause(ctx)
	}
	return usageError(err.Error(), problem.Hint(err))
}
