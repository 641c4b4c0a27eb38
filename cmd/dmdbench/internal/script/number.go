package script

import (
	"errors"
	"fmt"
	"math"
	"time"

	"go.starlark.net/starlark"
	"go.starlark.net/syntax"

	"github.com/dmdbench/dmdbench/dmd"
)

// number takes an int or a float, or None for none.
type number struct {
	value *float64
	exact starlark.Value
}

func (n number) String() string {
	if n.exact == nil {
		return "None"
	}
	return n.exact.String()
}

func (n *number) Unpack(v starlark.Value) error {
	if v == starlark.None {
		return nil
	}
	f, ok := starlark.AsFloat(v)
	if !ok {
		return errNotNumber
	}
	n.value, n.exact = &f, v
	return nil
}

var errNotNumber = errors.New("this must be a number")

// duration takes the number as seconds. It is 0 for None.
func (n number) duration() (time.Duration, error) {
	const longest = 1e9 // seconds, which fit a time.Duration
	if n.value == nil {
		return 0, nil
	}
	if !(*n.value >= 0 && *n.value < longest) {
		return 0, fmt.Errorf("%g is not a time in seconds", *n.value)
	}
	return dmd.Seconds(*n.value).Duration(), nil
}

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

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
