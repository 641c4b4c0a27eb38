package pixeltest

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/patterns"
)

const (
	planFormat = 1
	// flatPairs of white and Gray 10 bring a plan to 32 shots.
	flatPairs = 9
	// MaxRepeats is the most times that a plan can repeat its white and Gray 10 shots.
	MaxRepeats = 50
)

// The patterns of a plan, apart from the Gray code.
const (
	specBlack        = "black"
	specWhite        = "white"
	specGray         = "gray10"
	specCoarse       = "checker:4"
	specFine         = "checker:1"
	specFineInverse  = "~checker:1"
	specCoarseAtLast = "~checker:4"
)

// Plan is the series of shots that make up an optical test.
type Plan struct {
	Format  int    `json:"format"`
	Part    string `json:"part"`
	Columns int    `json:"columns"`
	Rows    int    `json:"rows"`
	POM     int    `json:"pom"`
	Shots   []Shot `json:"shots"`
	// Simulated is set in the plan of a series that was kept from a simulator.
	Simulated bool `json:"simulated,omitempty"`
}

// Shot is one photograph to take.
type Shot struct {
	Name    string `json:"name"`
	Pattern string `json:"pattern"` // the file that Export writes the pattern to
	Spec    string `json:"spec"`    // the pattern, for [patterns.Parse]
	Light   bool   `json:"light"`   // whether the lamp is on
	// Exposure is a multiple of the time that exposes white well.
	Exposure float64 `json:"exposure"`
}

// NewPlan returns a part's plan. With one repeat it has at most 32 shots. Each further
// repeat adds 18 shots in which an unstable mirror can be caught.
func NewPlan(part *dmd.Part, repeats int) Plan {
	a := part.Array
	specs := opening(a)
	for range flatPairs * min(max(repeats, 1), MaxRepeats) {
		// White and gray take turns, so that a stale frame never passes for a fresh one.
		specs = append(specs, specWhite, specGray)
	}
	p := Plan{Format: planFormat, Part: part.Name, Columns: a.Columns, Rows: a.Rows, POM: a.POM}
	for i, spec := range append(specs, specCoarseAtLast) {
		stem := fileStem.Replace(spec)
		shot := Shot{Name: fmt.Sprintf("%02d-%s", i+1, stem), Pattern: stem + ".png", Spec: spec, Light: i > 0, Exposure: 1}
		if !shot.Light {
			shot.Name = "01-unlit"
		}
		p.Shots = append(p.Shots, shot)
	}
	return p
}

var (
	fileStem = strings.NewReplacer(":", "-", "~", "inverse-")
	stemSpec = strings.NewReplacer("inverse-", "~", "-", ":", ".png", "")
)

// opening returns the shots from which the bench is learnt, in the order needed.
func opening(a dmd.Array) []string {
	specs := []string{specBlack, specWhite}
	for axis, c := range codes(a) {
		for bit := c.bits - 1; bit >= 0; bit-- {
			specs = append(specs, fmt.Sprintf("graycode:%c:%d:%d", "xy"[axis], bit, c.cell))
		}
	}
	return append(specs, specCoarse, specFine, specFineInverse)
}

// code is a Gray code that numbers the cells along one axis.
type code struct{ bits, cell int }

// codes divides each axis into 16 cells, or fewer if they would be under 8 mirrors wide.
func codes(a dmd.Array) (c [2]code) {
	for axis, n := range [2]int{a.Columns, a.Rows} {
		b := max(1, min(4, bits.Len(uint(n/8))-1))
		c[axis] = code{b, (n + 1<<b - 1) >> b}
	}
	return c
}

// watched returns how many shots can catch an unstable mirror at full sensitivity.
func (p Plan) watched() (n int) {
	for _, s := range p.Shots {
		if s.Spec == specWhite || s.Spec == specGray {
			n++
		}
	}
	return n
}

// Catch is the chance of catching a mirror that visibly misbehaves, at random, in a share of shots.
type Catch struct {
	Share  float64 `json:"share"`
	Chance float64 `json:"chance"`
}

// Catch returns the plan's chances, for shares from a half down to one in a hundred.
func (p Plan) Catch() (chances []Catch) {
	for _, share := range []float64{0.5, 0.2, 0.1, 0.05, 0.01} {
		const digits = 1e6 // rounded down, so that it never claims certainty
		chance := math.Floor(digits*(1-math.Pow(1-share, float64(p.watched())))) / digits
		chances = append(chances, Catch{share, min(chance, 1-1/digits)})
	}
	return chances
}

// validate checks that the plan can prove a part good.
func (p Plan) validate(part *dmd.Part) error {
	const remedy = "write a fresh plan with `dmdbench patterns export`"
	if p.Format != planFormat {
		return fmt.Errorf("the plan has format %d and this program reads format %d; upgrade dmdbench, or %s", p.Format, planFormat, remedy)
	}
	if a := part.Array; p.Columns != a.Columns || p.Rows != a.Rows || p.POM != a.POM {
		return fmt.Errorf("the plan is for %.64q, %dx%d with a POM of %d, but %s is %dx%d with a POM of %d; give the part that was photographed",
			p.Part, p.Columns, p.Rows, p.POM, part.Name, a.Columns, a.Rows, a.POM)
	}
	want := NewPlan(part, (p.watched()-1)/(2*flatPairs)).Shots
	if len(p.Shots) != len(want) {
		return fmt.Errorf("the plan has %d shots where %d are needed; %s", len(p.Shots), len(want), remedy)
	}
	for i, s := range p.Shots {
		if w := want[i]; s.Spec != w.Spec || s.Light != w.Light || s.Exposure != w.Exposure {
			return fmt.Errorf("shot %d (%.64q) must show %s with light %t and exposure %g; %s", i+1, s.Name, w.Spec, w.Light, w.Exposure, remedy)
		}
		if s.Name == "" || slices.ContainsFunc(p.Shots[:i], func(t Shot) bool { return strings.EqualFold(t.Name, s.Name) }) {
			return fmt.Errorf("shot %d needs a name of its own; %s", i+1, remedy)
		}
	}
	return nil
}

// Pattern returns what the DMD shows for a shot of the plan.
func (p Plan) Pattern(s Shot) (patterns.Pattern, error) {
	return patterns.Parse(s.Spec, dmd.Array{Columns: p.Columns, Rows: p.Rows, POM: p.POM})
}
