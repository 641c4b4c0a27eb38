package pixeltest

import (
	"cmp"
	"fmt"
	"image"
	"slices"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/suggest"
)

// Kind is what is wrong with a mirror.
type Kind string

// The kinds of defect. Bright and dark mirrors are stuck; an unstable one is not.
const (
	Bright   Kind = "bright"
	Dark     Kind = "dark"
	Unstable Kind = "unstable"
)

// Defect is one faulty mirror.
type Defect struct {
	X    int  `json:"x"`
	Y    int  `json:"y"`
	Kind Kind `json:"kind"`
}

func (d Defect) at() image.Point { return image.Pt(d.X, d.Y) }

func (d Defect) validate(a dmd.Array) error {
	kinds := []string{string(Bright), string(Dark), string(Unstable)}
	if !slices.Contains(kinds, string(d.Kind)) {
		return fmt.Errorf("unknown kind %.40q; %s", d.Kind, suggest.Hint(string(d.Kind), kinds))
	}
	if !a.Contains(d.X, d.Y) {
		return fmt.Errorf("(%d, %d) is outside the array and its POM; x runs from %d to %d and y from %d to %d",
			d.X, d.Y, -a.POM, a.Columns+a.POM-1, -a.POM, a.Rows+a.POM-1)
	}
	return nil
}

func byPlace(a, b Defect) int { return cmp.Or(a.Y-b.Y, a.X-b.X) }
