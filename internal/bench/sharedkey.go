//go:build unix

package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"strings"
)

// sharedKeyCase is another client on the same key, and the kind of limit that they share.
type sharedKeyCase struct {
	otherClient string // its rate, or "on-off" if it sends in bursts
	window      string // how the server counts a minute: "sliding" or "fixed"
	waitSeconds int    // what a 429 asks for
}

// sharedKeyFigures are percentages.
type sharedKeyFigures struct {
	taken     float64 // of the requests that the other client left
	refused   float64 // of the other client's requests
	recovered float64 // of our speed, a minute after a short time of extra throttling
}

// sharedKeyBudgets has the figures of release b7f3605, rounded to the worse side.
var sharedKeyBudgets = map[sharedKeyCase]sharedKeyFigures{
	{"100/m", "sliding", 1}:   {taken: 97, refused: 0.2, recovered: 95},
	{"100/m", "sliding", 60}:  {taken: 94, refused: 0.1, recovered: 95},
	{"100/m", "fixed", 1}:     {taken: 98, refused: 0.1, recovered: 95},
	{"100/m", "fixed", 60}:    {taken: 96, refused: 0.1, recovered: 95},
	{"300/m", "sliding", 1}:   {taken: 96, refused: 0.2, recovered: 94},
	{"300/m", "sliding", 60}:  {taken: 91, refused: 0.1, recovered: 94},
	{"300/m", "fixed", 1}:     {taken: 97, refused: 0.5, recovered: 94},
	{"300/m", "fixed", 60}:    {taken: 91, refused: 0.4, recovered: 95},
	{"700/m", "sliding", 1}:   {taken: 91, refused: 0.2, recovered: 85},
	{"700/m", "sliding", 60}:  {taken: 85, refused: 0.1, recovered: 85},
	{"700/m", "fixed", 1}:     {taken: 97, refused: 1.7, recovered: 85},
	{"700/m", "fixed", 60}:    {taken: 84, refused: 1.6, recovered: 65},
	{"on-off", "sliding", 1}:  {taken: 90, refused: 0.5, recovered: 93},
	{"on-off", "sliding", 60}: {taken: 85, refused: 0.1, recovered: 95},
	{"on-off", "fixed", 1}:    {taken: 91, refused: 2.4, recovered: 94},
	{"on-off", "fixed", 60}:   {taken: 85, refused: 1.2, recovered: 93},
}

// sharedKey takes its figures from a test in internal/pace, because only a test can have
// a simulated clock.
func (b *bench) sharedKey() {
	cmd := exec.Command("go", "test", "-tags=bench", "-count=1", "-v", "-run=^TestFigures$", "./internal/pace")
	cmd.Stderr = os.Stderr
	output := string(must(cmd.Output()))
	cases := 0
	for line := range strings.Lines(output) {
		if !strings.HasPrefix(line, "figures ") {
			continue
		}
		var c sharedKeyCase
		var got sharedKeyFigures
		must(fmt.Sscanf(line, "figures %s %s %d %g %g %g",
			&c.otherClient, &c.window, &c.waitSeconds, &got.taken, &got.refused, &got.recovered))
		budget, found := sharedKeyBudgets[c]
		if !found {
			log.Panicf("the case %v has no budget", c)
		}
		note("other client %s, %s window, a 429 asks for %d s", c.otherClient, c.window, c.waitSeconds)
		atLeast(budget.taken, got.taken, "taken, % of what it left")
		atMost(budget.refused, got.refused, "refused, % of its requests")
		atLeast(budget.recovered, got.recovered, "speed a minute after extra throttling, %")
		cases++
	}
	if cases != len(sharedKeyBudgets) {
		log.Panicf("the test printed %d cases, not %d", cases, len(sharedKeyBudgets))
	}
}
