package importer

import "time"

// WithBackoff shortens the waits between retries.
func WithBackoff(opts Options, first time.Duration) Options {
	opts.backoff = first
	return opts
}
