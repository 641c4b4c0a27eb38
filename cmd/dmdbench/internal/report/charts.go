package report

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// paretoBar is one cause of failure. Length is in percent of the longest bar, and Cumulative is a share of all.
type paretoBar struct {
	Cause              string
	Parts              int
	Length, Cumulative float64
}

func pareto(causes map[string]int) (bars []paretoBar) {
	total, soFar := 0, 0
	for _, n := range causes {
		total += n
	}
	names := slices.SortedFunc(maps.Keys(causes), func(a, b string) int {
		return cmp.Or(causes[b]-causes[a], cmp.Compare(a, b))
	})
	for _, name := range names {
		soFar += causes[name]
		bars = append(bars, paretoBar{
			Cause:      name,
			Parts:      causes[name],
			Length:     100 * float64(causes[name]) / float64(causes[names[0]]),
			Cumulative: float64(soFar) / float64(total),
		})
	}
	return bars
}

// scatter is where defects fall. Those of one kind in one small cell share a mark, which keeps
// the page small however many there are.
type scatter struct {
	Counts map[string]int
	cells  map[pixeltest.Defect]int
	shape  record.Shape
	// Outlines are those of the findings, which are Numbered if they are all one run's.
	Outlines []outline
	Numbered bool
}

// outline is in the same picture as a mark.
type outline struct{ X, Y, Width, Height float64 }

// mark is in a picture that is scatterWidth wide.
type mark struct {
	X, Y, Size float64
	Kind       pixeltest.Kind
}

// The width of the picture, in SVG units and in cells.
const scatterWidth, scatterCells = 640, 96

func (s *scatter) scale() float64 {
	return scatterWidth / float64(max(s.shape.Array.Columns+2*s.shape.Array.POM, 1))
}

func (s *scatter) add(shape record.Shape, defects []pixeltest.Defect) {
	if s.cells == nil {
		s.shape = shape
		s.cells = map[pixeltest.Defect]int{}
		s.Counts = map[string]int{}
	}
	cell := func(n int) int {
		return int((float64(n+s.shape.Array.POM) + 0.5) * s.scale() * scatterCells / scatterWidth)
	}
	seen := map[pixeltest.Defect]bool{}
	for _, d := range defects {
		s.Counts[string(d.Kind)]++
		at := pixeltest.Defect{X: cell(d.X), Y: cell(d.Y), Kind: d.Kind}
		if !seen[at] {
			seen[at] = true
			s.cells[at]++
		}
	}
}

// outline adds findings, after add has given the shape.
func (s *scatter) outline(findings []pixeltest.Finding) {
	const gap, most = 8, 500 // the gap clears the marks
	length := func(mirrors int) float64 { return math.Round(float64(mirrors) * s.scale()) }
	pom := s.shape.Array.POM
	for _, f := range findings {
		o := outline{length(f.X+pom) - gap, length(f.Y+pom) - gap, length(f.Width) + 2*gap, length(f.Height) + 2*gap}
		if s.Numbered || len(s.Outlines) < most && !slices.Contains(s.Outlines, o) {
			s.Outlines = append(s.Outlines, o)
		}
	}
}

// frame is the sizes of a picture of the array, in SVG units.
type frame struct{ Height, POM, ArrayWidth, ArrayHeight float64 }

func (s *scatter) Frame() frame {
	a := s.shape.Array
	length := func(mirrors int) float64 { return s.scale() * float64(mirrors) }
	return frame{length(a.Rows + 2*a.POM), length(a.POM), length(a.Columns), length(a.Rows)}
}

// Marks grow with the number of parts that have a defect there.
func (s *scatter) Marks() (marks []mark) {
	const side = float64(scatterWidth) / scatterCells
	const smallest, largest = 4, 16
	middle := func(cell int) float64 { return math.Round((float64(cell) + 0.5) * side) }
	for at, parts := range s.cells {
		radius := min(smallest*math.Sqrt(float64(parts)), largest)
		marks = append(marks, mark{X: middle(at.X), Y: middle(at.Y), Size: math.Round(10*radius) / 10, Kind: at.Kind})
	}
	slices.SortFunc(marks, func(a, b mark) int {
		return cmp.Or(cmp.Compare(b.Size, a.Size), cmp.Compare(a.Y, b.Y), cmp.Compare(a.X, b.X), cmp.Compare(a.Kind, b.Kind))
	})
	return marks
}

// spread is one measurement across a lot. Its limits are those of the first part.
type spread struct {
	dmd.Check
	values []float64
}

// Figures returns the minimum, the mean, the maximum and the standard deviation.
func (s *spread) Figures() []string {
	text := func(x float64) string { return plain.Value(dmd.Check{Value: math.Round(x*1e6) / 1e6, Unit: s.Unit}) }
	figures := []string{text(slices.Min(s.values)), text(stat.Mean(s.values, nil)), text(slices.Max(s.values)), ""}
	if len(s.values) > 1 {
		figures[3] = text(stat.StdDev(s.values, nil))
	}
	return figures
}

// Count returns how many parts were measured.
func (s *spread) Count() int { return len(s.values) }

// histogram is in a picture of 200 by 24.
type histogram struct {
	Bars   []histogramBar
	Limits []float64 // the X of each
}

type histogramBar struct{ X, Top float64 }

// Histogram spans the values and the limits.
func (s *spread) Histogram() (h histogram) {
	const bars, width, height, shortest = 49, 4, 24, 3
	var limits []float64
	for _, limit := range []*float64{s.Min, s.Max} {
		if limit != nil {
			limits = append(limits, *limit)
		}
	}
	all := slices.Concat(s.values, limits)
	low := slices.Min(all)
	span := slices.Max(all) - low
	bar := func(x float64) int { return int(math.Round((bars - 1) * (x - low) / cmp.Or(span, 1))) }
	counts := make([]float64, bars)
	for _, x := range s.values {
		counts[bar(x)]++
	}
	for i, n := range counts {
		if n > 0 {
			top := math.Floor((height - shortest) * (1 - n/slices.Max(counts)))
			h.Bars = append(h.Bars, histogramBar{float64(width*i + width), top})
		}
	}
	for _, limit := range limits {
		h.Limits = append(h.Limits, float64(width*bar(limit)+width))
	}
	return h
}
