// Package regions sums up many faulty mirrors as rows, columns, regular series of them, and blocks.
package regions

import (
	"cmp"
	"image"
	"slices"

	"github.com/dmdbench/dmdbench/pixeltest/internal/grid"
)

// Shape is the form of a region.
type Shape uint8

// The shapes. A row's and a column's numbers are those of the axis that they run along.
const (
	Row Shape = iota
	Column
	Block
)

// Region is a group of faulty mirrors.
type Region struct {
	Shape  Shape
	Bounds image.Rectangle
	// Every is the step between the lines of a series, or 0 for a single region.
	Every   int
	Mirrors int
}

// These sizes are our choice. A smaller group is clear enough as a list of mirrors.
const (
	minMirrors = 16
	minLines   = 4
	// widestGap is bridged within a line, since a few of its mirrors may have been left in doubt.
	widestGap = 8
)

// Find returns the regions that some mirrors form, the largest first.
func Find(g grid.Grid, mirrors []int) []Region {
	if len(mirrors) < minMirrors {
		return nil
	}
	f := finder{Grid: g, left: make([]bool, g.Size())}
	for _, i := range mirrors {
		f.left[i] = true
	}
	// Solid lines go first, or every other column would pass for many broken rows.
	var regions []Region
	for _, density := range []float64{0.9, 0.6} {
		order := []Shape{Row, Column}
		if longest(f.runs(Column, density)) > longest(f.runs(Row, density)) {
			slices.Reverse(order)
		}
		for _, shape := range order {
			regions = append(regions, f.take(f.runs(shape, density))...)
		}
	}
	regions = joinSeries(joinSeries(regions, Row), Column)
	rest := slices.DeleteFunc(slices.Clone(mirrors), func(i int) bool { return !f.left[i] })
	for _, cluster := range g.Clusters(rest) {
		if len(cluster) >= minMirrors {
			regions = append(regions, Region{Shape: Block, Bounds: g.Bounds(cluster), Mirrors: len(cluster)})
		}
	}
	slices.SortStableFunc(regions, func(a, b Region) int { return cmp.Compare(b.Mirrors, a.Mirrors) })
	return absorb(regions)
}

// absorb adds each region that lies within a larger block to that block. The largest come first.
func absorb(regions []Region) (kept []Region) {
	const largest = 16 // only this many regions are tried, to save time
	for _, r := range regions {
		within := func(block Region) bool { return block.Shape == Block && r.Bounds.In(block.Bounds) }
		if i := slices.IndexFunc(kept[:min(len(kept), largest)], within); i >= 0 {
			kept[i].Mirrors += r.Mirrors
		} else {
			kept = append(kept, r)
		}
	}
	return kept
}

type finder struct {
	grid.Grid
	// left is a plane of the mirrors that are in no region yet.
	left []bool
}

// run is part of one line.
type run struct {
	shape          Shape
	line, from, to int
	mirrors        int
}

func (r run) at(along int) image.Point {
	if r.shape == Row {
		return image.Pt(along, r.line)
	}
	return image.Pt(r.line, along)
}

func (r run) bounds() image.Rectangle {
	return image.Rectangle{Min: r.at(r.from), Max: r.at(r.to - 1).Add(image.Pt(1, 1))}
}

func longest(runs []run) (length int) {
	for _, r := range runs {
		length = max(length, r.to-r.from)
	}
	return length
}

// runs returns the long stretches of each line in which at least a share of the mirrors are faulty.
func (f *finder) runs(shape Shape, density float64) (runs []run) {
	length, lines := f.Columns, f.Rows
	if shape == Column {
		length, lines = lines, length
	}
	keep := func(r run) {
		if r.mirrors >= minMirrors && float64(r.mirrors) >= density*float64(r.to-r.from) {
			runs = append(runs, r)
		}
	}
	for line := -f.POM; line < lines+f.POM; line++ {
		r := run{shape: shape, line: line}
		for along := -f.POM; along < length+f.POM; along++ {
			if p := r.at(along); !f.left[f.Index(p.X, p.Y)] {
				continue
			}
			if r.mirrors == 0 || along-r.to > widestGap {
				keep(r)
				r.from = along
				r.mirrors = 0
			}
			r.to = along + 1
			r.mirrors++
		}
		keep(r)
	}
	return runs
}

// take removes runs from the plane, and stacks those that lie side by side into blocks.
func (f *finder) take(runs []run) (regions []Region) {
	type stack struct {
		last   run
		region int
	}
	var open []stack
	for _, r := range runs {
		for along := r.from; along < r.to; along++ {
			p := r.at(along)
			f.left[f.Index(p.X, p.Y)] = false
		}
		open = slices.DeleteFunc(open, func(s stack) bool { return s.last.line < r.line-1 })
		n := slices.IndexFunc(open, func(s stack) bool {
			overlap := min(s.last.to, r.to) - max(s.last.from, r.from)
			return s.last.line == r.line-1 && 2*overlap > max(r.to-r.from, s.last.to-s.last.from)
		})
		if n < 0 {
			open = append(open, stack{r, len(regions)})
			regions = append(regions, Region{Shape: r.shape, Bounds: r.bounds(), Mirrors: r.mirrors})
			continue
		}
		open[n].last = r
		block := &regions[open[n].region]
		*block = Region{Shape: Block, Bounds: block.Bounds.Union(r.bounds()), Mirrors: block.Mirrors + r.mirrors}
	}
	return regions
}

// joinSeries replaces the lines of one shape that repeat at a regular step with one region.
func joinSeries(regions []Region, shape Shape) (joined []Region) {
	byLine := map[int][]Region{}
	var lines []int
	for _, r := range regions {
		if r.Shape != shape || r.Every > 0 {
			joined = append(joined, r)
			continue
		}
		line := r.Bounds.Min.Y
		if shape == Column {
			line = r.Bounds.Min.X
		}
		byLine[line] = append(byLine[line], r)
		lines = append(lines, line)
	}
	slices.Sort(lines)
	for lines = slices.Compact(lines); len(lines) > 0; {
		members, step := longestSeries(lines)
		if len(members) < minLines {
			joined = append(joined, byLine[lines[0]]...)
			lines = lines[1:]
			continue
		}
		series := Region{Shape: shape, Every: step}
		for _, line := range members {
			for _, r := range byLine[line] {
				series.Bounds = series.Bounds.Union(r.Bounds)
				series.Mirrors += r.Mirrors
			}
		}
		joined = append(joined, series)
		lines = slices.DeleteFunc(lines, func(line int) bool { return slices.Contains(members, line) })
	}
	return joined
}

// longestSeries returns the most lines that follow the first at one step, with none missing. Lines are in order.
func longestSeries(lines []int) (best []int, bestStep int) {
	const maxSteps = 64 // a cable has no more lanes than this
	for _, second := range lines[1:min(len(lines), 1+maxSteps)] {
		step := second - lines[0]
		var members []int
		for next := lines[0]; ; next += step {
			if _, found := slices.BinarySearch(lines, next); !found {
				break
			}
			members = append(members, next)
		}
		if len(members) > len(best) {
			best, bestStep = members, step
		}
	}
	return best, bestStep
}
