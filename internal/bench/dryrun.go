//go:build unix

package main

import (
	"bufio"
	"encoding/csv"
	"errors"
	"io"
	"os"
)

const million = 1_000_000

func (b *bench) dryRun() {
	plain := b.writeUsers("plain.csv", million, plainUser)
	lines := b.writeUsers("plain.jsonl", million, plainUser)
	jwts := b.writeUsers("jwts.csv", million, jwtUser)
	c := medians(5, barePass(plain), b.checking(plain), b.checking(lines), barePass(jwts), b.checking(jwts))
	bare, asCSV, asLines, bareJWT, withJWT := c[0], c[1], c[2], c[3], c[4]

	note("1,000,000 rows of %d bytes; one bare encoding/csv pass takes %.2f s", must(os.Stat(plain)).Size()/million, bare.seconds)
	target(asCSV.seconds <= 6*bare.seconds, "CSV: %.2f s, %.1f times the bare pass; at most 6", asCSV.seconds, asCSV.seconds/bare.seconds)
	target(asCSV.mebibytes <= 96, "CSV: %.0f MiB; at most 96", asCSV.mebibytes)
	target(asLines.seconds <= 2*asCSV.seconds && asLines.mebibytes <= 2*asCSV.mebibytes,
		"JSON Lines: %.2f s and %.0f MiB, %.2f times the CSV time; at most 2", asLines.seconds, asLines.mebibytes, asLines.seconds/asCSV.seconds)
	note("CSV with JWTs, rows of %d bytes: %.2f s and %.0f MiB, %.1f times its bare pass",
		must(os.Stat(jwts)).Size()/million, withJWT.seconds, withJWT.mebibytes, withJWT.seconds/bareJWT.seconds)
}

func (b *bench) scale() {
	c := medians(3, b.checking(b.writeUsers("plain.csv", million, plainUser)), b.checking(b.writeUsers("large.csv", 10*million, plainUser)))
	small, large := c[0], c[1]
	note("1,000,000 rows: %.2f s and %.0f MiB", small.seconds, small.mebibytes)
	target(large.seconds <= 11*small.seconds, "10,000,000 rows: %.1f s, %.1f times; at most 11", large.seconds, large.seconds/small.seconds)
	target(large.mebibytes <= 11*small.mebibytes, "10,000,000 rows: %.0f MiB, %.1f times; at most 11", large.mebibytes, large.mebibytes/small.mebibytes)
	check(os.Remove(b.path("large.csv")))
}

func (b *bench) checking(path string) func() cost {
	return func() cost { return b.run("--dry-run", path) }
}

// barePass reads the file as fast as encoding/csv can, and does nothing with it.
func barePass(path string) func() cost {
	return func() cost {
		return timed(func() {
			file := must(os.Open(path))
			reader := csv.NewReader(bufio.NewReaderSize(file, 64<<10))
			reader.ReuseRecord = true
			for _, err := reader.Read(); !errors.Is(err, io.EOF); _, err = reader.Read() {
				check(err)
			}
			check(file.Close())
		})
	}
}
