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

// dryRun measures the check of 1 million rows, and then how the cost grows at 10 million.
func (b *bench) dryRun() {
	file := b.writeUsers("million.csv", million, plainUser)
	costs := medians(5,
		func() cost { return timed(func() { bareCSVPass(file) }) },
		func() cost { return b.run("--dry-run", file) },
	)
	bare, small := costs[0], costs[1]
	note("1 million rows take %.2f s; a bare encoding/csv pass takes %.2f s", small.seconds, bare.seconds)
	atMost(10, small.seconds/bare.seconds, "time, as a multiple of the bare pass")
	atMost(128, small.mebibytes, "memory, MiB")

	// Growth in proportion is a factor of 10. The budget adds a tenth for noise.
	const maxGrowth = 11
	largeFile := b.writeUsers("large.csv", 10*million, plainUser)
	large := b.run("--dry-run", largeFile)
	check(os.Remove(largeFile))
	note("10 million rows take %.1f s and %.0f MiB", large.seconds, large.mebibytes)
	atMost(maxGrowth, large.seconds/small.seconds, "time, as a multiple of 1 million")
	atMost(maxGrowth, large.mebibytes/small.mebibytes, "memory, as a multiple of 1 million")
}

// bareCSVPass reads the file as fast as encoding/csv can, and does nothing with it.
func bareCSVPass(path string) {
	file := must(os.Open(path))
	reader := csv.NewReader(bufio.NewReaderSize(file, 64<<10))
	reader.ReuseRecord = true
	for {
		_, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		check(err)
	}
	check(file.Close())
}
