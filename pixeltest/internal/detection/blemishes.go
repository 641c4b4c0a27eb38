package detection

import (
	"image"
	"math"

	"github.com/dmdbench/dmdbench/pixeltest/internal/grid"
	"github.com/dmdbench/dmdbench/pixeltest/internal/signals"
)

// Blemish is a place where a white screen lacks light. Its fields are those of pixeltest.Blemish.
type Blemish struct {
	U, V, X, Y, Radius, Mass, Depth float64
}

// opaqueLoss leaves too little of a mirror's light to tell anything of it.
const opaqueLoss = 0.9

// traceLoss is the least that is looked for in a single mirror.
const traceLoss = 0.2

// Dip is a few mirrors that lack light on white, by more than the screen's grain can explain.
type Dip struct {
	Bounds image.Rectangle
	// Loss is the greatest share of a mirror's light.
	Loss float64
}

// Dips lists the dips of the first white shot.
func Dips(firstWhite *signals.Residuals) (dips []Dip) {
	result := newFinder(firstWhite, Unflattened, limits{gain: minDip, loss: traceLoss, highest: 1}).find(nil)
	var dim []int
	for _, c := range result.Changes {
		if c.By < 0 && c.Significance >= unclearSignificance {
			dim = append(dim, c.Mirror)
		}
	}
	for _, mirrors := range firstWhite.Clusters(dim) {
		dip := Dip{Bounds: firstWhite.Bounds(mirrors)}
		for _, i := range mirrors {
			dip.Loss = max(dip.Loss, -result.Reading(i))
		}
		dips = append(dips, dip)
	}
	return dips
}

// Survey lists the dark spots of the first white shot. It goes fainter than the search for dark mirrors
// does, so that a speck near that limit is in the list on a day when it is just over.
func Survey(firstWhite *signals.Residuals) []Blemish {
	result := newFinder(firstWhite, Unflattened, limits{gain: minDip, loss: traceLoss, highest: highestDip}).find(nil)
	var dim []int
	for _, c := range result.Changes {
		if c.By < 0 {
			dim = append(dim, c.Mirror)
		}
	}
	var blemishes []Blemish
	for _, mirrors := range firstWhite.Clusters(dim) {
		if b := blemish(firstWhite, mirrors, &result); b.Mass > 0.8*minDip {
			blemishes = append(blemishes, b)
		}
	}
	return blemishes
}

func blemish(white *signals.Residuals, mirrors []int, s *ShotResult) Blemish {
	var b Blemish
	for _, i := range mirrors {
		x, y := white.Place(i)
		loss := -s.Reading(i)
		b.X += loss * float64(x)
		b.Y += loss * float64(y)
		b.Mass += loss
		b.Depth = max(b.Depth, loss)
	}
	b.X /= b.Mass
	b.Y /= b.Mass
	for _, i := range mirrors {
		x, y := white.Place(i)
		b.Radius = max(b.Radius, math.Hypot(float64(x)-b.X, float64(y)-b.Y))
	}
	if b.Radius < 1.5 { // all of it could fall on one mirror next time
		b.Depth = b.Mass
	}
	spot := white.Mesh.At(b.X, b.Y)
	b.U, b.V = spot.U, spot.V
	return b
}

// under visits the active mirrors that a blemish may shade.
func under(g *grid.Grid, b Blemish, visit func(i int)) {
	reach := b.Radius + 1.5
	if !(math.Abs(b.X)+math.Abs(b.Y) < 1e6) { // a damaged calibration may hold any number
		return
	}
	centre := nearest(b.X, b.Y)
	g.Around(centre.X, centre.Y, int(reach)+1, func(x, y, i int) {
		if g.Active(x, y) && math.Hypot(float64(x)-b.X, float64(y)-b.Y) <= reach {
			visit(i)
		}
	})
}

// BlemishMask is what a calibration's blemishes leave in doubt.
type BlemishMask struct {
	// Dim mirrors could be dark, and Blind ones could be anything.
	Dim, Blind []int
	// Missing are strong blemishes that are not where they should be.
	Missing grid.Tally
	// Mass is the light that all the blemishes take, in mirrors.
	Mass float64
}

// excuseBlemishes clears the marks that the calibration's blemishes explain.
func (j *judge) excuseBlemishes() {
	for _, b := range j.placeBlemishes() {
		under(&j.Grid, b, func(i int) {
			loss := j.losses[i]
			mark := j.Marks[i]
			level, looked := j.LookLevels[i]
			if mark != Dim && mark != Dark || loss > max(b.Depth+0.25, opaqueLoss) && mark == Dark {
				return // more than the blemish can do
			}
			delete(j.Marks, i)
			switch {
			case looked && level >= stuckLevel:
			case looked || loss > opaqueLoss:
				j.BlemishMask.Blind = append(j.BlemishMask.Blind, i)
			case loss > j.DarkResponse.least:
				j.BlemishMask.Dim = append(j.BlemishMask.Dim, i)
			}
		})
	}
}

// placeBlemishes returns those that are present, in the placing that accounts for more of them.
func (j *judge) placeBlemishes() (present []Blemish) {
	const strong = 0.6 // enough to be counted as a dark mirror if it had moved
	best := -1.0
	for _, placing := range j.Blemishes {
		var found []Blemish
		var mask BlemishMask
		var explained float64
		for _, b := range placing {
			var lost float64
			under(&j.Grid, b, func(i int) { lost -= float64(j.FirstWhite.Plane[i]) })
			mask.Mass += b.Mass
			if at := nearest(b.X, b.Y); lost > 0.4*b.Mass {
				found = append(found, b)
				explained += b.Mass
			} else if b.Depth > strong && j.Inner(at.X, at.Y, int(b.Radius)+2) {
				mask.Missing.Add(at)
			}
		}
		if explained > best {
			best = explained
			present = found
			j.BlemishMask = mask
		}
	}
	return present
}
