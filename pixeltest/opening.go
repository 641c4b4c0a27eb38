package pixeltest

import (
	"cmp"

	"github.com/dmdbench/dmdbench/pixeltest/internal/geometry"
	"github.com/dmdbench/dmdbench/pixeltest/internal/photometry"
	"github.com/dmdbench/dmdbench/pixeltest/internal/quality"
	"github.com/dmdbench/dmdbench/pixeltest/internal/signals"
)

// opening holds the first shots, until the bench has been measured from them and they can be judged.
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
	mosaic      photometry.Linearizer
	// exposure is in the counts that mosaic gives.
	exposure     photometry.Exposure
	thumbnail    *thumbnail
	registration geometry.Registration
	optics       signals.Optics
	projector    photometry.Projector
	// hasRamps is false if the projector was not measured.
	hasRamps bool
}

// addOpening takes a shot of the opening.
func (a *Analyzer) addOpening(p photo) *quality.CaptureError {
	o := &a.opening
	a.bench.mosaic.Apply(p.frame)
	var captureErr *quality.CaptureError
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
		captureErr = a.register()
	case roleRamp:
		o.ramps = append(o.ramps, photometry.ReadPatches(a.bench.registration.Mesh, p.frame))
		p.frame.Release()
	default:
		o.black = p
		return nil
	}
	if captureErr != nil || a.added < a.wanted && a.steps[a.added].role == roleRamp {
		return captureErr
	}
	if cerr := a.measureLight(p.Name); cerr != nil || a.aimOnly {
		return cerr
	}
	return a.startSeries()
}

// expose measures the black and the white shot, and evens out a colour sensor's mosaic.
func (a *Analyzer) expose() *quality.CaptureError {
	defer a.times.start(stagePhotometry)()
	b := &a.bench
	black := a.opening.black.frame
	white := a.opening.white
	e := photometry.MeasureExposure(black, white.frame)
	a.checks.Note(exposureName, 100*e.White()/photometry.FullScale(white.frame), "%")
	b.rawExposure = e
	b.exposure = e
	b.thumbnail = newThumbnail(white.Name, white.frame, e)
	if cerr := a.checks.Light(white.Name, e); cerr != nil {
		return cerr
	}
	if cerr := a.tolerate(a.checks.Unclipped(white.Name, photometry.Clipped(white.frame, e))); cerr != nil {
		return cerr
	}
	b.mosaic = photometry.EvenMosaic(e)
	if b.mosaic != (photometry.Linearizer{}) {
		b.mosaic.Apply(black)
		b.mosaic.Apply(white.frame)
		b.exposure = photometry.MeasureExposure(black, white.frame)
	}
	a.opening.scanlines = geometry.NewScanlines(black, white.frame, b.exposure.Signal)
	return nil
}

// register finds the mirrors in the picture: roughly from the stripes, which cannot
// mistake one cell for another, then finely from the checkerboard.
func (a *Analyzer) register() *quality.CaptureError {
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
		if cerr := a.checks.Located(axes[axis], names); cerr != nil {
			return cerr
		}
	}
	r := geometry.Register(a.grid, axes, o.checker.frame, o.black.frame, a.bench.exposure.Signal)
	if cerr := a.checks.Registered(o.checker.Name, r, axes); cerr != nil {
		return cerr
	}
	a.bench.registration = r
	return a.tolerate(a.checks.Coverage(r.Mesh.Coverage()), a.checks.Sampling(r.Sampling), a.checks.Residual(r.Residual))
}

// measureLight measures the camera's and the projector's curves. Then it measures the focus and the
// bad pixels, which need linearized photographs.
func (a *Analyzer) measureLight(lastShot string) *quality.CaptureError {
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
		camera.Linearizer.Apply(p.frame)
	}
	stop()
	// The long exposure may be no longer than the usual one, but a darker ramp is some other picture.
	const minLongExposure = 0.75
	if !isRamp || !(camera.LongExposure > minLongExposure) {
		return a.checks.WrongFrame(lastShot+", or the one before it,", "it is not a ramp from black to white")
	}
	a.checks.Note("camera_gamma", camera.Gamma(b.exposure), "")
	if b.hasRamps {
		a.checks.Note("long_exposure", camera.LongExposure, "× white's")
	}
	if camera.LongExposure > 2 { // room light could then clip the dark shots
		if cerr := a.checks.Ambient(camera.Light(b.exposure.Black)); cerr != nil {
			return cerr
		}
	}

	stop = a.times.start(stageGeometry)
	b.optics = signals.Optics{Grid: a.grid, Camera: camera, Sampling: r.Sampling}
	b.optics.Focus = geometry.MeasureFocus(r, o.checker.frame, o.black.frame)
	o.checker.frame.Release()
	stop()
	if cerr := a.checks.Focus(b.optics.Focus); cerr != nil || a.aimOnly {
		return cerr
	}

	defer a.times.start(stagePhotometry)()
	b.optics.Bad = photometry.FindBadPixels(r, b.optics.Focus, o.black.frame, o.white.frame)
	b.optics.Bad.Repair(o.black.frame)
	b.optics.Bad.Repair(o.white.frame)
	return a.checks.BadPixels(b.optics.Bad, a.size)
}

// tolerate returns the first error. While aiming it keeps them all for [Analyzer.Aim], and returns none.
func (a *Analyzer) tolerate(captureErrs ...*quality.CaptureError) *quality.CaptureError {
	if !a.aimOnly {
		return cmp.Or(captureErrs...)
	}
	a.tolerated = append(a.tolerated, captureErrs...)
	return nil
}
