package pixeltest

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

func TestEveryPlanIsShortAndReadsBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		side := rapid.IntRange(32, 4096)
		part := dmdtest.Sized(t, "DLP780NE", side.Draw(t, "columns"), side.Draw(t, "rows"))
		repeats := rapid.IntRange(1, 3).Draw(t, "repeats")
		plan := NewPlan(part, repeats)
		if max(part.Array.Columns, part.Array.Rows) <= 2048 {
			assert.LessOrEqual(t, len(plan.Shots), 48+18*(repeats-1))
		}
		assert.GreaterOrEqual(t, watched(plan.steps()), 1+18*repeats, "no fewer than in format 1")
		for _, shot := range plan.Shots[:20] {
			_, err := plan.Pattern(shot)
			require.NoError(t, err)
		}
		data, err := json.Marshal(plan)
		require.NoError(t, err)
		// The spec is our addition to a shot, and follows from the pattern's name without it.
		back, err := parsePlan("plan.json", []byte(strings.ReplaceAll(string(data), `"spec"`, `"other"`)), part)
		require.NoError(t, err)
		assert.Equal(t, plan, back)
	})
}

func TestPlansThatProveNothingAreRefused(t *testing.T) {
	part := dmdtest.Small(t, "DLP780NE")
	for want, spoil := range map[string]func(*Plan){
		"upgrade":         func(p *Plan) { p.Format++ },
		"give the part":   func(p *Plan) { p.Rows++ },
		"are needed":      func(p *Plan) { p.Shots = p.Shots[:20] },
		"must show white": func(p *Plan) { p.Shots[1].Spec = "gray10" },
		"must show gray10": func(p *Plan) {
			p.Shots[slices.IndexFunc(p.Shots, func(s Shot) bool { return s.Spec == "gray10" })].Spec = "gray:255"
		},
		"a name of its own": func(p *Plan) { p.Shots[20].Name = p.Shots[18].Name },
	} {
		t.Run(want, func(t *testing.T) {
			plan := NewPlan(part, 1)
			spoil(&plan)
			_, err := NewAnalyzer(part, plan)
			assert.ErrorContains(t, err, want)
		})
	}
}

func FuzzPlan(f *testing.F) {
	part := dmdtest.Small(f, "DLP780NE")
	data, _ := json.Marshal(NewPlan(part, 1))
	f.Add(data)
	f.Fuzz(func(t *testing.T, data []byte) {
		if plan, err := parsePlan("plan.json", data, part); err != nil {
			require.ErrorContains(t, err, "plan.json")
		} else {
			require.GreaterOrEqual(t, watched(plan.steps()), 19)
		}
	})
}
