package survey

import "github.com/imkit-import/imkit-import/internal/field"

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
	cellKindCount
)

// CellKinds says, for each field of one row, which kinds its cell is of.
type CellKinds [field.Count][cellKindCount]bool

// CellCounts has, for each field, the number of cells of each kind in the file.
type CellCounts [field.Count][cellKindCount]int

func (c *CellCounts) add(row *CellKinds) {
	for f := range row {
		for kind, applies := range &row[f] {
			if applies {
				c[f][kind]++
			}
		}
	}
}
