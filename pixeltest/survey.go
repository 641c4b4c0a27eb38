package pixeltest

import (
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
)

// maxBlemishes is the most that a survey holds. A screen with more needs cleaning.
const maxBlemishes = 500

// Survey lists the places where a white screen lacks light. That of one part includes the
// part's own dark mirrors. What two good parts have in [Common] belongs to the bench.
type Survey struct {
	Width     int       `json:"width"` // of the photographs
	Height    int       `json:"height"`
	Blemishes []Blemish `json:"blemishes"`
}

// Blemish is one such place. Its sizes are in mirrors.
type Blemish struct {
	U      float64 `json:"u"` // in the photograph
	V      float64 `json:"v"`
	X      float64 `json:"x"` // on the array
	Y      float64 `json:"y"`
	Radius float64 `json:"radius"` // to the centre of its outermost mirror
	// Mass is the light lost, which does not depend on how the blemish lies on the mirror grid.
	Mass float64 `json:"mass"`
	// Depth is the greatest share of one mirror's light that it could take.
	Depth float64 `json:"depth"`
}

// Survey returns the blemishes in the photographs added, or why the capture cannot be trusted.
func (a *Analyzer) Survey() (Survey, error) {
	if t := a.examine(); t != nil {
		return Survey{}, errors.New(t.reason)
	}
	s := a.series
	losses := map[int]float64{}
	for _, r := range s.readings {
		if r.loss > traceLoss {
			losses[r.mirror] = float64(r.loss)
		}
	}
	survey := Survey{Width: s.picture.X, Height: s.picture.Y, Blemishes: []Blemish{}}
	for _, mirrors := range s.clusters(s.readings, func(i int) bool { return losses[i] > 0 }) {
		if b := s.blemish(mirrors, losses); b.Mass > 0.8*unclearLoss {
			survey.Blemishes = append(survey.Blemishes, b)
		}
	}
	if n := len(survey.Blemishes); n > maxBlemishes {
		return Survey{}, fmt.Errorf("the white screen has %d dark spots and the limit is %d. Clean the screen, and use a good part", n, maxBlemishes)
	}
	return survey, nil
}

func (v *view) blemish(mirrors []int, losses map[int]float64) (b Blemish) {
	for _, i := range mirrors {
		x, y := v.place(i)
		b.X, b.Y, b.Mass, b.Depth = b.X+losses[i]*float64(x), b.Y+losses[i]*float64(y), b.Mass+losses[i], max(b.Depth, losses[i])
	}
	b.X, b.Y = b.X/b.Mass, b.Y/b.Mass
	for _, i := range mirrors {
		x, y := v.place(i)
		b.Radius = max(b.Radius, math.Hypot(float64(x)-b.X, float64(y)-b.Y))
	}
	if b.Radius < 1.5 { // all of it could fall on one mirror next time
		b.Depth = b.Mass
	}
	s := v.mesh.at(b.X, b.Y)
	b.U, b.V = s.u, s.v
	return b
}

// Common returns the blemishes that two surveys share. The surveys must be of different
// parts, or that part's dark mirrors would be taken for blemishes.
func Common(a, b Survey) (Survey, error) {
	if a.Width != b.Width || a.Height != b.Height {
		return Survey{}, fmt.Errorf("one part was photographed at %dx%d and the other at %dx%d. Use the same camera settings for both", a.Width, a.Height, b.Width, b.Height)
	}
	// Parts sit a little differently in the socket, which moves the mirrors under a blemish.
	// A camera that creeps does the opposite. One or the other must have held still.
	const pixelsPerMirror = 2 // near enough for a tolerance
	best := Survey{Width: a.Width, Height: a.Height, Blemishes: []Blemish{}}
	for _, apart := range []func(p, q Blemish) float64{
		func(p, q Blemish) float64 { return math.Hypot(p.U-q.U, p.V-q.V) / pixelsPerMirror },
		func(p, q Blemish) float64 { return math.Hypot(p.X-q.X, p.Y-q.Y) },
	} {
		var shared []Blemish
		for _, q := range b.Blemishes {
			if i := slices.IndexFunc(a.Blemishes, func(p Blemish) bool {
				return apart(p, q) < 0.7+0.3*min(p.Radius, q.Radius) && max(p.Mass, q.Mass) < 3*min(p.Mass, q.Mass)
			}); i >= 0 {
				p := a.Blemishes[i]
				q.Radius, q.Mass, q.Depth = max(p.Radius, q.Radius), min(p.Mass, q.Mass), max(p.Depth, q.Depth)
				shared = append(shared, q)
			}
		}
		if len(shared) > len(best.Blemishes) {
			best.Blemishes = shared
		}
	}
	return best, nil
}

// Discount has the analyzer allow for the bench's blemishes. Call it before adding photographs.
func (a *Analyzer) Discount(bench Survey) error {
	const widest = 200
	if len(bench.Blemishes) > maxBlemishes || slices.ContainsFunc(bench.Blemishes, func(b Blemish) bool { return !(b.Radius >= 0 && b.Radius < widest && b.Mass > 0) }) {
		return errors.New("the calibration is damaged. Run `dmdbench camera calibrate` again")
	}
	a.calibration = &bench
	return nil
}

// clusters groups the touching mirrors that belong, starting from those that have readings.
func (g *grid) clusters(readings []reading, belongs func(i int) bool) (clusters [][]int) {
	visited := make([]bool, g.size())
	for _, r := range readings {
		var mirrors []int
		join := func(_, _, i int) {
			if !visited[i] && belongs(i) {
				visited[i], mirrors = true, append(mirrors, i)
			}
		}
		join(0, 0, r.mirror)
		for done := 0; done < len(mirrors); {
			x, y := g.place(mirrors[done])
			done++
			g.around(x, y, 1, join)
		}
		if len(mirrors) > 0 {
			clusters = append(clusters, mirrors)
		}
	}
	return clusters
}

func (b Blemish) mirror() image.Point { return image.Pt(int(math.Round(b.X)), int(math.Round(b.Y))) }
