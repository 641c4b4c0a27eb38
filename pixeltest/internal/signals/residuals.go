package signals

import (
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/internal/parallel"
	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
	"github.com/dmdbench/dmdbench/pixeltest/internal/geometry"
	"github.com/dmdbench/dmdbench/pixeltest/internal/photometry"
	"github.com/dmdbench/dmdbench/pixeltest/internal/vector"
)

// FaintestGray is the least duty whose light can be measured through a projector's own black.
const FaintestGray = 0.015

// Shot is a linearized photograph, and what is known of it.
type Shot struct {
	Photo   *frame
	Mesh    *geometry.Mesh
	Picture Picture
	// Exposure is how many times longer than white's it should have been.
	Exposure float64
}

// Residuals is what is left of a shot when the light of a good array is taken away.
type Residuals struct {
	*Reference
	Shot
	// Plane is in shares of white.
	Plane []float32
	// Gain is the shot's brightness relative to the first white. If the picture has no light to tell it by,
	// GainKnown is false and Gain is the exposure.
	Gain      float64
	GainKnown bool
	// Ground is the picture's usual level before any gain, as a share of white.
	Ground float64
	// Room is the least and the most that the light on a stretch of the POM has risen since black, as shares of white.
	Room [2]float64
	// Probes pair the expected light with the residual, at mirrors all over the array.
	Probes []Probe

	flat     []float32
	expected expectation
}

// Probe is one mirror's sample.
type Probe struct {
	X, Y               int
	Expected, Residual float32
}

// Measure compares a shot with its picture. Flat is [Reference.Smooth] or a plane from [Flatten].
// The result is written to plane.
func (r *Reference) Measure(shot Shot, flat, plane []float32) *Residuals {
	res := &Residuals{Reference: r, Shot: shot, Plane: plane, flat: flat}
	res.expected = newExpectation(r.Optics, &res.Picture)
	for _, p := range r.probes {
		res.Probes = append(res.Probes, Probe{X: p.X, Y: p.Y, Expected: res.expected.at(p.X, p.Y)})
	}
	offset := float32(res.fitLight())

	levels := vector.Levels{
		Zero: float32(r.Camera.Zero), Exposure: float32(shot.Exposure), Offset: offset, Scale: float32(1 / res.Gain),
	}
	res.eachRun(func(start, _, _ int, shares []float32, weight float32) {
		levels := levels
		levels.Weight = weight
		vector.Subtract(plane[start:][:len(shares)], flat[start:], r.black[start:], shares, levels)
	}, func(row int) {
		shot.Mesh.SampleRow(plane[row*r.Width:][:r.Width], shot.Photo, row-r.POM)
	})
	for i, p := range res.Probes {
		res.Probes[i].Residual = plane[r.Index(p.X, p.Y)]
	}
	return res
}

// runVisitor takes a piece of a row, where the light expected is weight times shares.
type runVisitor func(start, column, row int, shares []float32, weight float32)

// eachRun visits the plane in pieces of rows. Before is called first for each row.
func (res *Residuals) eachRun(visit runVisitor, before func(row int)) {
	parallel.Bands(res.Height, BandRows, func(from, to int) {
		profiles := make([][2]profile, 0, res.Width/TileColumns+1)
		for column := 0; column < res.Width; column += TileColumns {
			alongX, alongY := res.expected.near(column+TileColumns/2-res.POM, (from+to)/2-res.POM)
			profiles = append(profiles, [2]profile{alongX, alongY})
		}
		var buffer [TileColumns]float32
		for row := from; row < to; row++ {
			if before != nil {
				before(row)
			}
			for tile, along := range profiles {
				column := tile * TileColumns
				piece := buffer[:min(TileColumns, res.Width-column)]
				shares, weight := res.expected.run(piece, along[0], along[1], column, row)
				visit(row*res.Width+column, column, row, shares, weight)
			}
		}
	})
}

// fitLight takes the gain from the picture, since a lamp, a camera or a person may not have obeyed.
// It returns the change in the light that falls everywhere.
func (res *Residuals) fitLight() (offset float64) {
	const plateau, fewest = 0.97, 100
	levels := res.levels(res.Shot, res.flat, res.probes)
	if res.pomProbes != nil {
		pom := res.levels(res.Shot, res.flat, res.pomProbes)
		rises := res.byStretch(pom)
		for i, black := range res.pomBlack {
			rises[i] = rises[i]/res.Exposure - black
		}
		res.Room = [2]float64{slices.Min(rises[:]), slices.Max(rises[:])}
		offset = fit.Median(pom) - res.Exposure*res.pomGlow
	}
	ground := fit.Median(slices.Clone(levels))
	res.Ground = ground - offset
	if res.Picture.Duty < FaintestGray {
		res.Gain = res.Exposure
		return ground - res.Gain*float64(res.Picture.Duty)
	}

	var gains []float64
	var seen, expected float64
	for i, p := range res.Probes {
		seen += levels[i] - offset
		expected += float64(p.Expected)
		if p.Expected > plateau*res.Picture.Duty {
			gains = append(gains, (levels[i]-offset)/float64(p.Expected))
		}
	}
	// Fine stripes have no plateau, and only their mean does not depend on the blur.
	res.Gain = seen / expected
	res.GainKnown = true
	if len(gains) >= min(fewest, len(levels)/4) {
		res.Gain = fit.Median(gains)
	}
	res.Gain = math.Max(res.Gain, 1e-3)
	return offset
}

// Level returns a sample's counts above no light, as a share of the brightest white's.
func (res *Residuals) Level(x, y int) float64 {
	return (geometry.Sample(res.Photo, res.Mesh.Centre(x, y)) - res.Camera.Zero) / (res.Camera.White - res.Camera.Zero)
}

// Sharpness returns how far a pixel of a mirror stands out from its neighbours, as a share of white.
// It is 0 where the pattern's own edges would count too.
func (res *Residuals) Sharpness(x, y int) float32 {
	s := res.Mesh.Centre(x, y)
	if !res.Mesh.InPicture(s, s.Sampling()+2) || res.Picture.Duty > 0.2 && res.Picture.NearEdge(x, y, 1) {
		return 0
	}
	return float32(photometry.Sharpness(res.Photo, s)/res.Gain) * res.Smooth[res.Index(x, y)]
}
