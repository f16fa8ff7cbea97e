package importer

import "time"

// WithBackoff shortens the waits between retries.
func WithBackoff(opts Options, first time.Duration) Options {
	opts.backoff = first
	return opts
}

// WithLookupLife shortens the time for which a look-up is believed.
func WithLookupLife(opts Options, life time.Duration) Options {
	opts.lookupLife = life
	return opts
}

// WithoutGrace makes an interrupt end the run at once, as a kill would.
func WithoutGrace(opts Options) Options {
	opts.grace = time.Nanosecond
	return opts
}
