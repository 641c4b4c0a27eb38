package imagefile

// turn applies an EXIF orientation. 2 to 4 are flips; 5 to 8 also swap the axes.
func turn(g *Gray, orientation int) *Gray {
	if orientation < 2 || orientation > 8 {
		return g
	}
	defer g.Release()
	start := 0
	along := 1
	down := g.Width
	if o := orientation; o == 2 || o == 3 || o == 7 || o == 8 {
		start = g.Width - 1
		along = -1
	}
	if o := orientation; o == 3 || o == 4 || o == 6 || o == 7 {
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
