package pixeltest

import (
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"math"
	"slices"
	"strconv"

	"golang.org/x/image/font"
	"golang.org/x/image/font/basicfont"
	"golang.org/x/image/math/fixed"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest/internal/detection"
	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
	"github.com/dmdbench/dmdbench/pixeltest/internal/grid"
	"github.com/dmdbench/dmdbench/pixeltest/internal/signals"
)

const (
	// maxCrops is how many defects of one part get a picture.
	maxCrops = 100
	// A crop shows cropMirrors a side, each as cropZoom pixels.
	cropMirrors   = 15
	cropZoom      = 12
	cropSide      = cropMirrors * cropZoom
	captionHeight = 18
	// A map has mapMargin pixels around it, and a legend with an entry every legendStep pixels.
	mapMargin  = 16
	legendStep = 130
)

// Picture is evidence for a verdict. Its name is safe in a file name.
type Picture struct {
	Name  string
	Image image.Image
}

// The colours stay distinct under the common colour blindnesses.
var (
	kindColours = map[Kind]color.RGBA{
		Bright:   {230, 159, 0, 255},
		Dark:     {86, 180, 233, 255},
		Unstable: {204, 121, 167, 255},
	}
	ink, paper = color.RGBA{235, 235, 235, 255}, color.RGBA{16, 16, 16, 255}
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
	pen := font.Drawer{Dst: img, Src: image.NewUniform(ink), Face: basicfont.Face7x13, Dot: fixed.P(x, top+13)}
	pen.DrawString(text)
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
	img, _ := drawMap(array, defects, defects)
	return Picture{"map", img}
}

// ReportMap is [Map] with an outline around each finding. They are numbered from 1, in the report's order.
func ReportMap(array dmd.Array, r Report) Picture {
	img, place := drawMap(array, r.Defects, r.Scattered())
	if len(r.Findings) == 0 {
		return Picture{"map", img}
	}
	const gap = 4 // pixels between a finding and its outline
	zoom := place(image.Pt(1, 0)).X - place(image.Pt(0, 0)).X
	boxes := make([]image.Rectangle, len(r.Findings))
	for i, f := range r.Findings {
		centres := image.Rectangle{Min: place(f.Bounds().Min), Max: place(f.Bounds().Max)}
		boxes[i] = centres.Sub(image.Pt(zoom/2, zoom/2)).Inset(-gap)
		outline(img, boxes[i])
	}
	for i, box := range slices.Backward(boxes) { // the first number ends up on top
		label(img, box.Min, strconv.Itoa(i+1))
	}
	left, top := mapMargin+3*legendStep, legendTop(img)
	outline(img, image.Rect(left, top+2, left+16, top+14))
	caption(img, left+22, top, fmt.Sprintf("findings: %d", len(boxes)))
	return Picture{"map", img}
}

func outline(img *image.RGBA, r image.Rectangle) {
	fill(img, image.Rect(r.Min.X, r.Min.Y, r.Max.X, r.Min.Y+1), ink)
	fill(img, image.Rect(r.Min.X, r.Max.Y-1, r.Max.X, r.Max.Y), ink)
	fill(img, image.Rect(r.Min.X, r.Min.Y, r.Min.X+1, r.Max.Y), ink)
	fill(img, image.Rect(r.Max.X-1, r.Min.Y, r.Max.X, r.Max.Y), ink)
}

// label writes on a dark ground, above a point if there is room.
func label(img *image.RGBA, at image.Point, text string) {
	const height = 16
	top := max(at.Y-height, 0)
	fill(img, image.Rect(at.X, top, at.X+basicfont.Face7x13.Advance*len(text)+4, top+height), paper)
	caption(img, at.X+2, top, text)
}

func legendTop(img *image.RGBA) int { return img.Rect.Dy() - captionHeight - 4 }

// drawMap colours every defect, and puts a marker around the marked ones. It also returns where each mirror is drawn.
func drawMap(array dmd.Array, defects, marked []Defect) (*image.RGBA, func(mirror image.Point) image.Point) {
	const margin, minWidth, maxMarkers = mapMargin, 960, 500
	g := grid.New(array)
	zoom := max(1, minWidth/max(g.Width, g.Height))
	img := canvas(max(g.Width*zoom, minWidth/2)+2*margin, g.Height*zoom+2*margin+captionHeight)
	area := func(x0, y0, x1, y1 int) image.Rectangle {
		return image.Rect((x0+g.POM)*zoom, (y0+g.POM)*zoom, (x1+g.POM)*zoom, (y1+g.POM)*zoom).Add(image.Pt(margin, margin))
	}
	fill(img, area(-g.POM, -g.POM, g.Columns+g.POM, g.Rows+g.POM), color.Gray{40})
	fill(img, area(0, 0, g.Columns, g.Rows), color.Gray{70})
	counts := map[Kind]int{}
	for _, d := range defects {
		counts[d.Kind]++
		fill(img, area(d.X, d.Y, d.X+1, d.Y+1), kindColours[d.Kind])
	}
	place := func(p image.Point) image.Point { return area(p.X, p.Y, p.X+1, p.Y+1).Min.Add(image.Pt(zoom/2, zoom/2)) }
	if len(marked) <= maxMarkers {
		for _, d := range marked {
			marker(img, place(d.at()), d.Kind, 10+zoom/2)
		}
	}
	top := legendTop(img)
	for i, kind := range []Kind{Bright, Dark, Unstable} {
		marker(img, image.Pt(margin+8+legendStep*i, top+8), kind, 6)
		caption(img, margin+22+legendStep*i, top, fmt.Sprintf("%d %s", counts[kind], kind))
	}
	return img, place
}

// evidenceFrame is a photograph, or a crop of one, that is kept for [Analyzer.Pictures].
type evidenceFrame struct {
	shot string
	// residuals give the photograph and its mesh. Their plane is overwritten by later shots.
	residuals *signals.Residuals
	crop      *image.Gray // set if residuals is not
	size      float32     // of the departure in the crop
}

// evidenceFrames are the first white shot, the first gray one, and a crop of each mirror's worst error.
type evidenceFrames struct {
	white, gray evidenceFrame
	worst       map[int]evidenceFrame
	crops       int
}

func (e *evidenceFrames) holds(f *frame) bool {
	uses := func(kept evidenceFrame) bool { return kept.residuals != nil && kept.residuals.Photo == f }
	return uses(e.white) || uses(e.gray)
}

func (e *evidenceFrames) add(p photo, res *signals.Residuals, found detection.ShotResult) {
	this := evidenceFrame{shot: p.Name, residuals: res}
	if e.white.residuals == nil {
		e.white = this
		e.worst = map[int]evidenceFrame{}
	}
	if e.gray.residuals == nil && p.role == roleGray {
		e.gray = this
	}
	changes := found.Changes
	if len(changes) > maxCrops { // a line or a block, of which a few mirrors show enough
		changes = changes[:maxCrops/10]
	}
	for _, c := range changes {
		if size := fit.Abs32(c.By); size > 1.5*e.worst[c.Mirror].size && e.crops < 4*maxCrops {
			e.worst[c.Mirror] = evidenceFrame{shot: p.Name, crop: this.cut(res.Place(c.Mirror)), size: size}
			e.crops++
		}
	}
}

// cut returns the camera's pixels around a mirror, turned to lie as the pattern is drawn.
func (e evidenceFrame) cut(x, y int) *image.Gray {
	if e.crop != nil {
		return e.crop
	}
	const headroom = 1.15
	res := e.residuals
	crop := image.NewGray(image.Rect(0, 0, cropSide, cropSide))
	centre := res.Mesh.Centre(x, y)
	white := headroom * res.Shading.At(x, y)
	offset := func(pixel int) float64 { return (float64(pixel)+0.5)/cropZoom - cropMirrors/2.0 }
	for i := range crop.Pix {
		at := centre.Moved(offset(i%cropSide), offset(i/cropSide))
		if res.Mesh.InPicture(at, 0) {
			counts := float64(res.Photo.Row(int(at.V + 0.5))[int(at.U+0.5)])
			level := (counts - res.Camera.Zero) / white
			crop.Pix[i] = uint8(255 * math.Sqrt(min(max(level, 0), 1)))
		}
	}
	return crop
}

// holds reports whether a defect lies in a line, series or block of defects.
func (f Finding) holds(d Defect) bool {
	switch {
	case f.Mirrors == 0 || !d.at().In(f.Bounds()):
		return false
	case f.Every == 0:
		return true
	case f.Kind == EveryNthRow:
		return (d.Y-f.Y)%f.Every == 0
	}
	return (d.X-f.X)%f.Every == 0
}

// Scattered returns the defects that lie in none of the findings. A short list of defects should have
// these, or one faulty row would crowd out all the others.
func (r Report) Scattered() []Defect {
	scattered := slices.Clone(r.Defects)
	for _, f := range r.Findings {
		scattered = slices.DeleteFunc(scattered, f.holds)
	}
	return scattered
}

// cropped returns the first defect of each finding, and then the scattered ones.
func (r Report) cropped() (defects []Defect) {
	for _, f := range r.Findings {
		first := slices.IndexFunc(r.Defects, func(d Defect) bool { return f.holds(d) && !slices.Contains(defects, d) })
		if first >= 0 {
			defects = append(defects, r.Defects[first])
		}
	}
	defects = append(defects, r.Scattered()...)
	return defects[:min(len(defects), maxCrops)]
}

// Pictures returns the map of a report's defects and findings, and an enlarged crop of up to a hundred
// defects: on white, on Gray 10 and, for an unstable mirror, in a shot with one of its worst errors. One mirror
// stands for a whole line or block.
func (a *Analyzer) Pictures(r Report) []Picture {
	pictures := []Picture{ReportMap(a.part.Array, r)}
	if a.series == nil || a.series.evidenceFrames.gray.residuals == nil {
		return pictures
	}
	kept := &a.series.evidenceFrames
	for _, d := range r.cropped() {
		if !a.grid.Contains(d.X, d.Y) {
			continue
		}
		panels := []evidenceFrame{kept.white, kept.gray}
		if worst := kept.worst[a.grid.Index(d.X, d.Y)]; worst.crop != nil && d.Kind == Unstable {
			panels = append(panels, worst)
		}
		const gap = 4
		img := canvas(len(panels)*(cropSide+gap)+gap, cropSide+2*captionHeight)
		caption(img, gap, 0, fmt.Sprintf("%s at (%d, %d)", d.Kind, d.X, d.Y))
		for i, e := range panels {
			panel := image.Rect(0, 0, cropSide, cropSide).Add(image.Pt(gap+i*(cropSide+gap), captionHeight))
			draw.Draw(img, panel, e.cut(d.X, d.Y), image.Point{}, draw.Src)
			marker(img, panel.Min.Add(image.Pt(cropSide/2, cropSide/2)), d.Kind, 2*cropZoom)
			caption(img, panel.Min.X, panel.Max.Y, e.shot)
		}
		pictures = append(pictures, Picture{fmt.Sprintf("%s_x%d_y%d", d.Kind, d.X, d.Y), img})
	}
	return pictures
}
