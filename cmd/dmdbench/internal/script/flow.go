package script

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"go.starlark.net/starlark"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/pause"
	"github.com/dmdbench/dmdbench/internal/plain"
)

var errNotNumber = errors.New("want a number")

func (n number) duration() (time.Duration, error) {
	if n.value == nil {
		return 0, nil
	}
	if !(*n.value >= 0 && *n.value < 1e9) {
		return 0, fmt.Errorf("%g is not a time in seconds", *n.value)
	}
	return dmd.Seconds(*n.value).Duration(), nil
}

func (r *runner) step(args unpack) (starlark.Value, error) {
	const mostRetries = 100
	var name string
	var body starlark.Callable
	var retries int
	var limit number
	if err := args("name", &name, "function", &body, "retries?", &retries, "timeout?", &limit); err != nil {
		return nil, err
	}
	timeout, badTime := limit.duration()
	name, badName := plain.Label("step's name", name)
	if err := errors.Join(badTime, badName); err != nil {
		return nil, err
	}
	if name == "" || retries < 0 || retries > mostRetries {
		return nil, fmt.Errorf("a step needs a name, and from 0 to %d retries", mostRetries)
	}
	outcome, err := r.session.Step(r.ctx, name, retries, func(ctx context.Context) error {
		return r.within(ctx, timeout, fmt.Sprintf("step %q", name), func() error { return r.runStep(name, body) })
	})
	return passed(outcome), err
}

func (r *runner) standard(function string) builtin {
	return func(args unpack) (starlark.Value, error) {
		err := args()
		if err != nil {
			return nil, err
		}
		var outcome dmd.Verdict
		run := func() { outcome, err = r.session.Standard(r.ctx, standardSteps[function]) }
		if function == checkMirrors {
			r.sawMirrors = true
			r.memory.apart(run)
		} else {
			run()
		}
		if outcome == dmd.Skipped {
			r.skipped(function)
		}
		return passed(outcome), err
	}
}

func (r *runner) reject(args unpack) (starlark.Value, error) {
	var reason string
	err := args("reason", &reason)
	if err == nil {
		r.session.Reject(fmt.Sprintf("%.1000s", reason))
	}
	return nil, err
}

// param converts what was given to the type of the default.
func (r *runner) param(args unpack) (starlark.Value, error) {
	var name string
	var usual starlark.Value
	if err := args("name", &name, "default?", &usual); err != nil {
		return nil, err
	}
	text, given := r.Parameters[name]
	if !given && usual == nil {
		return nil, fmt.Errorf("the parameter %s is missing; give --param %s=VALUE", name, name)
	} else if !given {
		return usual, nil
	}
	return convert(name, text, usual)
}

func convert(name, text string, usual starlark.Value) (value starlark.Value, err error) {
	value = starlark.String(text)
	want := "a number"
	switch usual.(type) {
	case starlark.Bool:
		var yes bool
		yes, err = strconv.ParseBool(strings.NewReplacer("yes", "1", "no", "0").Replace(strings.ToLower(text)))
		value, want = starlark.Bool(yes), "yes or no"
	case starlark.Int:
		base := 10
		if strings.ContainsAny(text, "xXbB") {
			base = 0
		}
		n, ok := new(big.Int).SetString(text, base)
		if !ok {
			n, err = new(big.Int), errNotNumber
		}
		value = starlark.MakeBigInt(n)
		want = "a whole number"
	case starlark.Float:
		var x float64
		x, err = strconv.ParseFloat(text, 64)
		if math.IsNaN(x) { // it is above every number, so it would open any limit
			err = errNotNumber
		}
		value = starlark.Float(x)
	}
	if err != nil {
		return nil, fmt.Errorf("the parameter %s is %.40q; give %s, as its default of %v is", name, text, want, usual)
	}
	return value, nil
}

func (r *runner) sleep(args unpack) (starlark.Value, error) {
	var seconds number
	if err := args("seconds", &seconds); err != nil {
		return nil, err
	}
	d, err := seconds.duration()
	if err != nil {
		return nil, err
	}
	return nil, pause.For(r.ctx, d)
}

func (r *runner) elapsed(args unpack) (starlark.Value, error) {
	return starlark.Float(time.Since(r.started).Seconds()), args()
}
