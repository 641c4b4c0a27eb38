package script

import (
	"errors"
	"fmt"
	"math"

	"go.starlark.net/starlark"
	"go.starlark.net/syntax"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
)

// above compares as the script would, which is exactly. It is false if either number is missing.
func (n number) above(other number) bool {
	if n.value == nil || other.value == nil {
		return false
	}
	above, _ := starlark.Compare(syntax.GT, n.exact, other.exact) // numbers always compare
	return above
}

// rounded reports whether a float64 cannot hold the number.
func (n number) rounded() bool {
	if n.value == nil {
		return false
	}
	equal, _ := starlark.Equal(n.exact, starlark.Float(*n.value))
	return !equal
}

func (r *runner) measure(args unpack) (starlark.Value, error) {
	var name, unit string
	var value, low, high, marginLow, marginHigh number
	if err := args("name", &name, "value", &value, "min?", &low, "max?", &high, "unit?", &unit,
		"marginal_min?", &marginLow, "marginal_max?", &marginHigh); err != nil {
		return nil, err
	}
	for _, n := range []number{value, low, high, marginLow, marginHigh} {
		if value.value == nil || n.value != nil && (math.IsNaN(*n.value) || math.IsInf(*n.value, 0)) {
			return nil, fmt.Errorf("the value and limits of %.40q must be finite numbers", name)
		}
	}
	name, badName := plain.Label("measurement's name", name)
	unit, badUnit := plain.Label("unit", unit)
	if err := errors.Join(badName, badUnit); err != nil {
		return nil, err
	}
	if name == "" || low.above(high) {
		return nil, errors.New("a measurement needs a name, and a min no higher than its max")
	}
	c := dmd.Check{Name: name, Value: *value.value, Min: low.value, Max: high.value, Unit: unit, Outcome: dmd.Pass}
	// A value that is beyond a limit is rounded away from it, so that the record agrees with its outcome.
	switch {
	case value.above(high):
		c.Outcome = dmd.Fail
		c.Value = max(c.Value, math.Nextafter(*c.Max, math.MaxFloat64))
	case low.above(value):
		c.Outcome = dmd.Fail
		c.Value = min(c.Value, math.Nextafter(*c.Min, -math.MaxFloat64))
	case value.above(marginHigh), marginLow.above(value):
		c.Outcome = dmd.Warn
	}
	if value.rounded() || low.rounded() || high.rounded() {
		c.Source = fmt.Sprintf("exactly %v, with min %v and max %v", value, low, high)
	}
	return passed(c.Outcome), r.session.Measure(c)
}
