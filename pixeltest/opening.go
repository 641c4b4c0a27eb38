package pixeltest

import (
	"cmp"

	"github.com/dmdbench/dmdbench/pixeltest/internal/geometry"
	"github.com/dmdbench/dmdbench/pixeltest/internal/photometry"
	"github.com/dmdbench/dmdbench/pixeltest/internal/quality"
	"github.com/dmdbench/dmdbench/pixeltest/internal/signals"
)

// opening holds the first shots, until the bench has been learnt from them and they can be judged.
type opening struct {
	black, white, checker photo
	locating              []photo
	scanlines             geometry.Scanlines
	stripes               [2][]geometry.Stripes
	ramps                 []photometry.Patches
}

// bench is what the geometry and the photometry stages return.
type bench struct {
	rawExposure photometry.Exposure
	mosaic      photometry.Tone
	// exposure is in the counts that mosaic gives.
	exposure     photometry.Exposure
	sketch       *sketch
	registration geometry.Registration
	optics       signals.Optics
	projector    photometry.Projector
	// hasRamps is false if the projector was not measured.
	hasRamps bool
}

// learn takes a shot of the opening.
func (a *Analyzer) learn(p photo) *quality.Trouble {
	o := &a.opening
	a.bench.mosaic.Apply(p.frame)
	var trouble *quality.Trouble
	switch p.role {
	case roleWhite:
		o.white = p
		return a.expose()
	case roleLocate:
		defer a.times.start(stageGeometry)()
		o.stripes[p.axis] = append(o.stripes[p.axis], o.scanlines.Read(p.frame))
		if p.reread != nil {
			p.frame.Release()
			p.frame = nil
		}
		o.locating = append(o.locating, p)
		return nil
	case roleRegister:
		o.checker = p
		trouble = a.register()
	case roleRamp:
		o.ramps = append(o.ramps, photometry.ReadPatches(a.bench.registration.Mesh, p.frame))
		p.frame.Release()
	default:
		o.black = p
		return nil
	}
	if trouble != nil || a.added < a.wanted && a.steps[a.added].role == roleRamp {
		return trouble
	}
	if t := a.measureLight(p.Name); t != nil || a.aimOnly {
		return t
	}
	return a.startSeries()
}

func (a *Analyzer) expose() *quality.Trouble {
	defer a.times.start(stagePhotometry)()
	b := &a.bench
	black := a.opening.black.frame
	white := a.opening.white
	e := photometry.MeasureExposure(black, white.frame)
	a.proof.Note(exposureName, 100*e.White()/photometry.FullScale(white.frame), "%")
	b.rawExposure = e
	b.exposure = e
	b.sketch = newSketch(white.Name, white.frame, e)
	if t := a.proof.Light(white.Name, e); t != nil {
		return t
	}
	if t := a.tolerate(a.proof.Unclipped(white.Name, photometry.Clipped(white.frame, e))); t != nil {
		return t
	}
	b.mosaic = photometry.EvenMosaic(e)
	if b.mosaic != (photometry.Tone{}) {
		b.mosaic.Apply(black)
		b.mosaic.Apply(white.frame)
		b.exposure = photometry.MeasureExposure(black, white.frame)
	}
	a.opening.scanlines = geometry.NewScanlines(black, white.frame, b.exposure.Signal)
	return nil
}

// register finds the mirrors in the picture: roughly from the stripes, which cannot
// mistake one cell for another, then finely from the checkerboard.
func (a *Analyzer) register() *quality.Trouble {
	defer a.times.start(stageGeometry)()
	o := &a.opening
	var axes [2]geometry.Axis
	for axis, lines := range [2]int{a.grid.Columns, a.grid.Rows} {
		var names []string
		for _, p := range o.locating {
			if p.axis == axis {
				names = append(names, p.Name)
			}
		}
		axes[axis] = o.scanlines.Decode(locatingCode(a.plan.Format, lines), o.stripes[axis])
		if t := a.proof.Located(axes[axis], names); t != nil {
			return t
		}
	}
	r := geometry.Register(a.grid, axes, o.checker.frame, o.black.frame, a.bench.exposure.Signal)
	if t := a.proof.Registered(o.checker.Name, r, axes); t != nil {
		return t
	}
	a.bench.registration = r
	return a.tolerate(a.proof.Coverage(r.Mesh.Coverage()), a.proof.Sampling(r.Sampling), a.proof.Residual(r.Residual))
}

// measureLight finds the two curves, and then all that needs counts which follow light.
func (a *Analyzer) measureLight(lastShot string) *quality.Trouble {
	b := &a.bench
	o := &a.opening
	r := a.bench.registration
	stop := a.times.start(stagePhotometry)
	var short, long photometry.Patches
	b.hasRamps = len(o.ramps) == 2
	if b.hasRamps {
		short, long = o.ramps[0], o.ramps[1]
	}
	camera := photometry.MeasureCamera(b.exposure, r, o.checker.frame, short, long, longExposure)
	b.projector = photometry.LinearProjector()
	isRamp := true
	if b.hasRamps {
		black, white := photometry.ReadPatches(r.Mesh, o.black.frame), photometry.ReadPatches(r.Mesh, o.white.frame)
		b.projector, isRamp = photometry.MeasureProjector(camera, a.grid.Columns, short, black, white)
	}
	for _, p := range []photo{o.black, o.white, o.checker} {
		camera.Tone.Apply(p.frame)
	}
	stop()
	if !isRamp || !(camera.LongExposure > 0.75) {
		return a.proof.WrongFrame(lastShot+", or the one before it,", "it is not a ramp from black to white")
	}
	a.proof.Note("camera_gamma", camera.Gamma(b.exposure), "")
	if b.hasRamps {
		a.proof.Note("long_exposure", camera.LongExposure, "× white's")
	}
	if camera.LongExposure > 2 {
		if t := a.proof.Ambient(camera.Light(b.exposure.Black)); t != nil {
			return t
		}
	}

	stop = a.times.start(stageGeometry)
	b.optics = signals.Optics{Grid: a.grid, Camera: camera, Sampling: r.Sampling}
	b.optics.Focus = geometry.MeasureFocus(r, o.checker.frame, o.black.frame)
	o.checker.frame.Release()
	stop()
	if t := a.proof.Focus(b.optics.Focus); t != nil || a.aimOnly {
		return t
	}

	defer a.times.start(stagePhotometry)()
	b.optics.Bad = photometry.FindBadPixels(r, b.optics.Focus, o.black.frame, o.white.frame)
	b.optics.Bad.Repair(o.black.frame)
	b.optics.Bad.Repair(o.white.frame)
	return a.proof.Pixels(b.optics.Bad, a.size)
}

// tolerate passes the first trouble on, unless the analyzer is only aiming.
func (a *Analyzer) tolerate(troubles ...*quality.Trouble) *quality.Trouble {
	if !a.aimOnly {
		return cmp.Or(troubles...)
	}
	a.tolerated = append(a.tolerated, troubles...)
	return nil
}
