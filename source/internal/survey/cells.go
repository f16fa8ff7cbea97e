package survey

import (
	"math/bits"

	"github.com/imkit-import/imkit-import/internal/field"
)

// CellKind is something that may be true of a cell. A cell can be of several kinds.
type CellKind int

const (
	Filled            CellKind = iota // any value
	Apostrophe                        // '0042
	ApostropheFormula                 // '=1+1
	BareFormula                       // =1+1
	QuotedFormula                     // ="0042"
	Placeholder                       // null or [object Object]
	ObjectName                        // [object Object], but not null
	StatusDate                        // 2031-06-30, in the active column
	StatusWord                        // yes or no, in the active column
	EndOfTime                         // 9999-12-31, in the disabled column
	NotMarked                         // nothing or no, in the disabled column
	Usable                            // an id or a token without a fault
	MaybeHexText                      // 0x616c696365, if it is usable
	OddCharacters                     // {4f9c2b7e}, if it is a usable token
	cellKindCount
)

// KindSet contains the kinds of one cell, as bits.
type KindSet uint16

// AddIf adds kind if it applies.
func (s *KindSet) AddIf(kind CellKind, applies bool) {
	if applies {
		*s |= 1 << kind
	}
}

// Has reports whether the cell is of this kind.
func (s KindSet) Has(kind CellKind) bool { return s&(1<<kind) != 0 }

// CellKinds has the kinds of each cell of one row.
type CellKinds [field.Count]KindSet

// CellCounts has, for each field, the number of cells of each kind in the file.
type CellCounts [field.Count][cellKindCount]int

func (c *CellCounts) add(row *CellKinds) {
	for f, kinds := range row {
		for kinds != 0 {
			kind := bits.TrailingZeros16(uint16(kinds))
			c[f][kind]++
			kinds &^= 1 << kind
		}
	}
}

// IsUsual reports whether three in four of a column's usable cells are of this kind.
// Random values of one make do not all show it, so it does not ask for every cell.
func (c *CellCounts) IsUsual(f field.Field, kind CellKind) bool {
	return 4*c[f][kind] >= 3*c[f][Usable]
}
