package pixeltest

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/patterns"
)

const (
	// planFormat is what NewPlan writes. Format 1 is still read.
	planFormat = 2
	// MaxRepeats is the most times that a plan can repeat its white and Gray 10 shots.
	MaxRepeats = 50
	// pairsPerRepeat of white and Gray 10 are added for each repeat.
	pairsPerRepeat = 9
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

// NewPlan returns a part's plan. With one repeat it has at most 48 shots for an array of up to 2048 a side.
// Each further repeat adds 18 shots in which an unstable mirror can be caught.
func NewPlan(part *dmd.Part, repeats int) Plan {
	return planOf(part, planFormat, layout(part.Array, min(max(repeats, 1), MaxRepeats)))
}

func planOf(part *dmd.Part, format int, steps []step) Plan {
	a := part.Array
	p := Plan{Format: format, Part: part.Name, Columns: a.Columns, Rows: a.Rows, POM: a.POM}
	for i, s := range steps {
		p.Shots = append(p.Shots, s.shot(i))
	}
	return p
}

// watched returns how many shots are sure to watch each mirror at full sensitivity. The three finest bits
// of an address and its check bits are not counted, since they put most mirrors beside an edge.
func watched(steps []step) int {
	count := 0
	for _, s := range steps {
		if s.watches {
			count++
		}
	}
	return count
}

// Catch is the chance of catching a mirror that visibly misbehaves, at random, in a share of shots.
type Catch struct {
	Share  float64 `json:"share"`
	Chance float64 `json:"chance"`
}

// Catch returns the plan's chances, for shares from a half down to one in a hundred.
func (p Plan) Catch() []Catch {
	const digits = 1e6
	var chances []Catch
	shots := float64(watched(p.steps()))
	for _, share := range []float64{0.5, 0.2, 0.1, 0.05, 0.01} {
		chance := math.Floor(digits*(1-math.Pow(1-share, shots))) / digits // rounded down, so that it never claims certainty
		chances = append(chances, Catch{share, min(chance, 1-1/digits)})
	}
	return chances
}

func (p Plan) array() dmd.Array { return dmd.Array{Columns: p.Columns, Rows: p.Rows, POM: p.POM} }

// steps returns what a plan of this format and length must hold. A series that was taken live may end in
// second looks and an unlit shot.
func (p Plan) steps() []step {
	build := firstLayout
	fixed := len(p.Shots)
	var further []step
	if p.Format != 1 {
		build = layout
		for ; fixed > 0; fixed-- {
			s, ok := furtherStep(p.Shots[fixed-1])
			if !ok {
				break
			}
			further = slices.Insert(further, 0, s)
		}
	}
	repeats := 1 + (fixed-len(build(p.array(), 1)))/(2*pairsPerRepeat)
	return append(build(p.array(), min(max(repeats, 1), MaxRepeats)), further...)
}

// validate checks that the plan can prove a part good, and returns its steps.
func (p Plan) validate(part *dmd.Part) ([]step, error) {
	const remedy = "write a fresh plan with `dmdbench patterns export`"
	if p.Format < 1 || p.Format > planFormat {
		return nil, fmt.Errorf("the plan has format %d and this program reads formats 1 to %d; upgrade dmdbench, or %s",
			p.Format, planFormat, remedy)
	}
	if a := part.Array; p.Columns != a.Columns || p.Rows != a.Rows || p.POM != a.POM {
		return nil, fmt.Errorf("the plan is for %.64q, %dx%d with a POM of %d, but %s is %dx%d with a POM of %d; "+
			"give the part that was photographed", p.Part, p.Columns, p.Rows, p.POM, part.Name, a.Columns, a.Rows, a.POM)
	}
	steps := p.steps()
	if len(p.Shots) != len(steps) {
		return nil, fmt.Errorf("the plan has %d shots where %d are needed; %s", len(p.Shots), len(steps), remedy)
	}
	names := map[string]bool{"": true}
	for i, s := range p.Shots {
		want := steps[i].shot(i)
		if !steps[i].allows(s.Spec, p.array()) || s.Light != want.Light || s.Exposure != want.Exposure {
			return nil, fmt.Errorf("shot %d (%.64q) must show %.40s with light %t and exposure %g; %s",
				i+1, s.Name, want.Spec, want.Light, want.Exposure, remedy)
		}
		if names[strings.ToLower(s.Name)] {
			return nil, fmt.Errorf("shot %d needs a name of its own; %s", i+1, remedy)
		}
		names[strings.ToLower(s.Name)] = true
	}
	return steps, nil
}

// Pattern returns what the DMD shows for a shot of the plan.
func (p Plan) Pattern(s Shot) (patterns.Pattern, error) { return patterns.Parse(s.Spec, p.array()) }
