package tui

import (
	"fmt"
	"image"
	"math"
	"strings"

	"charm.land/lipgloss/v2"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// viewport is a window on the array and its POM. A cell is two characters wide, so that it
// is about square, and an arrow key moves the cursor by one cell.
type viewport struct {
	array  dmd.Array
	cursor image.Point
	zoom   int // 0 shows the whole array
	whole  int // mirrors to a cell at that zoom, as last drawn
}

// closestZoom shows one mirror in each cell.
const closestZoom = 2

func newViewport(a dmd.Array) *viewport {
	return &viewport{array: a, cursor: image.Pt(a.Columns/2, a.Rows/2), whole: 100}
}

// scales are the mirrors to a cell at each zoom.
func (v *viewport) scales() []int {
	if v.whole > 15 {
		return []int{v.whole, 10, 1}
	}
	return []int{v.whole, 1}
}

// level is the zoom as an index of scales, of which a small array has fewer.
func (v *viewport) level() int { return min(v.zoom, len(v.scales())-1) }

func (v *viewport) scale() int { return v.scales()[v.level()] }

func (v *viewport) moveTo(p image.Point) {
	a := v.array
	v.cursor = image.Pt(min(max(p.X, -a.POM), a.Columns+a.POM-1), min(max(p.Y, -a.POM), a.Rows+a.POM-1))
}

// nextZoom goes round the zooms.
func (v *viewport) nextZoom() { v.zoom = (v.level() + 1) % len(v.scales()) }

func (v *viewport) zoomKeys() []binding {
	return []binding{
		{"pgup pgdown", "Zoom", nil},
		{"pgdown", "", func() { v.zoom = min(v.zoom+1, len(v.scales())-1) }},
		{"pgup", "", func() { v.zoom = max(v.level()-1, 0) }},
		{"f7", "", v.nextZoom},
	}
}

// keys steer and zoom, and call moved after each move. With Shift, a step is ten cells.
func (v *viewport) keys(moved func()) []binding {
	keys := append([]binding{{"up down left right", "Move", nil}}, v.zoomKeys()...)
	directions := map[string]image.Point{"up": {0, -1}, "down": {0, 1}, "left": {-1, 0}, "right": {1, 0}}
	for name, direction := range directions {
		for prefix, cells := range map[string]int{"": 1, "shift+": 10} {
			keys = append(keys, binding{prefix + name, "", func() {
				v.moveTo(v.cursor.Add(direction.Mul(cells * v.scale())))
				moved()
			}})
		}
	}
	return keys
}

// jump moves the cursor to typed coordinates, and zooms in on them.
func (v *viewport) jump(text string) error {
	var p image.Point
	var extra string
	a := v.array
	text = strings.NewReplacer(",", " ", ";", " ", "(", "", ")", "").Replace(text)
	read, _ := fmt.Sscan(text, &p.X, &p.Y, &extra)
	if read != 2 || !a.Contains(p.X, p.Y) {
		return fmt.Errorf("type a mirror as x,y, with x from %d to %d and y from %d to %d",
			-a.POM, a.Columns+a.POM-1, -a.POM, a.Rows+a.POM-1)
	}
	v.cursor = p
	v.zoom = closestZoom
	return nil
}

// scene is what to draw on the array.
type scene struct {
	marks     []pixeltest.Defect
	findings  []pixeltest.Finding
	chosen    int // the number of the finding with a heavy outline, or 0
	cursor    bool
	crosshair bool             // on the DMD, at the cursor
	sim       *backend.SimView // what the screen shows, if that is known
}

var kindMarks = map[pixeltest.Kind]string{
	pixeltest.Bright:   caution.Render("B"),
	pixeltest.Dark:     selected.Render("D"),
	pixeltest.Unstable: filled(white, purple).Render("U"),
}

// cellOf returns the cell that holds a mirror. When the whole array is shown, the POM is one ring of cells.
func (v *viewport) cellOf(mirror image.Point) image.Point {
	scale := v.scale()
	axis := func(n, size int) int {
		switch {
		case v.zoom == 0 && n >= size:
			return (size-1)/scale + 1
		case v.zoom == 0 && n < 0:
			return -1
		}
		return int(math.Floor(float64(n) / float64(scale)))
	}
	return image.Pt(axis(mirror.X, v.array.Columns), axis(mirror.Y, v.array.Rows))
}

// cellsOf returns the cells that hold an area of mirrors.
func (v *viewport) cellsOf(mirrors image.Rectangle) image.Rectangle {
	one := image.Pt(1, 1)
	return image.Rectangle{Min: v.cellOf(mirrors.Min), Max: v.cellOf(mirrors.Max.Sub(one)).Add(one)}
}

func (v *viewport) draw(width, height int, s scene) string {
	const ring = 2 // the POM's cells, in a row or a column
	a := v.array
	across := max(width/2, 4)
	down := max(height-1, 4) // the legend takes a line
	v.whole = max(divideUp(a.Columns, across-ring), divideUp(a.Rows, down-ring), 1)
	scale := v.scale()
	mirrors := image.Rect(0, 0, a.Columns, a.Rows)
	active := v.cellsOf(mirrors)
	chip := v.cellsOf(mirrors.Inset(-a.POM))
	cursor := v.cellOf(v.cursor)
	window := chip
	if v.zoom > 0 {
		window = image.Rect(0, 0, across, down).Add(cursor.Sub(image.Pt(across/2, down/2)))
	}
	spots := s.spots(v)
	outlines := s.outlines(v, window)
	lines := make([]string, 0, window.Dy()+1)
	for y := window.Min.Y; y < window.Max.Y; y++ {
		var line strings.Builder
		for x := window.Min.X; x < window.Max.X; x++ {
			cell := image.Pt(x, y)
			text := s.background(cell, scale, cell.In(active), cell.In(chip))
			if edge, ok := outlines[cell]; ok {
				text = edge
			}
			// At one mirror to a cell, the simulator's view has the crosshair in it.
			if s.crosshair && (s.sim == nil || scale > 1) && cell.In(active) && (x == cursor.X) != (y == cursor.Y) {
				text = "──"
				if x == cursor.X {
					text = "│ "
				}
			}
			if spot, ok := spots[cell]; ok {
				text = spot + " "
			}
			if s.cursor && cell == cursor {
				text = cursorCell(spots[cell])
			}
			line.WriteString(text)
		}
		lines = append(lines, line.String())
	}
	return stack(append(lines, faint.Render(s.legend(scale, width)))...)
}

func divideUp(a, b int) int { return (a + b - 1) / b }

func (s scene) legend(scale, width int) string {
	legend := "B bright  D dark  U unstable  ╱ POM"
	if s.sim != nil {
		legend = "* bright spot  o dark spot  ╱ POM"
	}
	if len(s.findings) > 0 {
		legend += "  □ finding"
	}
	legend = fmt.Sprintf("1:%d  %s", scale, legend)
	if lipgloss.Width(legend) > width {
		legend = strings.ReplaceAll(legend, "  ", " ")
	}
	return legend
}

func cursorCell(spot string) string {
	if spot == "" {
		return alarm.Render("><")
	}
	return spot + alarm.Render("<")
}

// spots returns a character for each cell that holds a mark, or a mirror that stands out.
func (s scene) spots(v *viewport) map[image.Point]string {
	spots := map[image.Point]string{}
	const visible = 60 // gray levels from the pattern, of 255; our choice
	if s.sim != nil {
		for p, level := range s.sim.Odd {
			if by := int(level) - int(s.sim.Pattern(p.X, p.Y)); by > visible {
				spots[v.cellOf(p)] = strong.Render("*")
			} else if by < -visible {
				spots[v.cellOf(p)] = strong.Render("o")
			}
		}
	}
	for _, d := range s.marks {
		spots[v.cellOf(image.Pt(d.X, d.Y))] = kindMarks[d.Kind]
	}
	return spots
}

var (
	pomCell, activeCell = faint.Render("╱╱"), faint.Render("· ")
	shades              = []string{
		lit.Render("  "), lit.Foreground(gray).Render("· "),
		lit.Render("░░"), lit.Render("▒▒"), lit.Render("▓▓"), lit.Render("██"),
	}
)

func (s scene) background(cell image.Point, scale int, active, onChip bool) string {
	switch {
	case !onChip:
		return "  "
	case !active:
		return pomCell
	case s.sim == nil:
		return activeCell
	}
	// A patch as large as a checkerboard's period is enough to average a pattern.
	side, total := min(scale, 8), 0
	for i := range side * side {
		total += int(s.sim.Pattern(cell.X*scale+i%side, cell.Y*scale+i/side))
	}
	if mean := total / (side * side); mean > 0 {
		return shades[1+(mean+16)/64]
	}
	return shades[0]
}
