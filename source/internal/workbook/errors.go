package workbook

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"strings"

	"github.com/imkit-import/imkit-import/internal/problem"
)

// These limit the size of an unpacked part. archive/zip fails on a part that is
// larger than it claims, so the claim can be checked before anything is unpacked.
const (
	maxSheetBytes = 1 << 30
	maxPartBytes  = 256 << 20 // for the other parts, whose content is kept in memory
)

const (
	cureCopyAgain = `save or copy the workbook again, or save it as "CSV UTF-8"`
	cureSaveAs    = `in Excel, choose File > Save As, then "Excel Workbook (.xlsx)" or "CSV UTF-8"`
	cureSmaller   = "leave out the sheets and columns that are not needed, or export the users as CSV"
)

var (
	errCutOff        = problem.New("the workbook (.xlsx) is cut off or damaged", cureCopyAgain)
	errPartCutOff    = problem.New("a sheet or another part of the workbook is cut off before its end", cureCopyAgain)
	errMissingPart   = errDamaged("a sheet or another part of it is missing")
	errSheetTooLarge = problem.New("a sheet of the workbook unpacks to more than the limit of 1 GiB", cureSmaller)
	errPartTooLarge  = problem.New("the workbook's text or styles unpack to more than the limit of 256 MiB", cureSmaller)
	errTooLong       = problem.New("a row or a cell of the workbook is longer than the limit of 1 MiB", cureSmaller)
	errPassword      = problem.New("the workbook is protected by a password", "open it, and save a copy without the password")
	errOldFormat     = problem.New("this is an old Excel workbook (.xls) or another old Office file", cureSaveAs)
	errBinary        = problem.New("this is a binary Excel workbook (.xlsb)", cureSaveAs)
)

func errDamaged(how string) error {
	return problem.New("the workbook is damaged: "+how, cureCopyAgain)
}

// explain passes on an error that is not the workbook's fault, or is already
// explained. It replaces any other, which would mean nothing to the user.
func explain(err, otherwise error) error {
	_, explained := errors.AsType[*problem.Error](err)
	_, fromDisk := errors.AsType[*fs.PathError](err)
	if explained || fromDisk || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return otherwise
}

const (
	zipMagic = "PK\x03\x04"
	// A compound file is the container of .xls, and of any workbook with a password.
	compoundMagic = "\xd0\xcf\x11\xe0"
)

// MayStart reports whether a file that starts with head may be a workbook, of any age.
func MayStart(head string) bool {
	return strings.HasPrefix(head, zipMagic) || strings.HasPrefix(head, compoundMagic)
}

// explainArchive handles a zip whose index cannot be read. The names of its first parts
// show whether it is a workbook that was cut off.
func explainArchive(file io.ReaderAt, err error) error {
	head := make([]byte, 64<<10)
	_, _ = file.ReadAt(head, 0) // Bytes that cannot be read stay zero.
	for _, name := range []string{"xl/", "[Content_Types]", "_rels/"} {
		if bytes.Contains(head, []byte(name)) {
			return explain(err, errCutOff)
		}
	}
	return explain(err, ErrNotWorkbook)
}

// refuseCompoundFile fails for a workbook with a password, and for an .xls file. The first
// names in the file's directory show which it is.
func refuseCompoundFile(file io.ReaderAt) error {
	// The header gives the size of a sector as a power of two, and the directory's sector.
	// It fills one sector itself, which has no number.
	const sectorSizeAt, directoryAt, largestPower = 0x1e, 0x30, 12
	var header [directoryAt + 4]byte
	_, _ = file.ReadAt(header[:], 0) // Bytes that cannot be read stay zero.
	if !bytes.HasPrefix(header[:], []byte(compoundMagic)) {
		return nil
	}
	sector := int64(binary.LittleEndian.Uint32(header[directoryAt:]))
	sectorBytes := int64(1) << min(header[sectorSizeAt], largestPower)
	directory := make([]byte, 4096)
	_, _ = file.ReadAt(directory, (sector+1)*sectorBytes)
	names := bytes.ReplaceAll(directory, []byte{0}, nil) // The names are in UTF-16.
	if bytes.Contains(names, []byte("Encrypt")) || bytes.Contains(names, []byte("DataSpaces")) {
		return errPassword
	}
	return errOldFormat
}
