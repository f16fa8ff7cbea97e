// Package settings reads a TOML document whose keys are the names of flags.
package settings

import (
	"errors"

	"github.com/BurntSushi/toml"
	"github.com/spf13/pflag"

	"github.com/imkit-import/imkit-import/internal/problem"
)

// Values holds each key's values as they would be typed on the command line.
type Values map[string][]string

// Parse tries every value on the flag of its name in keys; a hidden flag is no key.
// An error has its line, and never quotes a value, which could be an API key in the
// wrong place.
func Parse(text string, keys *pflag.FlagSet) (Values, *problem.Error) {
	var document map[string]toml.Primitive
	meta, err := toml.Decode(text, &document)
	if err != nil {
		return nil, &problem.Error{
			Line: lineOfError(err), Cause: "this line is not valid TOML, or repeats a key",
			Cure: `write each key once, as name = "text"; put a path with \ in 'single quotes'; save the file as UTF-8`,
		}
	}
	all := Values{}
	for _, key := range meta.Keys() {
		var value any
		_ = meta.PrimitiveDecode(document[key[0]], &value) // anything fits
		texts, fault := parseSetting(keys, key[0], value)
		if fault != nil {
			fault.Line = lineOfKey(&meta, document, key)
			return nil, fault
		}
		all[key[0]] = texts
	}
	return all, nil
}

// lineOfKey has a decoding fail, since the library gives a key's position only in an error.
func lineOfKey(meta *toml.MetaData, table map[string]toml.Primitive, key toml.Key) int {
	value := table[key[0]]
	var inner map[string]toml.Primitive
	if len(key) > 1 && meta.PrimitiveDecode(value, &inner) == nil {
		return lineOfKey(meta, inner, key[1:])
	}
	return lineOfError(meta.PrimitiveDecode(value, &undecodable{}))
}

type undecodable struct{}

func (*undecodable) UnmarshalTOML(any) error { return errors.ErrUnsupported }

func lineOfError(err error) int {
	parseError, _ := errors.AsType[toml.ParseError](err)
	return parseError.Position.Line
}
