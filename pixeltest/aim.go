package pixeltest

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"math/bits"
	"slices"

	"github.com/dmdbench/dmdbench/dmd"
)

// Aim says how well a camera sees the array. A figure that could not be measured is 0.
type Aim struct {
	// Verdict is a pass if the view will do for an inspection, and inconclusive if not.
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

// aiming is what an analyzer keeps when it only checks the view.
type aiming struct {
	troubles []*trouble
	sketch   *sketch
}

// AimOnly has the analyzer take just the first few shots, and carry on past any fault that
// leaves something to measure. Call it before adding photographs, and [Analyzer.Aim] after.
func (a *Analyzer) AimOnly() {
	a.aiming = &aiming{}
	a.plan.Shots = a.plan.Shots[:len(opening(a.part.Array))-1]
}

// tolerate passes a trouble on, unless the analyzer is only aiming.
func (a *Analyzer) tolerate(troubles ...*trouble) *trouble {
	if a.aiming == nil {
		return first(troubles...)
	}
	a.aiming.troubles = append(a.aiming.troubles, troubles...)
	return nil
}

// Aim returns what is known of the view, and fills in the mirror that each point sees.
func (a *Analyzer) Aim(points ...Point) Aim {
	troubles := []*trouble{a.unfinished()}
	if a.aiming != nil {
		troubles = slices.Concat(a.aiming.troubles, troubles)
	}
	aim, v := a.aim(troubles, points), a.view
	for i, p := range points {
		if v.mesh != nil && v.inPicture(spot{u: p.U, v: p.V}, 0) {
			if x, y := v.mirrorAt(p.U, p.V); v.Contains(int(math.Round(x)), int(math.Round(y))) {
				aim.Points[i].set(x, y)
			}
		}
	}
	if a.aiming == nil || a.aiming.sketch == nil {
		return aim
	}
	s := a.aiming.sketch
	aim.Picture = s.img
	if v.mesh != nil {
		s.outline(v.mesh, v.Array, 0, good)
		s.outline(v.mesh, v.Array, v.POM, kindColours[Bright])
		for i, n := range v.nodes {
			s.dot(v.mesh.at(n.x, n.y), n.valid && n.residual < 2.5**gateResidual.max && (v.blur.v == nil || v.blur.v[i] <= *gateBlur.max))
		}
	}
	return aim
}

func (p *proof) aim(troubles []*trouble, points []Point) Aim {
	aim := Aim{Verdict: dmd.Pass, Reasons: []string{}, Checks: append([]dmd.Check{}, p.checks...), Points: append([]Point{}, points...)}
	for _, t := range troubles {
		if t != nil {
			aim.Verdict, aim.Reasons = dmd.Inconclusive, append(aim.Reasons, t.reason)
		}
	}
	value := func(name string) float64 {
		if i := slices.IndexFunc(p.checks, func(c dmd.Check) bool { return c.Name == name }); i >= 0 && p.checks[i].Value != unmeasured {
			return p.checks[i].Value
		}
		return 0
	}
	share := func(name string) float64 { return math.Round(10*value(name)) / 1000 }
	aim.Coverage, aim.Exposure = share(gateCoverage.name), share(exposureName)
	aim.Sampling, aim.Residual, aim.Blur = value(gateSampling.name), value(gateResidual.name), value(gateBlur.name)
	aim.Partial = aim.Coverage < 1
	return aim
}

const exposureName = "exposure"

// noteExposure guesses full scale, since a file does not say how many of its 16 bits the sensor fills.
func (p *proof) noteExposure(white *frame, e exposure) {
	var used uint16
	eightBit := true
	for y := 0; y < white.Height; y += sampleRows(white, 16) {
		for _, v := range white.Row(y) {
			used, eightBit = used|v, eightBit && v%257 == 0
		}
	}
	depth := 16
	if used&1 != 0 && !eightBit {
		depth = max(10, (bits.Len16(used)+1)&^1)
	}
	p.note(exposureName, 100*(e.black+e.signal)/float64(int(1)<<depth-1), "%")
}

var good, bad = color.RGBA{0, 200, 130, 255}, color.RGBA{255, 60, 40, 255}

// sketch is a reduced photograph to draw on.
type sketch struct {
	img  *image.RGBA
	step int // camera pixels to one of its own
}

func newSketch(shot string, f *frame, e exposure) *sketch {
	const longest = 1000
	s := &sketch{step: (max(f.Width, f.Height) + longest - 1) / longest}
	width, height := f.Width/s.step, f.Height/s.step
	s.img = canvas(width, height+captionHeight)
	white := 1.2 * max(e.black+e.signal, 20*e.noise)
	for y := range height {
		for x := range width {
			level := uint8(255 * math.Sqrt(min(float64(f.Pix[(y*f.Width+x)*s.step])/white, 1)))
			s.img.SetRGBA(x, y, color.RGBA{level, level, level, 255})
		}
	}
	caption(s.img, 4, height, fmt.Sprintf("%s, %dx%d. Green: the array. Orange: its POM. Red: soft or misplaced.", shot, f.Width, f.Height))
	return s
}

func (s *sketch) mark(at spot, radius int, c color.RGBA) {
	p := image.Pt(int(at.u)/s.step, int(at.v)/s.step)
	photo := image.Rect(0, 0, s.img.Rect.Dx(), s.img.Rect.Dy()-captionHeight)
	fill(s.img, image.Rectangle{p, p.Add(image.Pt(1, 1))}.Inset(-radius).Intersect(photo), c)
}

func (s *sketch) dot(at spot, ok bool) {
	if ok {
		s.mark(at, 1, good)
	} else {
		s.mark(at, 3, bad)
	}
}

// outline draws a line at a distance outside the active array.
func (s *sketch) outline(m *mesh, a dmd.Array, distance int, c color.RGBA) {
	const steps = 1000
	near, right, bottom := -0.5-float64(distance), float64(a.Columns+distance)-0.5, float64(a.Rows+distance)-0.5
	for i := range steps + 1 {
		x, y := lerp(near, right, float64(i)/steps), lerp(near, bottom, float64(i)/steps)
		for _, at := range []spot{m.at(x, near), m.at(x, bottom), m.at(near, y), m.at(right, y)} {
			s.mark(at, 1, c)
		}
	}
}
