package tui

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"strings"

	"charm.land/lipgloss/v2"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// A stored picture of a defect is a row of square views between two captions: see [pixeltest.Analyzer.Pictures].
// These are its measures, in pixels.
const captionHeight, viewGap, pixelsPerMirror = 18, 4, 12

// viewNames say what each view was taken on.
var viewNames = []string{"white", "Gray 10", "worst"}

// defectPhoto is the camera's picture of one defect. It is decoded when it is first drawn.
type defectPhoto struct {
	file  []byte
	image image.Image
	drawn map[photoSize]string
}

type photoSize struct {
	width, height int
	fewColours    bool
}

func defectPhotos(pictures []record.Picture) map[pixeltest.Defect]*defectPhoto {
	photos := map[pixeltest.Defect]*defectPhoto{}
	for _, p := range pictures {
		var d pixeltest.Defect
		_, err := fmt.Sscanf(strings.ReplaceAll(p.Name, "_", " "), "%s x%d y%d", &d.Kind, &d.X, &d.Y)
		if err == nil {
			photos[d] = &defectPhoto{file: p.PNG, drawn: map[photoSize]string{}}
		}
	}
	return photos
}

// photo draws a defect's views side by side, with a caption under each. It is "" if there are none, or no room.
func (o *outcome) photo(d pixeltest.Defect, size photoSize) string {
	p := o.photos[pixeltest.Defect{X: d.X, Y: d.Y, Kind: d.Kind}]
	if p == nil {
		return ""
	}
	if _, before := p.drawn[size]; !before {
		p.drawn[size] = p.draw(size)
	}
	return p.drawn[size]
}

func (p *defectPhoto) draw(size photoSize) string {
	if p.image == nil {
		decoded, err := png.Decode(bytes.NewReader(p.file))
		if err != nil {
			return faint.Render("The photograph cannot be read.")
		}
		p.image = decoded
	}
	side := p.image.Bounds().Dy() - 2*captionHeight
	count := min(p.image.Bounds().Dx()/max(side+viewGap, 1), len(viewNames))
	// A character is one dot wide and two high. An odd number of dots puts the defect in the middle one.
	dots := min((size.width+2)/max(count, 1)-2, 2*(size.height-1))
	dots -= 1 - dots%2
	const fewestDots, mostMirrors = 7, 9 // across a view
	if dots < fewestDots || count == 0 {
		return ""
	}
	margin := max(side-min(dots, mostMirrors)*pixelsPerMirror, 0) / 2
	var views []string
	for i := range count {
		area := image.Rect(0, 0, side, side).Add(image.Pt(viewGap+i*(side+viewGap), captionHeight)).Inset(margin)
		view := drawDots(shrink(p.image, area, image.Pt(dots, dots)), size.fewColours)
		views = append(views, stack(view, faint.Render(centre(viewNames[i], dots))))
	}
	return beside(views...)
}

// shrink averages an area of a photograph down to a size. It leaves out what is drawn on it in colour.
func shrink(photo image.Image, area image.Rectangle, size image.Point) *image.Gray {
	small := image.NewGray(image.Rectangle{Max: size})
	sums := make([]uint32, len(small.Pix))
	counts := make([]uint32, len(small.Pix))
	for y := range area.Dy() {
		for x := range area.Dx() {
			r, g, b, _ := photo.At(area.Min.X+x, area.Min.Y+y).RGBA()
			if r == g && g == b {
				dot := small.PixOffset(x*size.X/area.Dx(), y*size.Y/area.Dy())
				sums[dot] += g >> 8
				counts[dot]++
			}
		}
	}
	for dot := range small.Pix {
		small.Pix[dot] = uint8(sums[dot] / max(counts[dot], 1))
	}
	return small
}

// drawDots draws two rows of dots in each line, or one shade for both on a terminal with few colours.
func drawDots(dots *image.Gray, fewColours bool) string {
	var lines []string
	for y := 0; y < dots.Rect.Dy(); y += 2 {
		var line strings.Builder
		for x := range dots.Rect.Dx() {
			upper := dots.GrayAt(x, y).Y
			lower := dots.GrayAt(x, min(y+1, dots.Rect.Dy()-1)).Y
			if fewColours {
				line.WriteString(shade((int(upper) + int(lower)) / 2))
				continue
			}
			style := lipgloss.NewStyle().Foreground(grayRamp(upper))
			if y+1 < dots.Rect.Dy() {
				style = style.Background(grayRamp(lower))
			}
			line.WriteString(style.Render("▀"))
		}
		lines = append(lines, line.String())
	}
	return stack(lines...)
}

// grayRamp picks from the 24 grays that end the 256-colour palette.
func grayRamp(level uint8) lipgloss.ANSIColor { return lipgloss.ANSIColor(232 + int(level)*24/256) }

// shade draws a gray level from 0 to 255 as one character.
func shade(level int) string { return lit.Render(string([]rune(" ░▒▓█")[level*5/256])) }

// gallery draws the photographs of as many defects as fit, in rows.
func (o *outcome) gallery(m *model, width, height int) string {
	const largest = 7 // lines for one photograph
	size := photoSize{width, min(height-1, largest), m.fewColours}
	var rows []string
	current := ""
	rowsThatFit := height / max(size.height+1, 1)
	for _, d := range o.Defects {
		photo := o.photo(d, size)
		if photo == "" {
			continue
		}
		card := stack(fmt.Sprintf("%s at (%d, %d)", capitalise(string(d.Kind)), d.X, d.Y), photo)
		switch {
		case current == "":
			current = card
		case lipgloss.Width(current)+4+lipgloss.Width(card) <= width:
			current = row(current, "    ", card)
		case len(rows)+1 < rowsThatFit:
			rows = append(rows, current)
			current = card
		default:
			return stack(append(rows, current)...)
		}
	}
	return stack(append(rows, current)...)
}
