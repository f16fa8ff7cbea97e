//go:build unix

// Command bench measures the built program, and prints each figure beside its budget. It
// uses only servers on this machine. docs/performance.md gives the method and the figures.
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

	"github.com/imkit-import/imkit-import/internal/sandbox"
)

// bench has what every group of figures needs. A failure to measure is a panic.
type bench struct {
	program string
	dir     string // for temporary files
}

func main() {
	program := flag.String("program", "./imkit-import", "the program to measure")
	only := flag.String("only", "", "the groups to run, with commas (default: all)")
	flag.Parse()

	b := &bench{program: must(filepath.Abs(*program)), dir: must(os.MkdirTemp("", "imkit-bench-"))}
	defer func() { _ = os.RemoveAll(b.dir) }()
	fmt.Printf("%s/%s, %d cores, %s\n", runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), runtime.Version())
	// The groups that measure memory come first, while this process is still small. The
	// peak that the system reports for a child is never below its parent's.
	groups := []struct {
		name string
		run  func()
	}{
		{"dry-run", b.dryRun},
		{"million", b.millionWithState},
		{"frequent", b.frequent},
		{"uncapped", b.uncapped},
		{"night", b.night},
		{"sliding", b.sliding},
		{"profiles", b.profilesOnly},
		{"paced", b.paced},
		{"shared-key", b.sharedKey},
	}
	for _, group := range groups {
		if *only == "" || slices.Contains(strings.Split(*only, ","), group.name) {
			fmt.Printf("\n%s\n", group.name)
			group.run()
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

// cost is the time and the peak memory of one run. A baseline has only a time.
type cost struct {
	seconds, mebibytes float64
}

// run runs the program with a CSV report. It panics unless the exit code is 0.
func (b *bench) run(args ...string) cost {
	cmd := exec.Command(b.program, append([]string{"--quiet", "--report", b.path("report.csv")}, args...)...)
	cmd.Env = append(os.Environ(), "IMKIT_API_KEY="+sandbox.APIKey)
	cmd.Stderr = os.Stderr
	c := timed(func() { check(cmd.Run()) })
	c.mebibytes = peakMebibytes(cmd)
	check(os.Remove(b.path("report.csv")))
	return c
}

func peakMebibytes(ended *exec.Cmd) float64 {
	usage := ended.ProcessState.SysUsage().(*syscall.Rusage)
	peak := float64(usage.Maxrss)
	if runtime.GOOS == "darwin" {
		return peak / (1 << 20) // macOS counts bytes.
	}
	return peak / (1 << 10) // Other systems count KiB.
}

func (b *bench) path(name string) string { return filepath.Join(b.dir, name) }

func timed(work func()) cost {
	start := time.Now()
	work()
	return cost{seconds: time.Since(start).Seconds()}
}

// medians returns the median time and the highest memory of each run. The runs take
// turns, so that a slow minute of the machine affects them all alike.
func medians(rounds int, runs ...func() cost) []cost {
	times := make([][]float64, len(runs))
	results := make([]cost, len(runs))
	for range rounds {
		for i, run := range runs {
			c := run()
			times[i] = append(times[i], c.seconds)
			results[i].mebibytes = max(results[i].mebibytes, c.mebibytes)
		}
	}
	for i := range results {
		slices.Sort(times[i])
		results[i].seconds = times[i][rounds/2]
	}
	return results
}

func note(format string, args ...any) { fmt.Printf("  "+format+"\n", args...) }

// atMost prints a figure beside a budget that is its upper limit.
func atMost(budget, figure float64, what string) {
	printFigure(what, figure, "at most", budget, figure <= budget)
}

// atLeast prints a figure beside a budget that is its lower limit.
func atLeast(budget, figure float64, what string) {
	printFigure(what, figure, "at least", budget, figure >= budget)
}

func printFigure(what string, figure float64, limit string, budget float64, met bool) {
	verdict := "MISSED"
	if met {
		verdict = "met"
	}
	note("  %-46s %8.4g   %-8s %-6.4g %s", what, figure, limit, budget, verdict)
}
