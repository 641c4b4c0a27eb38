package pixeltest

import "math"

// reach is how many mirrors away a mirror's light still counts.
const (
	reach = 2
	taps  = 2*reach + 1
)

// normalTable is the normal distribution function from -4 to 4.
var normalTable = func() (t [1025]float64) {
	for i := range t {
		t[i] = 0.5 + 0.5*math.Erf((float64(i)/128-4)/math.Sqrt2)
	}
	return t
}()

func normal(z float64) float64 { return normalTable[int(min(max(z, -4), 4)*128+512.5)] }

// profile is the share of a mirror's light that falls d mirrors from its centre, along one axis.
func profile(d, blur float64) float64 { return normal((d+0.5)/blur) - normal((d-0.5)/blur) }

// kernel says how much each nearby mirror adds to one mirror's sample. With few pixels per
// mirror this changes from each mirror to the next, as the pixel grid beats against theirs.
type kernel struct {
	x, y  [taps]float32 // the mirror at (dx, dy) adds x[dx+reach]·y[dy+reach]
	noise float32       // of the sample, relative to one pixel's
}

func (k *kernel) own() float64 { return float64(k.x[reach] * k.y[reach]) }

// sum returns the sample that the mirrors give when each has the level that at returns.
func (k *kernel) sum(at func(dx, dy int) float32) (total float32) {
	for j, wy := range k.y {
		for i, wx := range k.x {
			total += wx * wy * at(i-reach, j-reach)
		}
	}
	return total
}

// distance is the most by which two kernels' samples of the same mirrors can differ, twice over.
func (k *kernel) distance(other *kernel) float64 {
	var total float32
	for j := range taps {
		for i := range taps {
			total += abs32(k.x[i]*k.y[j] - other.x[i]*other.y[j])
		}
	}
	return float64(total)
}

func (v *view) kernel(x, y int, by shift) (k kernel) {
	s, perBlur := v.spot(x, y, by), 1/v.blur.at(x, y)
	var buf [16]tap
	var squares, own float64
	for _, t := range v.bad.taps(buf[:0], v.bilinear(s)) {
		dx, dy := s.mirrors(float64(t.pixel%v.picture.X)-s.u, float64(t.pixel/v.picture.X)-s.v)
		edgeX, edgeY := normal((-reach-0.5-dx)*perBlur), normal((-reach-0.5-dy)*perBlur)
		for i := range taps {
			nextX, nextY := normal((float64(i-reach)+0.5-dx)*perBlur), normal((float64(i-reach)+0.5-dy)*perBlur)
			k.x[i] += float32(t.weight * (nextX - edgeX))
			k.y[i] += float32(t.weight * (nextY - edgeY))
			if i == reach {
				own += t.weight * (nextX - edgeX) * (nextY - edgeY)
			}
			edgeX, edgeY = nextX, nextY
		}
		squares += t.weight * t.weight
	}
	k.noise = float32(math.Sqrt(squares))
	// Taps that are not on a rectangle, as around a bad pixel, do not quite factor. Keep
	// the mirror's own share exact and give the difference to its neighbours.
	if scale := float32(math.Sqrt(own / k.own())); scale < 0.98 {
		for _, w := range []*[taps]float32{&k.x, &k.y} {
			lost, sides := w[reach]*(1-scale), w[reach-1]+w[reach+1]
			w[reach-1], w[reach], w[reach+1] = w[reach-1]*(1+lost/sides), w[reach]-lost, w[reach+1]*(1+lost/sides)
		}
	}
	return k
}

// response returns a mirror's share of its own sample when a pixel lies on its centre,
// and when its centre lies between four.
func (v *view) response(x, y int) (best, worst float64) {
	s, blur := v.spot(x, y, shift{}), v.blur.at(x, y)
	centre, off := profile(0, blur), profile(0.5/s.sampling(), blur)
	return centre * centre, off * off
}
