package pixeltest

import (
	"fmt"
	"image"
	"math"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest/internal/grid"
	"github.com/dmdbench/dmdbench/pixeltest/internal/regions"
)

// maxFindings limits a report's findings of defects, and separately its other findings.
const maxFindings = 50

// FindingKind is what a finding is.
type FindingKind string

// These findings sum up many defects, which are scored one by one.
const (
	Row         FindingKind = "row"
	Column      FindingKind = "column"
	EveryNthRow FindingKind = "every_nth_row"
	// EveryNthColumn is what a bad data lane gives.
	EveryNthColumn FindingKind = "every_nth_column"
	Block          FindingKind = "block"
)

// These have no datasheet limit. The spots and streaks are out of focus, as on the part's window. The dim
// ones lack less than half of their light.
const (
	DarkSpot    FindingKind = "dark_spot"
	LightSpot   FindingKind = "light_spot"
	DarkStreak  FindingKind = "dark_streak"
	LightStreak FindingKind = "light_streak"
	DimMirror   FindingKind = "dim_mirror"
	DimRow      FindingKind = "dim_row"
	DimColumn   FindingKind = "dim_column"
	DimBlock    FindingKind = "dim_block"
)

// Finding is something wrong with an area of the array. Its place and size are in mirrors.
type Finding struct {
	Kind   FindingKind `json:"kind"`
	X      int         `json:"x"`
	Y      int         `json:"y"`
	Width  int         `json:"width"`
	Height int         `json:"height"`
	// Every is the step between the rows or columns of a series.
	Every int `json:"every,omitempty"`
	// Mirrors counts the defects that it sums up. It is 0 for a blemish or a dim area.
	Mirrors int `json:"mirrors,omitempty"`
	// Contrast is the light of a blemish or a dim area over its surroundings', less 1. A dark one's is negative.
	Contrast float64 `json:"contrast,omitempty"`
}

func newFinding(kind FindingKind, r image.Rectangle) Finding {
	return Finding{Kind: kind, X: r.Min.X, Y: r.Min.Y, Width: r.Dx(), Height: r.Dy()}
}

// Bounds returns the mirrors that it spans.
func (f Finding) Bounds() image.Rectangle { return image.Rect(f.X, f.Y, f.X+f.Width, f.Y+f.Height) }

// String describes it in plain words.
func (f Finding) String() string {
	name := strings.ReplaceAll(string(f.Kind), "_", " ")
	last := f.Bounds().Max.Sub(image.Pt(1, 1))
	var text string
	switch f.Kind {
	case Row, DimRow:
		text = fmt.Sprintf("%s %d, from x = %d to %d", name, f.Y, f.X, last.X)
	case Column, DimColumn:
		text = fmt.Sprintf("%s %d, from y = %d to %d", name, f.X, f.Y, last.Y)
	case EveryNthRow:
		text = fmt.Sprintf("one row in every %d, from y = %d to %d", f.Every, f.Y, last.Y)
	case EveryNthColumn:
		text = fmt.Sprintf("one column in every %d, from x = %d to %d", f.Every, f.X, last.X)
	case DimMirror:
		text = fmt.Sprintf("%s at (%d, %d)", name, f.X, f.Y)
	default:
		text = fmt.Sprintf("%s of %dx%d mirrors at (%d, %d)", name, f.Width, f.Height, f.X, f.Y)
	}
	if f.Mirrors > 0 {
		return fmt.Sprintf("%s (%d faulty mirrors)", text, f.Mirrors)
	}
	return fmt.Sprintf("%s (contrast %+.0f%%)", text, math.Round(100*f.Contrast))
}

// MayBeContact reports whether a socket contact or a cable could cause it. Those carry whole rows and
// columns of the active array, and nothing to the POM.
func (f Finding) MayBeContact(array dmd.Array) bool {
	size := f.Bounds().Intersect(image.Rect(0, 0, array.Columns, array.Rows)).Size()
	return f.Mirrors > 0 && (2*size.X >= array.Columns || 2*size.Y >= array.Rows)
}

// summarise returns the findings that defects form.
func summarise(array dmd.Array, defects []Defect) (findings []Finding) {
	singleKinds := map[regions.Shape]FindingKind{regions.Row: Row, regions.Column: Column, regions.Block: Block}
	seriesKinds := map[regions.Shape]FindingKind{regions.Row: EveryNthRow, regions.Column: EveryNthColumn}
	g := grid.New(array)
	mirrors := make([]int, len(defects))
	for i, d := range defects {
		mirrors[i] = g.Index(d.X, d.Y)
	}
	found := regions.Find(g, mirrors)
	for _, r := range found[:min(len(found), maxFindings)] {
		f := newFinding(singleKinds[r.Shape], r.Bounds)
		if r.Every > 0 {
			f.Kind = seriesKinds[r.Shape]
		}
		f.Every = r.Every
		f.Mirrors = r.Mirrors
		findings = append(findings, f)
	}
	return findings
}

// listFindings describes the first few.
func listFindings(findings []Finding) string {
	const examples = 3
	var words []string
	for _, f := range findings[:min(len(findings), examples)] {
		words = append(words, f.String())
	}
	text := strings.Join(words, "; ")
	if more := len(findings) - len(words); more > 0 {
		text += fmt.Sprintf("; and %d more", more)
	}
	return text
}

// explain says what the findings of defects are, and what to do about them.
func explain(array dmd.Array, findings []Finding) string {
	text := "The faulty mirrors lie together: " + listFindings(findings) + "."
	for _, f := range findings {
		if f.MayBeContact(array) {
			return text + " A socket contact or a cable can cause this. Reseat the part, and test it again."
		}
	}
	return text
}
