package pixeltest

import "math"

// windowHalf is half the side, in mirrors, of the window in which a checkerboard is measured.
const windowHalf = 8

// waveTable holds a Hann window across [-windowHalf, windowHalf), alone and times the
// sine and cosine of a checkerboard's fundamental.
type waveTable struct {
	cell   float64
	points [wavePoints]struct{ w, sin, cos float32 }
}

const wavePoints = 4096

var coarseWave, fineWave = newWaveTable(4), newWaveTable(1)

func newWaveTable(cell float64) *waveTable {
	t := &waveTable{cell: cell}
	for i := range t.points {
		x := ((float64(i)+0.5)/wavePoints*2 - 1) * windowHalf
		w := 0.5 + 0.5*math.Cos(math.Pi*x/windowHalf)
		sin, cos := math.Sincos(math.Pi * x / cell)
		t.points[i].w, t.points[i].sin, t.points[i].cos = float32(w), float32(w*sin), float32(w*cos)
	}
	return t
}

// wave is a checkerboard as seen in one window.
type wave struct {
	shift             // from where it was expected; known only within half a cell
	mean      float64 // in counts
	amplitude float64 // in counts, scaled to equal the mean for a perfect picture
	inPhase   float64 // 1 if the cells are where expected, -1 for the inverse pattern
}

// measure looks at the window about a corner of the cells, which is expected at s.
func (t *waveTable) measure(f *frame, s spot, inverse bool) wave {
	const scale = wavePoints / (2 * windowHalf)
	reachU, reachV := windowHalf*(math.Abs(s.ux)+math.Abs(s.uy)), windowHalf*(math.Abs(s.vx)+math.Abs(s.vy))
	stride := max(1, int(s.sampling()/2.2)) | 1 // odd, to visit every colour of a mosaic
	stepX, stepY := s.mirrors(float64(stride)*scale, 0)
	var weight, total, ss, sc, cs, cc float64
	u0, u1 := max(0, int(s.u-reachU)), min(f.Width-1, int(s.u+reachU)+1)
	for v := max(0, int(s.v-reachV)); v <= min(f.Height-1, int(s.v+reachV)+1); v += stride {
		x, y := s.mirrors(float64(u0)-s.u, float64(v)-s.v)
		x, y = (x+windowHalf)*scale, (y+windowHalf)*scale
		row := f.Row(v)
		for u := u0; u <= u1; u, x, y = u+stride, x+stepX, y+stepY {
			if ix, iy := uint(int(x)), uint(int(y)); ix < wavePoints && iy < wavePoints {
				a, b, level := t.points[ix], t.points[iy], float32(row[u])
				weight, total = weight+float64(a.w*b.w), total+float64(level*a.w*b.w)
				sin, cos := level*a.sin, level*a.cos
				ss, sc, cs, cc = ss+float64(sin*b.sin), sc+float64(sin*b.cos), cs+float64(cos*b.sin), cc+float64(cos*b.cos)
			}
		}
	}
	if inverse {
		ss, sc, cs, cc = -ss, -sc, -cs, -cc
	}
	// The fundamental is two plane waves along the diagonals, each with its own phase.
	plus, minus := math.Atan2(cs+sc, ss-cc), math.Atan2(cs-sc, ss+cc)
	size := (math.Hypot(cs+sc, ss-cc) + math.Hypot(cs-sc, ss+cc)) / 2
	perRadian := -t.cell / math.Pi / 2
	return wave{
		shift: shift{(plus + minus) * perRadian, (plus - minus) * perRadian},
		mean:  total / weight, amplitude: size / weight * math.Pi * math.Pi / 4, inPhase: ss / size,
	}
}
