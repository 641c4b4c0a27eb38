package detection

import (
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/patterns"
	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
	"github.com/dmdbench/dmdbench/pixeltest/internal/grid"
)

// Decoys are good mirrors that were told to look faulty. Their shot is judged as if it were plain, so
// finding them proves that this bench and this detector would find real faults.
type Decoys struct {
	Mirrors []int
	// Readings are their departures, or 0 for each that was missed.
	Readings []float64
	// Sharpest is the most that a decoy makes one pixel differ from its neighbours, as a share of its departure.
	Sharpest float64
	lattice  grid.Field
}

// ReadDecoys looks for the decoys of a pattern in a shot's result, and returns the result without them.
func ReadDecoys(g grid.Grid, pattern patterns.Pattern, s ShotResult) (Decoys, ShotResult) {
	var lines [2][]int
	level := pattern.Level(0, 0)
	for x := range g.Columns {
		if pattern.Level(x, 0) == level {
			lines[0] = append(lines[0], x)
		}
	}
	for y := range g.Rows {
		if pattern.Level(0, y) == level {
			lines[1] = append(lines[1], y)
		}
	}
	d := Decoys{lattice: grid.Field{
		StepX: float64(lines[0][1]), StepY: float64(lines[1][1]), Across: len(lines[0]), Down: len(lines[1]),
	}}
	near := map[int]bool{}
	for _, y := range lines[1] {
		for _, x := range lines[0] {
			d.Mirrors = append(d.Mirrors, g.Index(x, y))
			d.Readings = append(d.Readings, s.decoyReading(g, x, y))
			g.Around(x, y, len(ghostShares)-1, func(_, _, i int) { near[i] = true })
		}
	}
	d.allowDisplaced(g, &s)
	var sharpness []float64
	for _, c := range s.Changes {
		if _, isDecoy := slices.BinarySearch(d.Mirrors, c.Mirror); isDecoy && c.Sharpness > 0 {
			sharpness = append(sharpness, float64(c.Sharpness/fit.Abs32(c.By)))
		}
	}
	if sharpness != nil {
		d.Sharpest = fit.Quantile(sharpness, 0.97)
	}
	s.Changes = slices.DeleteFunc(slices.Clone(s.Changes), func(c Change) bool { return near[c.Mirror] })
	return d, s
}

// decoyReading allows a faint decoy on gray to be placed one mirror off, as noise may do in a soft picture.
// A leaking mirror there would be found all the same.
func (s *ShotResult) decoyReading(g grid.Grid, x, y int) float64 {
	reading := math.Abs(s.Reading(g.Index(x, y)))
	if reading == 0 && s.ShotKind == Faint && s.Measured {
		g.Around(x, y, 1, func(_, _, i int) { reading = max(reading, s.Reading(i)) })
	}
	return reading
}

// allowDisplaced counts a rare dark decoy that grain has placed one mirror off. A dark mirror there
// would still be counted.
func (d *Decoys) allowDisplaced(g grid.Grid, s *ShotResult) {
	const rare = 100 // at most one decoy in this many
	missed := d.Missed()
	if s.ShotKind != Unflattened || rare*len(missed) > len(d.Mirrors) {
		return
	}
	for _, mirror := range missed {
		n := slices.Index(d.Mirrors, mirror)
		x, y := g.Place(mirror)
		g.Around(x, y, 1, func(_, _, i int) {
			if loss := -s.Reading(i); loss > strictestDark {
				d.Readings[n] = loss
			}
		})
	}
}

// Reading returns a mirror's departure, or 0 if it had none that counts.
func (s *ShotResult) Reading(mirror int) float64 {
	i, found := slices.BinarySearchFunc(s.Changes, mirror, func(c Change, mirror int) int { return c.Mirror - mirror })
	if !found {
		return 0
	}
	return float64(s.Changes[i].By)
}

// Missed returns the decoys that were not found, or were found at well under half the usual size.
func (d Decoys) Missed() []int {
	usual := fit.Median(slices.Clone(d.Readings))
	var missed []int
	for i, reading := range d.Readings {
		if reading <= 0.4*usual {
			missed = append(missed, d.Mirrors[i])
		}
	}
	return missed
}

// DarkResponse is what a dark mirror looks like on this bench.
type DarkResponse struct {
	// gain is the loss that a dark mirror seems to have at each place. It has no values if that is 1.
	gain grid.Field
	// least is the share of that which nearly every dark mirror reaches.
	least float64
	// Texture is the loss that the screen's grain could fake.
	Texture float64
}

// The least loss that counts as dark lies between these shares of a decoy's. A smoother screen is stricter.
const loosestDark, strictestDark = 0.62, 0.84

// AssumeDarkResponse is for a series with no decoys.
func AssumeDarkResponse(texture float64) DarkResponse {
	return DarkResponse{least: min(max(1-texture-0.02, 0.7), strictestDark), Texture: texture}
}

// MeasureDarkResponse takes dark decoys on white.
func MeasureDarkResponse(d Decoys, texture float64) DarkResponse {
	const spreads = 5
	found := d.lattice.Like()
	for i, reading := range d.Readings {
		if reading > 0 {
			found.Values[i] = reading
		}
	}
	response := DarkResponse{gain: found.Smoothed(), Texture: texture}
	response.gain.Fill(1)
	var errors []float64
	for i, reading := range d.Readings {
		if reading > 0 {
			errors = append(errors, reading/response.gain.Values[i]-1)
		}
	}
	response.least = min(max(1-spreads*fit.Spread(errors), loosestDark), strictestDark)
	return response
}

// loss returns the share of a dark mirror's loss that a reading comes to.
func (d *DarkResponse) loss(x, y int, reading float32) float64 {
	return float64(reading) / d.gainAt(x, y)
}

func (d *DarkResponse) gainAt(x, y int) float64 {
	if d.gain.Values == nil {
		return 1
	}
	return d.gain.At(x, y)
}
