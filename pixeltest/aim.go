package pixeltest

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
	"github.com/dmdbench/dmdbench/pixeltest/internal/geometry"
	"github.com/dmdbench/dmdbench/pixeltest/internal/photometry"
	"github.com/dmdbench/dmdbench/pixeltest/internal/quality"
)

// Aim says how well a camera sees the array. A figure that could not be measured is 0.
type Aim struct {
	// Verdict is a pass if the view is good enough for an inspection, and inconclusive if not.
	Verdict dmd.Verdict `json:"verdict"`
	Reasons []string    `json:"reasons"`
	// Coverage is the share of the array in view, from 0 to 1.
	Coverage float64 `json:"coverage"`
	Partial  bool    `json:"partial"`
	Sampling float64 `json:"sampling"` // camera pixels per mirror
	Residual float64 `json:"residual"` // of the registration, in mirrors
	Blur     float64 `json:"blur"`     // Gaussian sigma, in mirrors
	// Exposure is the level of white as a share of full scale, which is guessed from the values.
	Exposure float64     `json:"exposure"`
	Checks   []dmd.Check `json:"checks"`
	Points   []Point     `json:"points"`
	// Picture is the white screen, reduced, with the array's outline drawn on it. It may be nil.
	Picture image.Image `json:"-"`
}

// Point is a camera pixel (u, v) and the mirror coordinates (x, y) that it sees, if any.
type Point struct {
	U float64  `json:"u"`
	V float64  `json:"v"`
	X *float64 `json:"x"`
	Y *float64 `json:"y"`
}

func (p *Point) set(x, y float64) { p.X, p.Y = new(math.Round(x*100)/100), new(math.Round(y*100)/100) }

// AimOnly has the analyzer take just the first few shots, and carry on past any fault that
// leaves something to measure. Call it before adding photographs, and [Analyzer.Aim] after.
func (a *Analyzer) AimOnly() {
	a.aimOnly = true
	a.wanted = 1 + slices.IndexFunc(a.steps, func(s step) bool { return s.role == roleRegister })
}

// Aim returns what is known of the view, and fills in the mirror that each point sees.
func (a *Analyzer) Aim(points ...Point) Aim {
	aim := newAim(a.checks, append(slices.Clone(a.tolerated), a.unfinished()), points)
	aim.Picture = a.drawGeometry()
	mesh := a.bench.registration.Mesh
	for i, p := range points {
		if mesh == nil || !mesh.InPicture(geometry.Spot{U: p.U, V: p.V}, 0) {
			continue
		}
		x, y := mesh.MirrorAt(p.U, p.V)
		if mesh.Contains(int(math.Round(x)), int(math.Round(y))) {
			aim.Points[i].set(x, y)
		}
	}
	return aim
}

// drawGeometry returns the white screen with the mesh drawn on it, as far as that is known.
func (a *Analyzer) drawGeometry() image.Image {
	s := a.bench.thumbnail
	r := a.bench.registration
	blur := a.bench.optics.Focus.Blur
	if s == nil {
		return nil
	}
	if r.Mesh == nil {
		return s.img
	}
	s.outline(r.Mesh, 0, good)
	s.outline(r.Mesh, r.Mesh.POM, kindColours[Bright])
	for i, n := range r.Nodes {
		sharp := blur[0].Values == nil || max(blur[0].Values[i], blur[1].Values[i]) <= quality.MaxBlur
		s.dot(r.Mesh.At(n.X, n.Y), n.Found && n.Residual < geometry.MaxNodeResidual && sharp)
	}
	return s.img
}

// exposureName is the check that holds white's level, as a percentage of full scale.
const exposureName = "exposure"

func newAim(checks *quality.Checks, captureErrs []*quality.CaptureError, points []Point) Aim {
	share := func(name string) float64 { return math.Round(10*checks.Value(name)) / 1000 }
	aim := Aim{
		Verdict: dmd.Pass, Reasons: []string{},
		Coverage: share("coverage"), Partial: share("coverage") < 1, Exposure: share(exposureName),
		Sampling: checks.Value("sampling"), Residual: checks.Value("residual"), Blur: checks.Value("blur"),
		Checks: append([]dmd.Check{}, checks.List...), Points: append([]Point{}, points...),
	}
	for _, cerr := range captureErrs {
		if cerr != nil {
			aim.Verdict = dmd.Inconclusive
			aim.Reasons = append(aim.Reasons, cerr.Reason)
		}
	}
	return aim
}

var good, bad = color.RGBA{0, 200, 130, 255}, color.RGBA{255, 60, 40, 255}

// thumbnail is a reduced photograph to draw on.
type thumbnail struct {
	img  *image.RGBA
	step int // camera pixels to one of its own
}

func newThumbnail(shot string, f *frame, e photometry.Exposure) *thumbnail {
	const longest = 1000
	s := &thumbnail{step: (max(f.Width, f.Height) + longest - 1) / longest}
	width, height := f.Width/s.step, f.Height/s.step
	s.img = canvas(width, height+captionHeight)
	white := 1.2 * max(e.White(), 20*e.Noise)
	for y := range height {
		for x := range width {
			level := uint8(255 * math.Sqrt(min(float64(f.Pix[(y*f.Width+x)*s.step])/white, 1)))
			s.img.SetRGBA(x, y, color.RGBA{level, level, level, 255})
		}
	}
	caption(s.img, 4, height, fmt.Sprintf("%s, %dx%d. Green: the array. Orange: its POM. Red: soft or misplaced.",
		shot, f.Width, f.Height))
	return s
}

func (s *thumbnail) mark(at geometry.Spot, radius int, c color.RGBA) {
	p := image.Pt(int(at.U)/s.step, int(at.V)/s.step)
	photo := image.Rect(0, 0, s.img.Rect.Dx(), s.img.Rect.Dy()-captionHeight)
	fill(s.img, image.Rectangle{p, p.Add(image.Pt(1, 1))}.Inset(-radius).Intersect(photo), c)
}

func (s *thumbnail) dot(at geometry.Spot, ok bool) {
	if ok {
		s.mark(at, 1, good)
	} else {
		s.mark(at, 3, bad)
	}
}

// outline draws a line at a distance outside the active array.
func (s *thumbnail) outline(m *geometry.Mesh, distance int, c color.RGBA) {
	const steps = 1000
	near := -0.5 - float64(distance)
	right := float64(m.Columns+distance) - 0.5
	bottom := float64(m.Rows+distance) - 0.5
	for i := range steps + 1 {
		x, y := fit.Lerp(near, right, float64(i)/steps), fit.Lerp(near, bottom, float64(i)/steps)
		for _, at := range []geometry.Spot{m.At(x, near), m.At(x, bottom), m.At(near, y), m.At(right, y)} {
			s.mark(at, 1, c)
		}
	}
}
