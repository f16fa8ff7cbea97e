//go:build unix

// Command bench measures the built program beside each baseline, on loopback only.
// docs/performance.md gives the method and the figures.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"
)

// bench holds what every figure needs. A failure ends the program through must.
type bench struct {
	program string
	dir     string
}

func main() {
	program := flag.String("program", "./imkit-import", "the program to measure")
	only := flag.String("only", "", "the figures to take, with commas (default: all)")
	flag.Parse()

	b := &bench{program: must(filepath.Abs(*program)), dir: must(os.MkdirTemp("", "imkit-bench-"))}
	defer func() { _ = os.RemoveAll(b.dir) }()
	fmt.Printf("%s/%s, %d cores, %s\n", runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), runtime.Version())
	// Memory comes first: a child's peak starts from this process's own.
	for _, figure := range []struct {
		name string
		take func()
	}{{"dry-run", b.dryRun}, {"workbook", b.workbook}, {"scale", b.scale}, {"million", b.million}, {"uncapped", b.uncapped}, {"night", b.night}, {"paced", b.paced}, {"shared-key", b.sharedKey}} {
		if *only == "" || slices.Contains(strings.Split(*only, ","), figure.name) {
			fmt.Printf("\n%s\n", figure.name)
			figure.take()
		}
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

// cost is one run of the program or of a baseline.
type cost struct {
	seconds, mebibytes float64
}

// run has the program write a CSV report, and insists on exit code 0.
func (b *bench) run(args ...string) cost {
	cmd := exec.Command(b.program, append([]string{"--quiet", "--report", b.path("report.csv")}, args...)...)
	cmd.Env, cmd.Stderr = append(os.Environ(), "IMKIT_API_KEY="+apiKey), os.Stderr
	c := timed(func() { check(cmd.Run()) })
	c.mebibytes = peakMebibytes(cmd)
	check(os.Remove(b.path("report.csv")))
	return c
}

func peakMebibytes(ended *exec.Cmd) float64 {
	peak := float64(ended.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / (1 << 10)
	if runtime.GOOS == "darwin" { // counts bytes, not KiB
		peak /= 1 << 10
	}
	return peak
}

func (b *bench) path(name string) string { return filepath.Join(b.dir, name) }

func timed(work func()) cost {
	start := time.Now()
	work()
	return cost{seconds: time.Since(start).Seconds()}
}

// medians takes the runs in turns, so that a slow spell falls on all alike. It
// returns each one's median time and highest memory.
func medians(rounds int, runs ...func() cost) []cost {
	times, results := make([][]float64, len(runs)), make([]cost, len(runs))
	for range rounds {
		for i, run := range runs {
			c := run()
			times[i], results[i].mebibytes = append(times[i], c.seconds), max(results[i].mebibytes, c.mebibytes)
		}
	}
	for i := range results {
		slices.Sort(times[i])
		results[i].seconds = times[i][rounds/2]
	}
	return results
}

func note(format string, args ...any) { fmt.Printf("  "+format+"\n", args...) }

func target(met bool, format string, args ...any) {
	note(format+map[bool]string{true: ": met", false: ": MISSED"}[met], args...)
}
