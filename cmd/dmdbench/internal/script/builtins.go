package script

import (
	"slices"
	"sync"

	"go.starlark.net/starlark"
	"go.starlark.net/starlarkstruct"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/dmd/bus"
	"github.com/dmdbench/dmdbench/station"
)

// unpack fills in a call's arguments, given pairs of a name and a pointer. A name that ends in ? is optional.
type unpack func(pairs ...any) error

type builtin func(unpack) (starlark.Value, error)

const checkMirrors = "check_mirrors"

// standardSteps are the functions that run a step of an inspection.
var standardSteps = map[string]string{
	"power_up": station.StepPowerUp, "power_down": station.StepPowerDown,
	"check_rails": station.StepElectrical, "check_temperature": station.StepTemperature,
	"check_bus": station.StepControlBus, checkMirrors: station.StepOptical,
}

func (r *runner) builtins() starlark.StringDict {
	functions := map[string]builtin{
		"step": r.step, "measure": r.measure, "reject": r.reject, "param": r.param, "ask": r.ask, "confirm": r.confirm,
		"sleep": r.sleep, "elapsed": r.elapsed, "instrument": r.instrument,
		"defects": r.defects, "findings": r.findings, "round": round, "sum": r.sum, "format": r.format,

		"pattern": r.pattern, "console": r.command,
		"rails":        r.needing(station.Rails, r.readings((*station.Session).Rails)),
		"temperatures": r.needing(station.Temperature, r.readings((*station.Session).Temperatures)),
		"read":         r.needing(station.ControlBus, r.read),
		"write":        r.needing(station.ControlBus, r.write),
		"set_rail":     r.needing(station.Registers, r.setRail),
		"xfer":         r.needing(station.Registers, r.xfer),
	}
	for name := range standardSteps {
		functions[name] = r.standard(name)
	}
	all := starlark.StringDict{"math": mathModule(), "json": r.memory.jsonModule()}
	for name, do := range functions {
		all[name] = newBuiltin(name, do)
	}
	return all
}

// builtinNames are the keys of [runner.builtins].
var builtinNames = sync.OnceValue(func() []string { return (&runner{}).builtins().Keys() })

// isPredeclared reports whether every script is given a name, besides Starlark's own.
func isPredeclared(name string) bool {
	return slices.Contains(builtinNames(), name) || slices.Contains(runNames, name)
}

// rawBuiltin takes a call's arguments as the interpreter gives them, so that it can pass them on.
type rawBuiltin func(thread *starlark.Thread, args starlark.Tuple, kwargs []starlark.Tuple) (starlark.Value, error)

func (do rawBuiltin) call(
	thread *starlark.Thread, _ *starlark.Builtin, args starlark.Tuple, kwargs []starlark.Tuple,
) (starlark.Value, error) {
	return do(thread, args, kwargs)
}

func newRaw(name string, do rawBuiltin) *starlark.Builtin { return starlark.NewBuiltin(name, do.call) }

func newBuiltin(name string, do builtin) *starlark.Builtin {
	return newRaw(name, func(_ *starlark.Thread, args starlark.Tuple, kwargs []starlark.Tuple) (starlark.Value, error) {
		value, err := do(func(pairs ...any) error { return starlark.UnpackArgs(name, args, kwargs, pairs...) })
		if value == nil {
			value = starlark.None
		}
		return value, err
	})
}

// needing returns a function that is refused on a device without some abilities.
func (r *runner) needing(needs station.Ability, do builtin) builtin {
	return func(args unpack) (starlark.Value, error) {
		if err := r.session.Require(needs); err != nil {
			return nil, err
		}
		return do(args)
	}
}

func newStruct(fields starlark.StringDict) starlark.Value {
	return starlarkstruct.FromStringDict(starlarkstruct.Default, fields)
}

func partValue(p *dmd.Part) starlark.Value {
	var rails starlark.Tuple
	for _, r := range p.RailList() {
		var most starlark.Value = starlark.None
		if r.Current.Max > 0 {
			most = starlark.Float(r.Current.Max)
		}
		rails = append(rails, newStruct(starlark.StringDict{
			"name": starlark.String(r.Name), "nominal": starlark.Float(r.Nominal),
			"min": starlark.Float(r.Recommended.Min), "max": starlark.Float(r.Recommended.Max), "max_current": most,
		}))
	}
	return newStruct(starlark.StringDict{
		"name": starlark.String(p.Name), "bus": starlark.String(bus.Of(p)), "rails": rails,
		"columns": starlark.MakeInt(p.Array.Columns), "rows": starlark.MakeInt(p.Array.Rows),
	})
}
