package survey

import "math"

func shortLine(line int) uint32 { return uint32(min(int64(line), math.MaxUint32)) }

// lineSet has a bit for each line.
type lineSet []uint64

func (s *lineSet) add(line uint32) {
	for len(*s) <= int(line/64) {
		*s = append(*s, 0)
	}
	(*s)[line/64] |= 1 << (line % 64)
}

func (s lineSet) has(line uint32) bool {
	return int(line/64) < len(s) && s[line/64]&(1<<(line%64)) != 0
}
