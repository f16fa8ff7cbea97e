package survey

import "math/bits"

// Traits is a set of up to 64 things that are true of a row. The survey only counts
// them; its caller gives them their meaning.
type Traits uint64

// Set adds the trait with this number.
func (t *Traits) Set(trait int) { *t |= 1 << trait }

// TraitCounts has the number of rows with each trait.
type TraitCounts [64]int

func (c *TraitCounts) add(t Traits) {
	for ; t != 0; t &= t - 1 {
		c[bits.TrailingZeros64(uint64(t))]++
	}
}
