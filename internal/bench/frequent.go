//go:build unix

package main

import "strconv"

// frequent measures the runs that come between two nights, against a dry run of the same file.
func (b *bench) frequent() {
	url, stop := b.startSandbox(million)
	defer stop()
	whole := b.writeUsers("whole.csv", million, plainUser)
	job := []string{"--url", url, unlimitedRate, "--state", b.path("frequent.state"), "--on-conflict", "update", "--revoke-missing"}
	b.run(append(job, whole)...)
	job = append(job, "--trust-state", "--min-match", "10%")

	// Each partial run brings a new token, for which the whole state must be searched.
	tokens := 0
	oneNewToken := func() cost {
		tokens++
		change := b.writeUsers("change.csv", 1, func(int) user { return withNewToken(50, strconv.Itoa(tokens)) })
		summary := b.path("partial.json")
		c := b.run(append(job, "--partial", "--summary", summary, change)...)
		expectUpdated(summary, 1)
		return c
	}
	costs := medians(3,
		func() cost { return b.run("--dry-run", whole) },
		func() cost { return b.run(append(job, whole)...) },
		func() cost { return b.run(append(job, "--only", plainUser(7).ID, "--resend", whole)...) },
	)
	dry, idle, only, partial := costs[0], costs[1], costs[2], medians(3, oneNewToken)[0]
	note("1 million users: a dry run takes %.1f s, an idle run %.1f s, --only %.1f s, and one partial row %.1f s",
		dry.seconds, idle.seconds, only.seconds, partial.seconds)
	atMost(4, idle.seconds/dry.seconds, "idle run, as a multiple of the dry run")
	atMost(240, idle.mebibytes, "idle run, MiB")
	atMost(1.5, partial.seconds/dry.seconds, "partial row, as a multiple of the dry run")
	atMost(idle.mebibytes, partial.mebibytes, "partial row, MiB")
	atMost(1, only.seconds/idle.seconds, "--only, as a multiple of the idle run")
}
