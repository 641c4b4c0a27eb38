package pixeltest

import (
	"cmp"
	"maps"
	"slices"

	"github.com/dmdbench/dmdbench/internal/bulk"
	"github.com/dmdbench/dmdbench/patterns"
	"github.com/dmdbench/dmdbench/pixeltest/internal/detection"
	"github.com/dmdbench/dmdbench/pixeltest/internal/evenness"
	"github.com/dmdbench/dmdbench/pixeltest/internal/geometry"
	"github.com/dmdbench/dmdbench/pixeltest/internal/grid"
	"github.com/dmdbench/dmdbench/pixeltest/internal/photometry"
	"github.com/dmdbench/dmdbench/pixeltest/internal/quality"
	"github.com/dmdbench/dmdbench/pixeltest/internal/signals"
)

// series is what the signals and the detection stages have returned for the shots so far.
type series struct {
	reference *signals.Reference
	mesh      *geometry.Mesh // of the latest shot
	flat      []float32      // from the latest white shot
	plane     []float32      // reused for each shot's residuals
	// weakened are the mirrors under bad pixels, which are read in every shot.
	weakened map[int]float32

	evidence detection.Evidence
	decoys   []detection.Decoys
	// noise is the largest departure that could be hidden in a white shot. grayNoise is the same for each dark gray.
	noise     float64
	grayNoise []float64
	// stripesGain is the gain of the first stripes, which a camera's automatic exposure would raise.
	stripesGain float64
	// firstFaults is how many mirrors departed in the first white shot.
	firstFaults int
	// blackGray is set if a shot of Gray 10 came out with no light to measure.
	blackGray      bool
	evidenceFrames evidenceFrames

	// whiteCells and grayCells are the light on those screens, averaged over squares of mirrors.
	whiteCells, grayCells grid.Field
	dimLines              []evenness.Patch
	dips                  []detection.Dip
}

// startSeries makes the reference, and judges the shots of the opening against it.
func (a *Analyzer) startSeries() *quality.CaptureError {
	o := a.opening
	optics := &a.bench.optics
	a.opening = opening{}
	for _, p := range o.locating {
		if p.frame != nil {
			a.linearize(p.frame)
		}
	}
	mesh, captureErr := a.firstMesh(o)
	if captureErr != nil {
		return captureErr
	}
	stop := a.times.start(stageSignals)
	s := &series{mesh: mesh, plane: bulk.Make[float32](a.grid.Size()), flat: bulk.Make[float32](a.grid.Size())}
	s.reference = signals.NewReference(optics, s.mesh, o.black.frame, o.white.frame)
	s.evidence = detection.Evidence{History: detection.NewHistory(a.grid), LookLevels: map[int]float64{}}
	s.evidence.NearBadPixels, s.weakened = optics.UnderBadPixels(s.mesh)
	if !a.bench.hasRamps { // there will be no decoys to measure it by
		s.evidence.Sharpest = optics.Bad.Sharpest
	}
	a.series = s
	stop()
	if cerr := a.checks.Evenness(s.reference.Shading, optics.Focus.Contrast); cerr != nil {
		return cerr
	}
	for _, p := range []photo{o.white, o.black} {
		if cerr := a.judge(p); cerr != nil {
			return cerr
		}
	}
	for _, p := range o.locating {
		p.frame, captureErr = a.openingFrame(p)
		if captureErr == nil {
			captureErr = a.judge(p)
		}
		if captureErr != nil {
			return captureErr
		}
	}
	return nil
}

// firstMesh returns the mesh of the first white shot, which came well before the checkerboard. White has only the
// array's edges, where a zoom looks like dead lines. So if those have moved, the stripes are followed back to it.
func (a *Analyzer) firstMesh(o opening) (*geometry.Mesh, *quality.CaptureError) {
	mesh := a.bench.registration.Mesh
	allLit := signals.Flat(a.grid, 1).Lit
	if geometry.EdgesMoved(mesh, o.white.frame, allLit) {
		for _, p := range slices.Backward(o.locating) {
			f, captureErr := a.openingFrame(p)
			if captureErr != nil {
				return nil, captureErr
			}
			pattern, _ := a.plan.Pattern(p.Shot) // the plan has been checked
			mesh = geometry.Track(mesh, f, a.picture(p.step, pattern).Lit).Mesh
			if p.frame == nil {
				f.Release()
			}
		}
	}
	return geometry.Track(mesh, o.white.frame, allLit).Mesh, nil
}

// openingFrame returns a linearized photograph of the opening, from its file if it was not held.
func (a *Analyzer) openingFrame(p photo) (*frame, *quality.CaptureError) {
	if p.frame != nil {
		return p.frame, nil
	}
	f, err := p.reread()
	if err != nil || f.Bounds().Size() != a.size {
		return nil, quality.Errorf("Photograph %s changed while it was being read. Score the folder again.", p.Name)
	}
	a.bench.mosaic.Apply(f)
	a.linearize(f)
	return f, nil
}

// addToSeries takes a shot that follows the opening.
func (a *Analyzer) addToSeries(p photo) *quality.CaptureError {
	if p.role == roleUnused {
		p.frame.Release()
		return nil
	}
	a.bench.mosaic.Apply(p.frame)
	a.linearize(p.frame)
	return a.judge(p)
}

// linearize makes a photograph's counts proportional to light, and repairs its bad pixels.
func (a *Analyzer) linearize(f *frame) {
	defer a.times.start(stagePhotometry)()
	a.bench.optics.Camera.Linearizer.Apply(f)
	a.bench.optics.Bad.Repair(f)
}

// judge takes a linearized photograph through the signals, quality and detection stages.
func (a *Analyzer) judge(p photo) *quality.CaptureError {
	s := a.series
	defer func() {
		if !s.evidenceFrames.holds(p.frame) {
			p.frame.Release()
		}
	}()
	pattern, err := a.plan.Pattern(p.Shot)
	if err != nil {
		return quality.Errorf("Shot %s cannot be drawn: %v.", p.Name, err)
	}
	shot := signals.Shot{Photo: p.frame, Mesh: s.mesh, Picture: a.picture(p.step, pattern), Exposure: 1}
	if p.long {
		shot.Exposure = a.bench.optics.Camera.LongExposure
	}
	tracked := a.track(&shot)
	kind := a.shotKind(p.step, shot)
	res := a.measure(p, shot, kind)
	if cerr := cmp.Or(a.checkShot(p, res, kind), a.checks.Movement(p.Name, tracked)); cerr != nil {
		return a.checks.ExplainRoom(cerr, p.Name, res)
	}
	const unevenRoom = photometry.Gray10 / 2
	if kind == detection.Faint && p.role != roleUnlit && res.Room[1]-res.Room[0] > unevenRoom {
		s.evidence.RoomChanged = true
	}

	defer a.times.start(stageDetection)()
	if p.role == roleLook {
		a.recordLook(p, res)
		return nil
	}
	found := detection.Find(res, kind, slices.Sorted(maps.Keys(s.weakened)))
	// In the other shots, noise includes the pixels' beat against fine stripes, and only raises their own limits.
	if p.watches {
		if cerr := a.checks.Noise(p.Name, res, found); cerr != nil {
			return a.checks.ExplainRoom(a.checks.ExplainAutoExposure(cerr, s.stripesGain), p.Name, res)
		}
	}
	return a.record(p, pattern, res, found)
}

// picture returns what a shot is judged as. Decoys and suspects are left out, for the detector to find.
func (a *Analyzer) picture(s step, pattern patterns.Pattern) signals.Picture {
	switch s.role {
	case roleLocate, roleAddress:
		return signals.Striped(a.grid, pattern, s.axis)
	case roleChecker:
		return signals.Checkered(a.grid, pattern)
	case roleUnlit, roleLook:
		return signals.Flat(a.grid, 0)
	default:
		_, ground := decoyLevels(pattern)
		return signals.Flat(a.grid, a.bench.projector[ground])
	}
}

func (a *Analyzer) shotKind(s step, shot signals.Shot) detection.ShotKind {
	// A brighter gray is not a dark screen, and one with more exposure may be clipped.
	const brightestFaint, maxExposed = 0.15, 0.8
	duty := float64(shot.Picture.Duty)
	switch {
	case s.role == roleWhite && a.series.evidence.FirstWhite != nil:
		return detection.White
	case s.role == roleWhite, s.role == roleDecoys && duty == 1:
		return detection.Unflattened
	case duty <= brightestFaint && duty*shot.Exposure <= maxExposed:
		return detection.Faint
	}
	return detection.Pattern
}

// track moves the mesh with the picture.
func (a *Analyzer) track(shot *signals.Shot) geometry.Tracked {
	defer a.times.start(stageGeometry)()
	if shot.Picture.Duty < signals.FaintestGray {
		return geometry.Tracked{}
	}
	tracked := geometry.Track(shot.Mesh, shot.Photo, shot.Picture.Lit)
	a.series.mesh = tracked.Mesh
	shot.Mesh = tracked.Mesh
	const fastStep = 0.5 // mirrors; fitted: the outside models' ordinary rigs stay under it
	a.series.evidence.Drifted = a.series.evidence.Drifted || tracked.Step > fastStep
	return tracked
}

func (a *Analyzer) measure(p photo, shot signals.Shot, kind detection.ShotKind) *signals.Residuals {
	defer a.times.start(stageSignals)()
	s := a.series
	flat, plane := s.flat, s.plane
	if kind == detection.Unflattened {
		flat = s.reference.Smooth
	}
	if s.evidence.FirstWhite == nil {
		plane = bulk.Make[float32](len(plane)) // it is kept
	}
	res := s.reference.Measure(shot, flat, plane)
	// With no ramp, a projector's gamma first shows in a Gray 10 that is black.
	if p.role == roleGray && !a.bench.hasRamps && res.GainKnown && res.Ground < signals.FaintestGray {
		shot.Picture.Duty = 0
		res = s.reference.Measure(shot, flat, plane)
	}
	return res
}

func (a *Analyzer) checkShot(p photo, res *signals.Residuals, kind detection.ShotKind) *quality.CaptureError {
	defer a.times.start(stageQuality)()
	if kind != detection.Faint {
		if p.role == roleLocate && a.series.stripesGain == 0 {
			a.series.stripesGain = res.Gain
		}
		if cerr := a.checks.LitShot(p.Name, res); cerr != nil || kind != detection.White {
			return a.checks.ExplainAutoExposure(cerr, a.series.stripesGain)
		}
		return a.checks.WhiteShot(p.Name, res, a.series.evidence.FirstWhite)
	}
	cerr := a.checks.FaintShot(p.Name, res)
	if cerr != nil && p.role == roleUnlit {
		return quality.Errorf("Photograph %s has the projector's light in it. Cover the lens fully when you are asked to, "+
			"or check that the lamp goes out.", p.Name)
	}
	return cerr
}

// record keeps what a shot showed, by its role.
func (a *Analyzer) record(
	p photo, pattern patterns.Pattern, res *signals.Residuals, found detection.ShotResult,
) *quality.CaptureError {
	s := a.series
	switch p.role {
	case roleUnlit:
		s.evidence.Unlit = &found
		return nil
	case roleBlack:
		s.evidence.LitPOM = detection.LitPOM(res)
	case roleDecoys:
		found = a.recordDecoys(pattern, found)
		if found.ShotKind == detection.Unflattened {
			return nil
		}
	case roleWhite:
		// A white that a hand or a torn frame has spoilt must not become the flat field of the shots after it.
		const crowd = 50
		if found.ShotKind != detection.White || len(found.Changes) < s.firstFaults+crowd {
			signals.Flatten(s.flat, res, found.Departures(res))
		}
		if found.ShotKind == detection.White {
			s.noise = max(s.noise, found.NoiseLimit)
			break
		}
		s.evidence.FirstWhite = res
		s.firstFaults = len(found.Changes)
		s.addWhite(res)
		s.evidence.DarkResponse = detection.AssumeDarkResponse(found.NoiseLimit)
	case roleGray:
		s.blackGray = s.blackGray || !res.GainKnown
		if found.ShotKind == detection.Faint && res.GainKnown {
			s.grayNoise = append(s.grayNoise, found.NoiseLimit)
			s.addGray(res)
		}
	default:
	}
	s.evidenceFrames.add(p, res, found)
	s.evidence.Add(p.Name, p.number, found)
	return nil
}

func (a *Analyzer) recordDecoys(pattern patterns.Pattern, found detection.ShotResult) detection.ShotResult {
	s := a.series
	decoys, rest := detection.ReadDecoys(a.grid, pattern, found)
	decoyCode, groundCode := decoyLevels(pattern)
	level, ground := a.bench.projector[decoyCode], a.bench.projector[groundCode]
	switch {
	case ground == 1:
		s.evidence.DarkResponse = detection.MeasureDarkResponse(decoys, s.evidence.DarkResponse.Texture)
	case level == 1: // bright decoys on black count on every bench
	case found.ShotKind != detection.Faint || !found.Measured || level-ground < 2*found.Floor:
		return rest // these faint decoys are for another kind of projector
	}
	s.decoys = append(s.decoys, decoys)
	s.evidence.Sharpest = max(s.evidence.Sharpest, decoys.Sharpest)
	return rest
}
