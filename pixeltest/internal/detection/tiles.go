package detection

import (
	"slices"

	"github.com/dmdbench/dmdbench/internal/parallel"
	"github.com/dmdbench/dmdbench/pixeltest/internal/grid"
)

// The array is solved in tiles, so that memory stays the same however many mirrors are bad.
const (
	tileSide = 48
	// A suspect this far outside a tile can still affect the mirrors inside.
	tileOverlap = 5
)

// tile is a square of mirrors with the suspects in and near it.
type tile struct {
	x, y     int
	suspects []int
}

func (t *tile) owns(x, y int) bool {
	return x >= t.x && y >= t.y && x < t.x+tileSide && y < t.y+tileSide
}

// solveTiles runs solve on each tile that has a suspect, and joins the results.
func solveTiles(g *grid.Grid, suspects []int, solve func(*tile) []Change) []Change {
	across, down := g.Width/tileSide+1, g.Height/tileSide+1
	tiles := make([]tile, across*down)
	for _, i := range suspects {
		column, row := i%g.Width, i/g.Width
		for ty := max(row-tileOverlap, 0) / tileSide; ty <= min((row+tileOverlap)/tileSide, down-1); ty++ {
			for tx := max(column-tileOverlap, 0) / tileSide; tx <= min((column+tileOverlap)/tileSide, across-1); tx++ {
				t := &tiles[ty*across+tx]
				t.x, t.y = tx*tileSide-g.POM, ty*tileSide-g.POM
				t.suspects = append(t.suspects, i)
			}
		}
	}
	tiles = slices.DeleteFunc(tiles, func(t tile) bool { return t.suspects == nil })
	results := make([][]Change, len(tiles))
	parallel.For(len(tiles), func(i int) { results[i] = solve(&tiles[i]) })
	return slices.Concat(results...)
}
