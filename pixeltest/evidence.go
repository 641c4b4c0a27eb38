package pixeltest

import (
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"math"

	"golang.org/x/image/font"
	"golang.org/x/image/font/basicfont"
	"golang.org/x/image/math/fixed"

	"github.com/dmdbench/dmdbench/dmd"
)

const (
	// maxCrops bounds the pictures of one part.
	maxCrops = 100
	// A crop shows cropMirrors a side, each as cropZoom pixels.
	cropMirrors, cropZoom = 15, 12
	cropSide              = cropMirrors * cropZoom
	captionHeight         = 18
)

// Picture is evidence for a verdict. Its name is safe in a file name.
type Picture struct {
	Name  string
	Image image.Image
}

// The colours stay distinct under the common colour blindnesses.
var (
	kindColours = map[Kind]color.RGBA{Bright: {230, 159, 0, 255}, Dark: {86, 180, 233, 255}, Unstable: {204, 121, 167, 255}}
	ink, paper  = color.RGBA{235, 235, 235, 255}, color.RGBA{16, 16, 16, 255}
)

func canvas(width, height int) *image.RGBA {
	img := image.NewRGBA(image.Rect(0, 0, width, height))
	fill(img, img.Bounds(), paper)
	return img
}

func fill(img *image.RGBA, r image.Rectangle, c color.Color) {
	draw.Draw(img, r, image.NewUniform(c), image.Point{}, draw.Src)
}

func caption(img *image.RGBA, x, top int, text string) {
	(&font.Drawer{Dst: img, Src: image.NewUniform(ink), Face: basicfont.Face7x13, Dot: fixed.P(x, top+13)}).DrawString(text)
}

// marker draws a circle for a bright mirror, a square for a dark one and a diamond for an unstable one.
func marker(img *image.RGBA, at image.Point, kind Kind, radius int) {
	for dy := -radius - 2; dy <= radius+2; dy++ {
		for dx := -radius - 2; dx <= radius+2; dx++ {
			x, y := math.Abs(float64(dx)), math.Abs(float64(dy))
			distance := math.Hypot(x, y)
			switch kind {
			case Dark:
				distance = max(x, y) * 1.1
			case Unstable:
				distance = (x + y) * 0.85
			case Bright:
			}
			if math.Abs(distance-float64(radius)) < 1 {
				img.SetRGBA(at.X+dx, at.Y+dy, kindColours[kind])
			}
		}
	}
}

// Map draws the array, its POM and the defects.
func Map(array dmd.Array, defects []Defect) Picture {
	const margin, leastWidth, mostMarkers = 16, 960, 500
	g := newGrid(array)
	zoom := max(1, leastWidth/max(g.width, g.height))
	img := canvas(max(g.width*zoom, leastWidth/2)+2*margin, g.height*zoom+2*margin+captionHeight)
	area := func(x0, y0, x1, y1 int) image.Rectangle {
		return image.Rect((x0+g.POM)*zoom, (y0+g.POM)*zoom, (x1+g.POM)*zoom, (y1+g.POM)*zoom).Add(image.Pt(margin, margin))
	}
	fill(img, area(-g.POM, -g.POM, g.Columns+g.POM, g.Rows+g.POM), color.Gray{40})
	fill(img, area(0, 0, g.Columns, g.Rows), color.Gray{70})
	counts := map[Kind]int{}
	for _, d := range defects {
		counts[d.Kind]++
		mirror := area(d.X, d.Y, d.X+1, d.Y+1)
		fill(img, mirror, kindColours[d.Kind])
		if len(defects) <= mostMarkers {
			marker(img, mirror.Min.Add(image.Pt(zoom/2, zoom/2)), d.Kind, 10+zoom/2)
		}
	}
	top := img.Rect.Dy() - captionHeight - 4
	for i, kind := range []Kind{Bright, Dark, Unstable} {
		marker(img, image.Pt(margin+8+150*i, top+8), kind, 6)
		caption(img, margin+22+150*i, top, fmt.Sprintf("%d %s", counts[kind], kind))
	}
	return Picture{"map", img}
}

// exhibit is a photograph, or part of one, that is kept to show.
type exhibit struct {
	shot  string
	frame *frame
	by    shift
	crop  *image.Gray // in place of the frame
}

// cut returns the camera's pixels about a mirror, turned to lie as the pattern is drawn.
func (s *series) cut(e exhibit, x, y int) *image.Gray {
	if e.crop != nil {
		return e.crop
	}
	crop := image.NewGray(image.Rect(0, 0, cropSide, cropSide))
	centre, black, white := s.spot(x, y, e.by), float64(s.unlit[s.index(x, y)]), 1.15*s.shade.at(x, y)
	for i := range crop.Pix {
		at := centre.moved((float64(i%cropSide)+0.5)/cropZoom-cropMirrors/2.0, (float64(i/cropSide)+0.5)/cropZoom-cropMirrors/2.0)
		if s.inPicture(at, 0) {
			level := (float64(e.frame.Pix[int(at.v+0.5)*e.frame.Width+int(at.u+0.5)]) - black) / white
			crop.Pix[i] = uint8(255 * math.Sqrt(min(max(level, 0), 1)))
		}
	}
	return crop
}

// Pictures returns the map of a report's defects, and for the first hundred an enlarged crop:
// on white, on Gray 10 and, for an unstable mirror, in a shot where it strayed far.
func (a *Analyzer) Pictures(r Report) []Picture {
	pictures := []Picture{Map(a.part.Array, r.Defects)}
	s := a.series
	if s == nil || s.gray.first.frame == nil {
		return pictures
	}
	for _, d := range r.Defects[:min(len(r.Defects), maxCrops)] {
		if !s.Contains(d.X, d.Y) {
			continue
		}
		panels := []exhibit{s.white.first, s.gray.first}
		if worst := s.flickers[s.index(d.X, d.Y)].worst; worst.crop != nil {
			panels = append(panels, worst)
		}
		const gap = 4
		img := canvas(len(panels)*(cropSide+gap)+gap, cropSide+2*captionHeight)
		caption(img, gap, 0, fmt.Sprintf("%s at (%d, %d)", d.Kind, d.X, d.Y))
		for i, e := range panels {
			panel := image.Rect(0, 0, cropSide, cropSide).Add(image.Pt(gap+i*(cropSide+gap), captionHeight))
			draw.Draw(img, panel, s.cut(e, d.X, d.Y), image.Point{}, draw.Src)
			marker(img, panel.Min.Add(image.Pt(cropSide/2, cropSide/2)), d.Kind, 2*cropZoom)
			caption(img, panel.Min.X, panel.Max.Y, e.shot)
		}
		pictures = append(pictures, Picture{fmt.Sprintf("%s_x%d_y%d", d.Kind, d.X, d.Y), img})
	}
	return pictures
}
