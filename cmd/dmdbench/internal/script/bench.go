package script

import (
	"context"
	"errors"
	"strings"

	"go.starlark.net/starlark"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/console"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/dmd/bus"
	"github.com/dmdbench/dmdbench/station"
)

func (r *runner) readings(read func(*station.Session, context.Context) ([]dmd.Check, error)) builtin {
	return func(args unpack) (starlark.Value, error) {
		if err := args(); err != nil {
			return nil, err
		}
		checks, err := read(r.session, r.ctx)
		values := starlark.NewDict(len(checks))
		for _, c := range checks {
			_ = values.SetKey(starlark.String(c.Name), starlark.Float(c.Value)) // a new dict takes any string
		}
		return values, err
	}
}

func (r *runner) setRail(args unpack) (starlark.Value, error) {
	var name string
	var volts number
	if err := args("name", &name, "volts", &volts); err != nil {
		return nil, err
	}
	if volts.value == nil {
		return nil, errNotNumber
	}
	return nil, r.session.Fixture().SetRail(name, dmd.Volts(*volts.value))
}

func (r *runner) pattern(args unpack) (starlark.Value, error) {
	var spec string
	if err := args("spec", &spec); err != nil {
		return nil, err
	}
	return nil, r.session.Show(r.ctx, spec)
}

// target takes a name or a whole number, for a register or for its value.
type target string

func (t *target) Unpack(v starlark.Value) error {
	if name, ok := starlark.AsString(v); ok {
		*t = target(name)
	} else if n, ok := v.(starlark.Int); ok {
		*t = target(n.String())
	} else {
		return errors.New("this must be a name or a whole number")
	}
	return nil
}

func (r *runner) read(args unpack) (starlark.Value, error) {
	var name target
	var named bool
	if err := args("register", &name, "named?", &named); err != nil {
		return nil, err
	}
	device, t, err := r.console.Find(string(name))
	if err != nil {
		return nil, err
	}
	value, err := device.Read(r.ctx, t)
	if label := t.Label(value); named && label != "" {
		return starlark.String(label), err
	}
	return starlark.MakeInt64(t.Number(value)), err
}

func (r *runner) write(args unpack) (starlark.Value, error) {
	var name, value target
	var force bool
	if err := args("register", &name, "value", &value, "force?", &force); err != nil {
		return nil, err
	}
	return nil, r.console.Write(r.ctx, string(name), string(value), force)
}

func (r *runner) xfer(args unpack) (starlark.Value, error) {
	var length, line int
	var value starlark.Int
	if err := args("bits", &length, "value", &value, "line?", &line); err != nil {
		return nil, err
	}
	out, err := bus.ParseBits(length, value.String())
	if err != nil {
		return nil, err
	}
	in, err := r.session.Fixture().Transfer(r.ctx, out, line)
	return starlark.MakeBigInt(in.Int()), err
}

func (r *runner) command(args unpack) (starlark.Value, error) {
	const maxOutput = 1 << 20 // bytes; later lines are dropped
	var line string
	if err := args("commands", &line); err != nil {
		return nil, err
	}
	var out strings.Builder
	r.console.Print = func(text string) {
		if out.Len() < maxOutput {
			out.WriteString(text + "\n")
		}
	}
	err := r.console.Run(r.ctx, line)
	if errors.Is(err, console.ErrQuit) {
		err = errors.New("a script cannot quit the console; let it run to its end")
	}
	return starlark.String(out.String()), err
}
