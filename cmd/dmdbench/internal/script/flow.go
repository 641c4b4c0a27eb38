package script

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.starlark.net/starlark"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/pause"
	"github.com/dmdbench/dmdbench/internal/plain"
)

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
			r.memory.exclude(run)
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
