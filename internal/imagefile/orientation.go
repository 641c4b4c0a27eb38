package imagefile

import "slices"

// turn applies an EXIF orientation. 2 to 4 are flips; 5 to 8 also swap the axes.
func turn(g *Gray, orientation int) *Gray {
	if orientation < 2 || orientation > 8 {
		return g
	}
	defer g.Release()
	// The source's index is start + x*along + y*down.
	start := 0
	along := 1
	down := g.Width
	if slices.Contains([]int{2, 3, 7, 8}, orientation) { // its columns are reversed
		start = g.Width - 1
		along = -1
	}
	if slices.Contains([]int{3, 4, 6, 7}, orientation) { // its rows are reversed
		start += (g.Height - 1) * g.Width
		down = -g.Width
	}
	width, height := g.Width, g.Height
	if orientation >= 5 {
		width, height = height, width
		along, down = down, along
	}
	out := New(width, height)
	out.Turned = true
	out.White = g.White
	for y := range height {
		row := out.Row(y)
		for x := range row {
			row[x] = g.Pix[start+y*down+x*along]
		}
	}
	return out
}
