package script

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"go.starlark.net/starlark"
	"go.starlark.net/starlarkstruct"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/scpi"
	"github.com/dmdbench/dmdbench/station"
)

// instrument opens one at once, so that a script which names it first finds a dead one before any power.
func (r *runner) instrument(args unpack) (starlark.Value, error) {
	var name string
	if err := args("name", &name); err != nil {
		return nil, err
	}
	members := starlark.StringDict{
		"query": newBuiltin("query", func(args unpack) (starlark.Value, error) { return r.query(name, args) }),
		"write": newBuiltin("write", func(args unpack) (starlark.Value, error) { return nil, r.send(name, args) }),
	}
	err := r.session.UseInstrument(r.ctx, name, func(i station.Instrument) error {
		members["identity"] = starlark.String(i.Info().Identity)
		return nil
	})
	return &starlarkstruct.Module{Name: "instrument", Members: members}, err
}

// exchange gives do the time-out of one call, if the script has set one.
func (r *runner) exchange(name string, limit number, do func(context.Context, station.Instrument) error) error {
	timeout, err := limit.duration()
	if err != nil {
		return err
	}
	return r.session.UseInstrument(r.ctx, name, func(i station.Instrument) error {
		return do(scpi.WithTimeout(r.ctx, timeout), i)
	})
}

func (r *runner) send(name string, args unpack) error {
	var command string
	var limit number
	if err := args("command", &command, "timeout?", &limit); err != nil {
		return err
	}
	return r.exchange(name, limit, func(ctx context.Context, i station.Instrument) error {
		return i.Write(ctx, command)
	})
}

func (r *runner) query(name string, args unpack) (starlark.Value, error) {
	var command, reply string
	var limit number
	var allowOverload bool
	if err := args("command", &command, "timeout?", &limit, "allow_overload?", &allowOverload); err != nil {
		return nil, err
	}
	err := r.exchange(name, limit, func(ctx context.Context, i station.Instrument) (err error) {
		reply, err = i.Query(ctx, command)
		return err
	})
	if err != nil {
		return nil, err
	}
	if !allowOverload && isOverload(reply) {
		return nil, fmt.Errorf("instrument %s answered %.60q with %.60q, which means an overload or no reading. "+
			"Check its range and its sensor", name, command, reply)
	}
	return starlark.String(reply), r.memory.need(float64(len(reply)))
}

// exponentForm is a number that a unit may follow with no space, as in +9.9E37VDC.
var exponentForm = regexp.MustCompile(`^[-+]?[0-9]\.[0-9]*[eE]\+?[0-9]+`)

// isOverload finds SCPI's infinity (9.9E37) or not-a-number (9.91E37), which a limit would take for a reading.
func isOverload(reply string) bool {
	const least = 9.89e37 // an instrument may round them to single precision, and some send 9.999999E37
	for field := range strings.FieldsFuncSeq(reply, func(r rune) bool { return strings.ContainsRune(",; ", r) }) {
		x, err := strconv.ParseFloat(cmp.Or(exponentForm.FindString(field), field), 64)
		if err == nil && (!finite(x) || max(x, -x) > least) {
			return true
		}
	}
	return false
}
