package script

import (
	"errors"
	"fmt"
	"math"

	"go.starlark.net/starlark"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
)

// limits are those of a number.
type limits struct{ low, high, marginLow, marginHigh number }

func (r *runner) measure(args unpack) (starlark.Value, error) {
	var name, unit string
	var value, equals starlark.Value
	var l limits
	err := args("name", &name, "value", &value, "min?", &l.low, "max?", &l.high, "unit?", &unit,
		"marginal_min?", &l.marginLow, "marginal_max?", &l.marginHigh, "equals?", &equals)
	if err != nil {
		return nil, err
	}
	name, badName := plain.Label("measurement's name", name)
	unit, badUnit := plain.Label("unit", unit)
	if err := errors.Join(badName, badUnit); err != nil {
		return nil, err
	}
	if name == "" {
		return nil, errors.New("a measurement needs a name")
	}
	if l.low.above(l.high) {
		return nil, fmt.Errorf("the min of %.40q is %v, which is above its max of %v", name, l.low, l.high)
	}
	if value == starlark.False && equals == nil {
		r.session.Doubt(fmt.Sprintf("%s is false, and the script does not say whether that is good. "+
			"Add equals = True, or equals = None to only record it", name))
	}
	if equals == starlark.None {
		equals = nil
	}
	c := dmd.Check{Name: name, Unit: unit, Outcome: dmd.Pass}
	switch value.(type) {
	case starlark.String, starlark.Bool:
		if l != (limits{}) || unit != "" {
			return nil, fmt.Errorf("%.40q is a %s, which takes equals and no other limit or unit. "+
				"To read a number from a text, use float()", name, value.Type())
		}
		c, err = judgeExact(c, value, equals)
	default:
		c, err = judgeNumber(c, value, equals, l)
	}
	if err != nil {
		return nil, err
	}
	return passed(c.Outcome), r.session.Measure(c)
}

// judgeExact takes a text or a truth value. Equals is nil if it is only to be recorded.
func judgeExact(c dmd.Check, value, equals starlark.Value) (dmd.Check, error) {
	if equals != nil && equals.Type() != value.Type() {
		return c, fmt.Errorf("%.40q is a %s, so equals cannot be a %s", c.Name, value.Type(), equals.Type())
	}
	if max(len(textOf(value)), len(textOf(equals))) > maxText {
		return c, fmt.Errorf("the text of %.40q is longer than the limit of %d bytes", c.Name, maxText)
	}
	wanted := 1.0
	if text, isText := value.(starlark.String); isText {
		c.Kind = dmd.CheckText
		c.Text = plain.Safe(string(text))
		c.Expected = plain.Safe(textOf(equals))
		c.Value = oneIf(equals == nil || equals == value)
	} else {
		c.Kind = dmd.CheckBoolean
		c.Value = oneIf(value == starlark.True)
		wanted = oneIf(equals == starlark.True)
	}
	if equals != nil {
		c.Min, c.Max = &wanted, &wanted
	}
	return c.Judge(dmd.Fail), nil
}

func judgeNumber(c dmd.Check, given, equals starlark.Value, l limits) (dmd.Check, error) {
	var value number
	if err := value.Unpack(given); err != nil {
		return c, fmt.Errorf("%.40q is a %s; measure a number, a text, True or False", c.Name, given.Type())
	}
	if equals != nil {
		if l != (limits{}) {
			return c, fmt.Errorf("%.40q has equals and another limit; remove one of them", c.Name)
		}
		if err := l.low.Unpack(equals); err != nil {
			return c, fmt.Errorf("%.40q is a number, so equals must be a number too", c.Name)
		}
		l.high = l.low
	}
	low, high := l.low, l.high
	for _, n := range []number{value, low, high, l.marginLow, l.marginHigh} {
		if value.value == nil || n.value != nil && !finite(*n.value) {
			return c, fmt.Errorf("the value and limits of %.40q must be finite numbers", c.Name)
		}
	}
	c.Value = *value.value
	c.Min = low.value
	c.Max = high.value
	// A value that is beyond a limit is rounded away from it, so that the record agrees with its outcome.
	switch {
	case value.above(high):
		c.Outcome = dmd.Fail
		c.Value = max(c.Value, math.Nextafter(*c.Max, math.MaxFloat64))
	case low.above(value):
		c.Outcome = dmd.Fail
		c.Value = min(c.Value, math.Nextafter(*c.Min, -math.MaxFloat64))
	case value.above(l.marginHigh), l.marginLow.above(value):
		c.Outcome = dmd.Warn
	}
	if value.rounded() || low.rounded() || high.rounded() {
		c.Source = fmt.Sprintf("exactly %v, with min %v and max %v", value, low, high)
	}
	return c, nil
}
