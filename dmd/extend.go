package dmd

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/internal/suggest"
	"github.com/dmdbench/dmdbench/internal/tomlfile"
)

// extension lays a file over a built-in part. Standalone is nil if the file names its base. Otherwise it is the part
// that the file describes by itself.
func extension(f *tomlfile.File, name, baseName string, standalone *Part) (*Part, error) {
	base, err := builtin(baseName)
	if err != nil {
		return nil, f.Errorf("base", "%w", err)
	}
	p, _ := builtin(baseName) // it has just loaded
	p.Name = name
	if standalone != nil {
		base.nameRailsAs(standalone)
		p.nameRailsAs(standalone)
	}
	if err := p.read(f); err != nil {
		return nil, err
	}
	if standalone != nil { // such a file may word these in its own way, and the chip's own are used
		p.Power.Order = base.Power.Order
		p.Power.ResetPin = base.Power.ResetPin
		p.Data.Name = base.Data.Name
		p.Adapter = base.Adapter
	}
	return p, p.extend(base, f)
}

// extend checks what a file changed in its base. Limits that protect the part may only
// tighten. Acceptance limits may go either way, and looser ones are noted.
func (p *Part) extend(base *Part, f *tomlfile.File) error {
	p.Base = base.Name
	p.Handling = cmp.Or(p.Handling, base.Handling)
	for name, rail := range p.Rails {
		old, ok := base.Rails[name]
		if !ok {
			hint := suggest.Hint(name, slices.Sorted(maps.Keys(base.Rails)))
			return f.Errorf("rails."+name, "%s has no such rail; %s", base.Name, hint)
		}
		rail.Current = rail.Current.heldTo(old.Current)
		p.Rails[name] = rail
	}
	if err := checkTightened(f, "", reflect.ValueOf(p).Elem(), reflect.ValueOf(base).Elem()); err != nil {
		return err
	}
	was := base.Acceptance.all()
	for i, l := range p.Acceptance.all() {
		if old := was[i].max; l.max != nil && (old == nil || *old != *l.max) {
			p.houseLimits = append(p.houseLimits, l.name)
		}
	}
	p.Looser = p.looserThan(base)
	return nil
}

// stopTimesTypical is the multiple of a typical current at which the fixture's client stops (our assumption).
const stopTimesTypical = 10

// heldTo keeps a file from raising the current at which a rail with only a typical value is stopped.
func (c Current) heldTo(base Current) Current {
	if base.Max > 0 || base.Typical == 0 {
		return c
	}
	if c.Typical == 0 || c.Typical > base.Typical {
		c.Typical = base.Typical
	}
	if c.Max > stopTimesTypical*base.Typical {
		c.Max = 0
	}
	return c
}

// looserThan describes each way in which p asks less of a part than base does.
func (p *Part) looserThan(base *Part) (looser []string) {
	was := base.Acceptance.all()
	source := base.Cite(base.Acceptance.Section)
	for i, l := range p.Acceptance.all() {
		switch old := was[i].max; {
		case old == nil:
		case l.max == nil:
			looser = append(looser, fmt.Sprintf("%s is not scored, though the datasheet allows %d (%s)", l.name, *old, source))
		case *l.max > *old:
			looser = append(looser, fmt.Sprintf("%s allows %d mirrors, looser than the datasheet's %d (%s)",
				l.name, *l.max, *old, source))
		}
	}
	if a, b := p.Array, base.Array; a.Columns < b.Columns || a.Rows < b.Rows || a.POM < b.POM {
		looser = append(looser, fmt.Sprintf("the array is %dx%d with a POM of %d, less than a whole %s (%dx%d, %d)",
			a.Columns, a.Rows, a.POM, base.Name, b.Columns, b.Rows, b.POM))
	}
	if a, b := p.Viewing, base.Viewing; a.Diagonal < b.Diagonal {
		looser = append(looser, fmt.Sprintf("the screen may be %v across, less than the datasheet's %v (%s)",
			a.Diagonal, b.Diagonal, base.Cite(b.Section)))
	}
	return looser
}

// checkTightened walks two values of one type, and returns an error for a change that a field's limit tag forbids.
// It marks the section of each limit that was tightened as a house limit.
func checkTightened(f *tomlfile.File, key string, now, was reflect.Value) error {
	switch now.Kind() {
	case reflect.Pointer:
		if !now.IsNil() && !was.IsNil() {
			return checkTightened(f, key, now.Elem(), was.Elem())
		}
	case reflect.Map:
		for name, old := range was.Seq2() {
			entry := reflect.New(old.Type()).Elem()
			entry.Set(now.MapIndex(name))
			if err := checkTightened(f, key+"."+name.String(), entry, old); err != nil {
				return err
			}
			now.SetMapIndex(name, entry)
		}
	case reflect.Struct:
		return checkTightenedFields(f, key, now, was)
	default:
	}
	return nil
}

func checkTightenedFields(f *tomlfile.File, table string, now, was reflect.Value) error {
	for field, value := range now.Fields() {
		if tomlfile.Key(field) == "" {
			continue
		}
		key := strings.TrimPrefix(table+"."+tomlfile.Key(field), ".")
		old := was.FieldByIndex(field.Index)
		rule := field.Tag.Get("limit")
		switch {
		case rule == "":
			if err := checkTightened(f, key, value, old); err != nil {
				return err
			}
		case reflect.DeepEqual(value.Interface(), old.Interface()):
		case rule == "fixed":
			return f.Errorf(key, "a file that extends a part cannot change this from %v; remove the key", old)
		case rule == "max" && number(value) <= 0:
			return f.Errorf(key, "write a limit above 0")
		case !tighter(rule, number(value), number(old)):
			return f.Errorf(key, "%v is looser than the datasheet's %v; "+
				"electrical, timing and thermal limits can only be tightened", value, old)
		default:
			if section := now.FieldByName("Section"); section.IsValid() {
				section.SetString(houseLimit)
			}
		}
	}
	return nil
}

// tighter applies a limit tag. The ends of a Range, "low" and "high", may really be zero.
func tighter(rule string, now, was float64) bool {
	switch rule {
	case "max":
		return was == 0 || now < was
	case "high":
		return now < was
	default:
		return now > was
	}
}

func number(v reflect.Value) float64 {
	if v.CanInt() {
		return float64(v.Int())
	}
	return v.Float()
}
