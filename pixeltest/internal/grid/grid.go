// Package grid numbers the mirrors of an array and its POM.
package grid

import (
	"fmt"
	"image"
	"math"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
)

// Grid numbers mirrors row by row, from the POM's corner. A plane is a slice with a value for each.
type Grid struct {
	dmd.Array
	Width, Height int
}

// New returns an array's grid.
func New(a dmd.Array) Grid { return Grid{a, a.Columns + 2*a.POM, a.Rows + 2*a.POM} }

// Size returns the length of a plane.
func (g *Grid) Size() int { return g.Width * g.Height }

// Index returns a mirror's number.
func (g *Grid) Index(x, y int) int { return (y+g.POM)*g.Width + x + g.POM }

// Place returns a mirror's coordinates.
func (g *Grid) Place(i int) (x, y int) { return i%g.Width - g.POM, i/g.Width - g.POM }

// Point is Place as one value.
func (g *Grid) Point(i int) image.Point { return image.Pt(g.Place(i)) }

// Inner reports whether a mirror lies at least margin inside the active array. A margin may be negative.
func (g *Grid) Inner(x, y, margin int) bool {
	return x >= margin && y >= margin && x < g.Columns-margin && y < g.Rows-margin
}

// Around visits the mirrors within reach of (x, y) on both axes, itself included.
func (g *Grid) Around(x, y, reach int, visit func(x, y, i int)) {
	for ny := max(y-reach, -g.POM); ny <= min(y+reach, g.Rows+g.POM-1); ny++ {
		for nx := max(x-reach, -g.POM); nx <= min(x+reach, g.Columns+g.POM-1); nx++ {
			visit(nx, ny, g.Index(nx, ny))
		}
	}
}

// Scatter returns up to count mirrors, spread evenly at least margin inside the active array.
// They follow the R2 sequence (Roberts, 2018), which no stripe or lattice can keep in step with.
func (g *Grid) Scatter(count, margin int) []image.Point {
	const stepX, stepY = 0.7548776662466927, 0.5698402909980532
	columns, rows := g.Columns-2*margin, g.Rows-2*margin
	points := make([]image.Point, min(count, columns*rows))
	for i := range points {
		_, x := math.Modf(0.5 + float64(i)*stepX)
		_, y := math.Modf(0.5 + float64(i)*stepY)
		points[i] = image.Pt(margin+int(x*float64(columns)), margin+int(y*float64(rows)))
	}
	return points
}

// Clusters groups mirrors that touch at an edge or a corner.
func (g *Grid) Clusters(mirrors []int) [][]int {
	waiting := make(map[int]bool, len(mirrors))
	for _, i := range mirrors {
		waiting[i] = true
	}
	var clusters [][]int
	for _, first := range mirrors {
		var cluster []int
		join := func(_, _, i int) {
			if waiting[i] {
				delete(waiting, i)
				cluster = append(cluster, i)
			}
		}
		join(0, 0, first)
		for done := 0; done != len(cluster); done++ { // the cluster grows meanwhile
			x, y := g.Place(cluster[done])
			g.Around(x, y, 1, join)
		}
		if cluster != nil {
			clusters = append(clusters, cluster)
		}
	}
	return clusters
}

// Bounds returns the smallest rectangle that holds some mirrors.
func (g *Grid) Bounds(mirrors []int) image.Rectangle {
	var bounds image.Rectangle
	for _, i := range mirrors {
		p := g.Point(i)
		bounds = bounds.Union(image.Rect(p.X, p.Y, p.X+1, p.Y+1))
	}
	return bounds
}

// Tally counts mirrors, and keeps the first few as examples.
type Tally struct {
	Count  int
	places []string
}

// Add counts one.
func (t *Tally) Add(p image.Point) {
	const examples = 5
	t.Count++
	if t.Count <= examples {
		t.places = append(t.places, fmt.Sprintf("(%d, %d)", p.X, p.Y))
	}
}

// Where lists the examples, and says how many more there are.
func (t *Tally) Where() string {
	text := strings.Join(t.places, ", ")
	if more := t.Count - len(t.places); more > 0 {
		text += fmt.Sprintf(" and %d more", more)
	}
	return text
}

// Tally counts some mirrors.
func (g *Grid) Tally(mirrors []int) *Tally {
	var t Tally
	for _, i := range mirrors {
		t.Add(g.Point(i))
	}
	return &t
}
