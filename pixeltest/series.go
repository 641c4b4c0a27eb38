package pixeltest

import (
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/internal/bulk"
	"github.com/dmdbench/dmdbench/internal/parallel"
)

// series follows every mirror through the shots after the bench is learnt. Its planes
// hold the level at each mirror's centre, in counts above the unlit level.
type series struct {
	*view
	unlit       []float32
	white, gray screen
	checkers    []checkerShot
	change      []float32 // the latest shot less the mean of those before it
	shade       shade
	noise       noiseModel
	grayNoise   float64 // of a pixel on Gray 10
	bands       *bands

	edges  outline
	last   shift
	probes []probe

	shots    []string // names of the white and gray shots so far
	flickers map[int]flicker
	crops    int   // cut for them
	veil     *veil // nil without a calibration

	// Set when the mirrors are read.
	texture  float64 // the most that grain can dim a mirror, as a share
	finder   *stuckFinder
	readings []reading
	weak     []int
}

// screen is the running mean of the shots of one flat pattern.
type screen struct {
	first  exhibit
	mean   []float32
	shifts []shift
	swing  float64 // the most that the light has changed between shots, as a share
}

// probe is a patch of working mirrors whose level tells what a shot shows.
type probe struct {
	x, y        int
	white, gray float64 // in the first shot of each
}

func newSeries(p *proof, v *view, shot string, unlit, white *frame) (*series, *trouble) {
	s := &series{view: v, flickers: map[int]flicker{}, shots: []string{shot}, change: bulk.Make[float32](v.size())}
	var found bool
	if s.last, s.edges, found = v.outline(white).baseline(); !found {
		s.last = shift{} // stuck mirrors hide the outline; a moved camera would have spoilt the stripes
		for i := range s.edges {
			s.edges[i] = math.NaN()
		}
	}
	s.unlit = s.plane(unlit, shift{}, 1)
	s.white = screen{first: exhibit{shot: shot, frame: white, by: s.last}, mean: s.plane(white, s.last, 1), shifts: []shift{s.last}}
	s.bands = newBands(v, unlit, white)
	var levels []float64
	for _, n := range v.nodes {
		if pr := (probe{x: int(n.x + 0.5), y: int(n.y + 0.5)}); n.valid && n.residual < *gateResidual.max {
			pr.white = s.level(white, pr, s.last)
			s.probes, levels = append(s.probes, pr), append(levels, pr.white)
		}
	}
	dead := quantile(levels, 0.9) / 6
	s.probes = slices.DeleteFunc(s.probes, func(pr probe) bool { return pr.white < dead })
	return s, first(p.requireStill(shot, math.Hypot(s.last.x, s.last.y)), s.measureShade(p))
}

// holds reports whether a photograph is kept as evidence.
func (s *series) holds(f *frame) bool {
	return s != nil && (f == s.white.first.frame || f == s.gray.first.frame)
}

// eachRow calls do with the levels of each row of mirrors, and the index of its first.
func (s *series) eachRow(f *frame, by shift, gain float64, do func(start int, levels []float32)) {
	parallel.Bands(s.height, rowsPerBand, func(from, to int) {
		levels, scale := make([]float32, s.width), float32(1/gain)
		for row := from; row < to; row++ {
			s.sampleRow(levels, f, row-s.POM, by)
			if s.unlit != nil {
				for i, black := range s.unlit[row*s.width:][:len(levels)] {
					levels[i] = (levels[i] - black) * scale
				}
			}
			do(row*s.width, levels)
		}
	})
}

const rowsPerBand = 32

func (s *series) plane(f *frame, by shift, gain float64) []float32 {
	plane := bulk.Make[float32](s.size())
	s.eachRow(f, by, gain, func(start int, levels []float32) { copy(plane[start:], levels) })
	return plane
}

// level returns a probe's typical level. Mirrors go in pairs, so a fine checkerboard reads a half.
func (s *series) level(f *frame, pr probe, by shift) float64 {
	var pairs [8]float64
	centre := s.spot(pr.x, pr.y, by)
	for i := range pairs {
		dx, dy := i%2*4-3, i-4
		for _, dx := range [2]int{dx, dx + 1} {
			pairs[i] += (s.sample(f, centre.moved(float64(dx), float64(dy))) - float64(s.unlit[s.index(pr.x+dx, pr.y+dy)])) / 2
		}
	}
	return median(pairs[:])
}

// shares returns each probe's level as a share of its level in the first white shot.
func (s *series) shares(f *frame, by shift) []float64 {
	shares := make([]float64, len(s.probes))
	parallel.Bands(len(shares), 64, func(from, to int) {
		for i := from; i < to; i++ {
			shares[i] = s.level(f, s.probes[i], by) / s.probes[i].white
		}
	})
	return shares
}

func (s *series) add(p *proof, shot Shot, f *frame) *trouble {
	if shot.Spec == specCoarseAtLast {
		return s.addClosing(p, shot.Name, f)
	}
	m := s.outline(f).since(s.edges, s.last)
	shares := s.shares(f, m.shift)
	sorted := slices.Clone(shares)
	low, usual, high := quantile(sorted, 0.04), median(sorted), quantile(sorted, 0.96)
	// Gray 10 is 4% of white. Banding may darken part of it, and poor contrast lift it.
	if shot.Spec == specGray && !(usual > 0.012 && high < 0.3) {
		return p.wrongFrame(shot.Name, "it is not the even Gray 10 screen, at 4% of white with a linear gamma")
	}
	if want := map[string]float64{specWhite: 1, specFine: 0.5, specFineInverse: 0.5}[shot.Spec]; want > 0 {
		if gain := usual / want; !(gain > 0.6 && gain < 1.7 && low > 0.55*usual && high < 1.8*usual) {
			return p.wrongFrame(shot.Name, "its brightness is far from that of its pattern, unless the lamp is failing")
		}
	}
	// A multitude of bright mirrors outshines the edge of Gray 10. The next white shot shows any move.
	if shot.Spec == specGray && high > 1.7*low && (m.found < 0.9 || m.scatter > 0.08) {
		m = motion{shift: s.last, found: 1}
	}
	moved := math.Hypot(m.x, m.y)
	if m.found < 0.25 {
		moved = edgeReach
	} else if shot.Spec == specWhite {
		moved = max(moved, 6*m.scatter) // a turn or a zoom is not corrected for, so far less of it is allowed
	}
	if t := p.requireStill(shot.Name, moved); t != nil {
		return t
	}
	s.last = m.shift
	switch shot.Spec {
	case specWhite:
		return s.addWhite(p, shot.Name, f, m, usual, max(high/usual-1, 1-low/usual))
	case specGray:
		s.addGray(shot.Name, f, m, shares, usual)
		return nil
	}
	return s.addChecker(p, shot, f, m.shift, 2*usual)
}

func (s *series) addWhite(p *proof, shot string, f *frame, m motion, gain, unevenness float64) *trouble {
	drift := 100 * max(math.Abs(gain-1), unevenness/2)
	if t := p.require(gateDrift, drift, "The light is unsteady: it changed by %.0f%% at photograph %s. "+
		"Let the lamp warm up, and lock the camera's exposure and gain.", drift, shot); t != nil {
		return t
	}
	var steepness float64
	if unevenness > banded {
		steepness = s.bands.level(f, gain)
	}
	if t := p.require(gateBanding, 100*steepness, "Photograph %s has narrow bands of light and dark, as a rolling shutter makes of a flickering lamp. "+
		"Lengthen the exposure to a whole number of frames.", shot); t != nil {
		return t
	}
	s.white.swing = max(s.white.swing, unevenness)
	s.shots = append(s.shots, shot)
	return s.watch(p, &s.white, f, m, gain)
}

func (s *series) addGray(shot string, f *frame, m motion, shares []float64, usual float64) {
	s.shots = append(s.shots, shot)
	s.veil.addGray(s, f, m.shift)
	if s.gray.mean == nil {
		s.gray = screen{first: exhibit{shot: shot, frame: f, by: m.shift}, mean: s.plane(f, m.shift, 1), shifts: []shift{m.shift}}
		for i, share := range shares {
			s.probes[i].gray = share
		}
		return
	}
	// Gray is too dim to correct for the lamp by, so its changes are allowed for instead.
	for i := range shares {
		shares[i] = math.Abs(shares[i]-s.probes[i].gray) / usual
	}
	s.gray.swing = max(s.gray.swing, quantile(shares, 0.96))
	_ = s.watch(nil, &s.gray, f, m, 1) // only white shots measure noise, so only they can object
}

// checkerWaves measures a checkerboard at a few dozen of the probes.
func (s *series) checkerWaves(t *waveTable, f *frame, by shift, inverse bool) (found shift, inPhase, amplitude float64) {
	const most = 48
	var xs, ys, phases, amplitudes []float64
	for i := 0; i < len(s.probes); i += len(s.probes)/most + 1 {
		pr := s.probes[i]
		w := t.measure(f, s.spot(pr.x, pr.y, by).moved(-0.5, -0.5), inverse)
		xs, ys, phases, amplitudes = append(xs, w.x), append(ys, w.y), append(phases, w.inPhase), append(amplitudes, 2*w.amplitude/pr.white)
	}
	return shift{by.x + median(xs), by.y + median(ys)}, quantile(phases, 0.2), median(amplitudes)
}

// addClosing checks the last shot, which shows that the camera ended where it began.
func (s *series) addClosing(p *proof, shot string, f *frame) *trouble {
	by, inPhase, amplitude := s.checkerWaves(coarseWave, f, s.last, true)
	if !(amplitude > 0.3 && inPhase > 0) {
		return p.wrongFrame(shot, "the checkerboard is missing, inverted or out of place")
	}
	return p.requireStill(shot, math.Hypot(by.x, by.y))
}
