package dmd

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
)

// builtins are shared by every caller in this package, so nothing may change or hand out one of them.
var builtins = sync.OnceValue(func() (parts []*Part) {
	for _, name := range Names() {
		if p, err := readBuiltin(name); err == nil { // embedded, and loaded by the tests
			parts = append(parts, p)
		}
	}
	return parts
})

// chip returns the built-in part that sits in p's adapter, or p itself if that is a new adapter.
func (p *Part) chip() *Part {
	for _, b := range builtins() {
		if b.AdapterID == p.AdapterID {
			return b
		}
	}
	return p
}

// BaseType names the built-in part whose limits hold for p: the one that its adapter holds, whatever a
// profile calls it. A part with a new adapter is its own base type.
func (p *Part) BaseType() string { return p.chip().Name }

// WholeArray returns the array of the chip that the part's adapter holds, whatever a profile says.
func (p *Part) WholeArray() Array { return p.chip().Array }

// CheckAdapter holds a part that was built or changed in Go to the built-in part of its adapter. It refuses
// what could harm that chip, and returns the ways in which the part asks less of it, as [Part.Looser] does.
func (p *Part) CheckAdapter() (looser []string, err error) {
	chip := p.chip()
	if chip == p {
		return p.Looser, nil
	}
	if err := p.safeFor(chip); err != nil {
		return nil, fmt.Errorf("adapter %d holds a %s, and %s %w. Start from that part, or use another adapter ID",
			p.AdapterID, chip.Name, p.Name, err)
	}
	looser = slices.Clone(p.Looser)
	for _, l := range p.looserThan(chip) {
		if !slices.Contains(looser, l) {
			looser = append(looser, l)
		}
	}
	return looser, nil
}

// safeFor returns an error if driving a chip as p could harm it. Its text follows p's name in a sentence.
func (p *Part) safeFor(chip *Part) error {
	if len(p.Rails) != len(chip.Rails) {
		return fmt.Errorf("has %d rails in place of its %d", len(p.Rails), len(chip.Rails))
	}
	for _, want := range chip.RailList() {
		r := p.rail(want.Role)
		limits := want.Recommended
		if !limits.Contains(r.Nominal) || !limits.covers(r.Recommended) {
			return fmt.Errorf("does not keep %s within %v to %v", want.Name, limits.Min, limits.Max)
		}
		if !r.Current.within(want.Current) {
			return fmt.Errorf("lets %s draw more than %s does", want.Name, chip.Cite(want.Current.Section))
		}
	}
	got, want := p.Power, chip.Power
	limits := chip.Thermal.Operating
	switch {
	case !limits.covers(p.Thermal.Operating):
		return fmt.Errorf("does not keep its temperature within %v to %v", limits.Min, limits.Max)
	case got.BiasDelay < want.BiasDelay || got.ReleaseDelay < want.ReleaseDelay || got.CoreHold < want.CoreHold:
		return fmt.Errorf("has shorter power delays than %s", chip.Cite(want.Section))
	case !maps.Equal(p.stages(), chip.stages()):
		return fmt.Errorf("has another power order than %s", chip.Cite(want.Section))
	case chip.Thermal.Diode && !p.Thermal.Diode:
		return errors.New("does not read its temperature diode")
	}
	return nil
}

// stages returns the stage of the power order in which the rail of each role starts.
func (p *Part) stages() map[Role]int {
	stages := map[Role]int{}
	for i, names := range p.Power.Order {
		for _, name := range names {
			stages[p.Rails[name].Role] = i
		}
	}
	return stages
}

// within reports whether a rail is stopped at no higher a current under c than under limit.
func (c Current) within(limit Current) bool {
	stop := func(c Current) Amps { return cmp.Or(c.Max, stopTimesTypical*c.Typical) }
	return stop(limit) == 0 || stop(c) > 0 && stop(c) <= stop(limit)
}

// rail returns the rail with a role, or the zero Rail.
func (p *Part) rail(role Role) Rail {
	for _, r := range p.RailList() {
		if r.Role == role {
			return r
		}
	}
	return Rail{}
}

// nameRailsAs gives each rail the name that other has for the rail of that role.
func (p *Part) nameRailsAs(other *Part) {
	names := map[string]string{}
	rails := map[string]Rail{}
	deltas := map[string]Delta{}
	for old, r := range p.Rails {
		if name := other.rail(r.Role).Name; name != "" {
			r.Name = name
		}
		names[old] = r.Name
		rails[r.Name] = r
	}
	if len(rails) < len(p.Rails) { // a name has moved to another role, which extend refuses
		return
	}
	for key, d := range p.Deltas {
		first, second, _ := strings.Cut(key, "-")
		deltas[names[first]+"-"+names[second]] = d
	}
	for _, stage := range p.Power.Order {
		for i, old := range stage {
			stage[i] = names[old]
		}
	}
	p.Rails, p.Deltas = rails, deltas
}
