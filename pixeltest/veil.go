package pixeltest

import (
	"image"
	"maps"
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/dmd"
)

// opaqueLoss leaves too little of a mirror's light to tell anything of it.
const opaqueLoss = 0.9

// veil is a calibration laid over this capture.
type veil struct {
	// placings are the blemishes as they lie if the camera held still, and if the array did.
	placings [2][]Blemish
	sameSize bool
	// glare is the most light that each mirror near a blemish gave in any Gray 10 shot. That
	// screen is dark and so has little noise: a mirror shows on it through a dense speck.
	glare map[int]float32
}

func newVeil(v *view, bench *Survey) *veil {
	if bench == nil {
		return nil
	}
	w := &veil{sameSize: v.picture == image.Pt(bench.Width, bench.Height), glare: map[int]float32{}}
	if !w.sameSize {
		return w
	}
	w.placings = [2][]Blemish{slices.Clone(bench.Blemishes), bench.Blemishes}
	for i, b := range bench.Blemishes {
		w.placings[0][i].X, w.placings[0][i].Y = v.mirrorAt(b.U, b.V)
	}
	for _, b := range slices.Concat(w.placings[:]...) {
		v.under(b, func(i int) { w.glare[i] = 0 })
	}
	return w
}

// under visits the active mirrors that a blemish may shade.
func (g *grid) under(b Blemish, visit func(i int)) {
	reach := b.Radius + 1.1
	if !(math.Abs(b.X)+math.Abs(b.Y) < 1e6) {
		return
	}
	g.around(b.mirror().X, b.mirror().Y, int(reach)+1, func(x, y, i int) {
		if g.Active(x, y) && math.Hypot(float64(x)-b.X, float64(y)-b.Y) <= reach {
			visit(i)
		}
	})
}

func (w *veil) mirrors() []int {
	if w == nil {
		return nil
	}
	return slices.Sorted(maps.Keys(w.glare))
}

func (w *veil) addGray(s *series, f *frame, by shift) {
	if w == nil {
		return
	}
	for i, most := range w.glare {
		x, y := s.place(i)
		w.glare[i] = max(most, float32(s.sample(f, s.spot(x, y, by)))-s.unlit[i])
	}
}

// cover is what a calibration leaves in doubt.
type cover struct {
	dim, blind []int // mirrors that could be dark, and that could be anything
	missing    tally // strong blemishes that are not where they should be
	mass       float64
}

// lift clears the marks that the blemishes explain.
func (w *veil) lift(f *stuckFinder, readings []reading, marks []mark) (c cover) {
	losses := map[int]float64{}
	for _, r := range readings {
		if _, near := w.glare[r.mirror]; near {
			losses[r.mirror] = float64(r.loss)
		}
	}
	present := w.place(&f.grid, losses, &c)
	darkLoss := float64(f.darkLoss())
	for _, b := range present {
		f.under(b, func(i int) {
			loss, near := losses[i], w.glare[i]
			if marks[i] > markDark || marks[i] == markDark && loss > max(b.Depth+0.25, opaqueLoss) {
				return // more than the blemish can do
			}
			x, y := f.place(i)
			k, level := f.kernel(x, y, shift{}), f.shade.at(x, y)
			whole := (1 - loss) * k.own() * f.contrast * level
			limit := max(0.3*whole, 0.015*level) + 6*f.grayNoise + f.gray.swing*float64(f.grayActive)*level
			switch marks[i] = unmarked; {
			case float64(near-f.grayActive*f.white.mean[i]) > limit:
				marks[i] = markGlint
			case loss > opaqueLoss || limit > 0.8*whole:
				c.blind = append(c.blind, i)
			case loss > darkLoss:
				c.dim = append(c.dim, i)
			}
		})
	}
	return c
}

// place returns the blemishes that are present, in the placing that accounts for more of them.
func (w *veil) place(g *grid, losses map[int]float64, c *cover) (present []Blemish) {
	const strong = 0.6 // enough to be counted as a dark mirror if it had moved
	best := -1.0
	for _, placing := range w.placings {
		var found []Blemish
		var missing tally
		var mass, explained float64
		for _, b := range placing {
			var lost float64
			g.under(b, func(i int) { lost += max(losses[i], 0) })
			at, edge := b.mirror(), int(b.Radius)+2
			if mass += b.Mass; lost > 0.4*b.Mass {
				found, explained = append(found, b), explained+b.Mass
			} else if b.Depth > strong && g.Active(at.X-edge, at.Y-edge) && g.Active(at.X+edge, at.Y+edge) {
				missing.add(at)
			}
		}
		if explained > best {
			best, present, c.missing, c.mass = explained, found, missing, mass
		}
	}
	return present
}

// requireFit checks that the bench is still as it was calibrated.
func (w *veil) requireFit(p *proof, c cover) *trouble {
	const remedy = "Run `dmdbench camera calibrate` again, or clean the screen and run it with --clear."
	if !w.sameSize {
		return p.require(gateMisfit, 1, "The calibration no longer fits: it was made with photographs of another size. %s", remedy)
	}
	return p.require(gateMisfit, float64(c.missing.count), "The calibration no longer fits: its blemishes near %s have gone or moved. %s", c.missing.where(), remedy)
}

// requireHarmless scores the part as if the hidden mirrors were as bad as they could be.
func (c cover) requireHarmless(p *proof, g *grid, part *dmd.Part, defects []Defect) *trouble {
	hidden := slices.Concat(c.blind, c.dim)
	slices.Sort(hidden)
	hidden = slices.Compact(hidden)
	var where tally
	for _, i := range hidden {
		where.add(g.point(i))
	}
	p.note("hidden", float64(len(hidden)), "mirrors")
	for _, worst := range []Kind{Dark, Bright, Unstable} {
		all := slices.Clone(defects)
		for _, i := range hidden {
			d := Defect{Kind: Dark}
			if d.X, d.Y = g.place(i); slices.Contains(c.blind, i) {
				d.Kind = worst
			}
			all = append(all, d)
		}
		if len(hidden) > 0 && score(part, all).Verdict == dmd.Fail {
			return p.require(gateUnclear, float64(len(hidden)), "Blemishes on the bench hide mirrors that could break a limit, at %s. "+
				"Clean the screen there, and run `dmdbench camera calibrate` again.", where.where())
		}
	}
	return nil
}
