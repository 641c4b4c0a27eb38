package tui

import (
	"image"
	"strconv"

	"charm.land/lipgloss/v2"
)

// outlines returns the text of each cell in a window that lies on the box about a finding. The chosen
// finding's box is heavy, and is drawn over the others.
func (s scene) outlines(v *viewport, window image.Rectangle) map[image.Point]string {
	cells := map[image.Point]string{}
	draw := func(number int, border lipgloss.Border) {
		box := v.cellsOf(s.findings[number-1].Bounds()).Inset(-1)
		visible := box.Intersect(window)
		for y := visible.Min.Y; y < visible.Max.Y; y++ {
			for x := visible.Min.X; x < visible.Max.X; x++ {
				if cell := image.Pt(x, y); !cell.In(box.Inset(1)) {
					cells[cell] = edge(border, box, cell)
				}
			}
		}
		if label := strconv.Itoa(number); len(label) <= 2 { // a cell has room for no more
			cells[box.Min] = strong.Render((label + " ")[:2])
		}
	}
	for i := len(s.findings); i > 0; i-- {
		draw(i, lipgloss.NormalBorder())
	}
	if s.chosen > 0 && s.chosen <= len(s.findings) {
		draw(s.chosen, lipgloss.ThickBorder())
	}
	return cells
}

// edge returns the two characters of a cell on the rim of a box.
func edge(b lipgloss.Border, box image.Rectangle, cell image.Point) string {
	left := b.Left + " "
	middle := "  "
	right := b.Right + " "
	switch cell.Y {
	case box.Min.Y:
		left = b.TopLeft + b.Top
		middle = b.Top + b.Top
		right = b.TopRight + " "
	case box.Max.Y - 1:
		left = b.BottomLeft + b.Bottom
		middle = b.Bottom + b.Bottom
		right = b.BottomRight + " "
	}
	switch cell.X {
	case box.Min.X:
		return left
	case box.Max.X - 1:
		return right
	}
	return middle
}
