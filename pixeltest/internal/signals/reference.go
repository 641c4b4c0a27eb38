package signals

import (
	"image"
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/internal/bulk"
	"github.com/dmdbench/dmdbench/internal/parallel"
	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
	"github.com/dmdbench/dmdbench/pixeltest/internal/geometry"
)

const (
	// maxProbes is how many mirrors stand for the array when a whole shot is measured.
	maxProbes = 1200
	// pomProbes is the same for the POM.
	pomProbes = 200
	// BandRows is the height of the pieces in which a plane is worked on. The blur is taken to be even over each.
	BandRows = 32
	// TileColumns is their width.
	TileColumns = 64
)

// Reference holds the black and white that shots are compared with. Neither is taken from a mirror that
// has not been checked: black is a smooth surface, and white starts as one.
type Reference struct {
	*Optics
	Shading Shading
	// Smooth is the plane of 1 over the shading.
	Smooth []float32
	// black is the plane of the light that a black screen has, as a share of the shading.
	black []float32

	probes, pomProbes []image.Point
	// pomGlow is how much brighter the POM is than the array on black.
	pomGlow float64
	// pomBlack is the same for each stretch of the POM.
	pomBlack [pomStretches]float64
}

// NewReference takes linearized photographs, and the mesh of the white one.
func NewReference(o *Optics, mesh *geometry.Mesh, black, white *frame) *Reference {
	r := &Reference{Optics: o, probes: o.Scatter(maxProbes, edgeMargin)}
	var blacks []fit.Datum
	for _, p := range r.probes {
		level := geometry.Sample(black, mesh.Centre(p.X, p.Y)) - o.Camera.Zero
		blacks = append(blacks, fit.Datum{X: float64(p.X), Y: float64(p.Y), Value: level})
	}
	surface, _ := fit.Polynomial(withoutLeaks(blacks, o.Camera.White-o.Camera.Zero), 3, 1e-3, o.Camera.White/500)
	floor := o.Tabulate(BandRows, func(x, y int) float64 { return surface.At(float64(x), float64(y)) })

	r.black, r.Smooth = bulk.Make[float32](o.Size()), bulk.Make[float32](o.Size())
	r.eachRow(func(row int, dark, light []float32) {
		floor.Row(dark, -o.POM, row-o.POM)
		mesh.SampleRow(light, white, row-o.POM)
		for i := range light {
			light[i] -= dark[i] + float32(o.Camera.Zero)
		}
	})
	r.Shading = measureShading(o, r.Smooth)
	r.eachRow(func(row int, dark, light []float32) {
		r.Shading.Row(light, -o.POM, row-o.POM)
		for i := range light {
			light[i] = 1 / light[i]
			dark[i] *= light[i]
		}
	})
	r.probePOM(mesh, black)
	return r
}

// withoutLeaks leaves out the levels of black that stand well above a stiff surface through the darker ones.
// A wide band of leaking mirrors would otherwise become part of the reference.
func withoutLeaks(blacks []fit.Datum, white float64) []fit.Datum {
	const rounds, darker, leak = 4, 0.6, 0.04 // the last is Gray 10
	kept := blacks
	for round := range rounds {
		surface, _ := fit.Polynomial(kept, 2, 1e-3, white)
		if surface == nil {
			return blacks
		}
		excess := func(d fit.Datum) float64 { return d.Value - surface.At(d.X, d.Y) }
		var all []float64
		for _, d := range blacks {
			all = append(all, excess(d))
		}
		limit := fit.Quantile(all, darker)
		if round == rounds-1 {
			limit += leak * white
		}
		kept = slices.DeleteFunc(slices.Clone(blacks), func(d fit.Datum) bool { return excess(d) > limit })
	}
	return kept
}

func (r *Reference) eachRow(do func(row int, black, smooth []float32)) {
	parallel.Bands(r.Height, BandRows, func(from, to int) {
		for row := from; row < to; row++ {
			do(row, r.black[row*r.Width:][:r.Width], r.Smooth[row*r.Width:][:r.Width])
		}
	})
}

// probePOM picks places that no pattern lights, which tell how the room's light changes from shot to shot.
// They lie at every depth, so that a stuck ring is outvoted. A POM that is not dark on black is not used.
func (r *Reference) probePOM(mesh *geometry.Mesh, black *frame) {
	const nearest, maxGlow = 4, 0.1
	if r.POM < nearest {
		return
	}
	for i, p := range r.probes[:min(pomProbes, len(r.probes))] {
		depth := nearest + i/4%(r.POM-nearest+1)
		sides := [4]image.Point{{-depth, p.Y}, {r.Columns - 1 + depth, p.Y}, {p.X, -depth}, {p.X, r.Rows - 1 + depth}}
		r.pomProbes = append(r.pomProbes, sides[i%4])
	}
	levels := r.levels(Shot{Photo: black, Mesh: mesh, Exposure: 1}, r.Smooth, r.pomProbes)
	r.pomBlack = r.byStretch(levels)
	r.pomGlow = fit.Median(levels)
	if math.Abs(r.pomGlow) > maxGlow {
		r.pomProbes = nil
	}
}

// pomStretches is two halves of each of the four sides.
const pomStretches = 8

// byStretch takes the levels of the POM's probes, and returns their median in each stretch.
func (r *Reference) byStretch(levels []float64) (medians [pomStretches]float64) {
	var stretches [pomStretches][]float64
	for i, p := range r.pomProbes {
		side := i % 4
		stretch := 2 * side
		if side < 2 && p.Y >= r.Rows/2 || side >= 2 && p.X >= r.Columns/2 {
			stretch++
		}
		stretches[stretch] = append(stretches[stretch], levels[i])
	}
	for i, stretch := range stretches {
		medians[i] = fit.MedianOr(stretch, 0)
	}
	return medians
}

// levels returns a shot's light above black at some mirrors, as shares of white.
func (r *Reference) levels(shot Shot, flat []float32, mirrors []image.Point) []float64 {
	levels := make([]float64, len(mirrors))
	for n, p := range mirrors {
		i := r.Index(p.X, p.Y)
		counts := geometry.Sample(shot.Photo, shot.Mesh.Centre(p.X, p.Y)) - r.Camera.Zero
		levels[n] = counts*float64(flat[i]) - shot.Exposure*float64(r.black[i])
	}
	return levels
}

// Departure is how far a mirror was from what it was told, as a share of its light.
type Departure struct {
	Mirror int
	By     float32
}

// Flatten writes a flat field to out, which may be the one that the white shot was measured with. It holds
// the grain of the screen and each mirror's own brightness, but not the faults that were found in the shot.
func Flatten(out []float32, white *Residuals, faults []Departure) {
	// A sample with less than this share of white says too little of the grain.
	const minLight = 0.25
	lost := map[int]float32{}
	for _, fault := range faults {
		x, y := white.Place(fault.Mirror)
		white.Around(x, y, Reach, func(sampleX, sampleY, i int) {
			k := white.Kernel(white.Mesh, sampleX, sampleY)
			lost[i] += fault.By * k.X[x-sampleX+Reach] * k.Y[y-sampleY+Reach]
		})
	}
	flatten := func(i int, expected, lost float32) float32 {
		light := expected + lost + white.black[i]
		if !(light > minLight) {
			return white.flat[i]
		}
		seen := light + white.Plane[i] - lost
		if seen < minLight*light {
			return white.flat[i] / minLight
		}
		return white.flat[i] * light / seen
	}
	for i, share := range lost {
		x, y := white.Place(i)
		lost[i] = white.flat[i]
		if white.Active(x, y) {
			lost[i] = flatten(i, white.expected.at(x, y), share)
		}
	}
	white.eachRun(func(start, column, row int, shares []float32, weight float32) {
		copy(out[start:][:len(shares)], white.flat[start:])
		if !white.Active(0, row-white.POM) {
			return
		}
		for n := max(white.POM-column, 0); n < min(white.POM+white.Columns-column, len(shares)); n++ {
			out[start+n] = flatten(start+n, weight*shares[n], 0)
		}
	}, nil)
	for i, flat := range lost {
		out[i] = flat
	}
}
