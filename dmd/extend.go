package dmd

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/internal/suggest"
	"github.com/dmdbench/dmdbench/internal/tomlfile"
)

// extend checks what a file changed in its base. Limits that protect the part may only
// tighten. Acceptance limits may go either way, and looser ones are noted.
func (p *Part) extend(base *Part, f *tomlfile.File) error {
	p.Base = base.Name
	for name := range p.Rails {
		if _, ok := base.Rails[name]; !ok {
			return f.Errorf("rails."+name, "%s has no such rail; %s", base.Name, suggest.Hint(name, slices.Sorted(maps.Keys(base.Rails))))
		}
	}
	if err := tightened(f, "", reflect.ValueOf(p).Elem(), reflect.ValueOf(base).Elem()); err != nil {
		return err
	}
	was := base.Acceptance.all()
	for i, l := range p.Acceptance.all() {
		old := was[i].max
		if l.max == nil || old != nil && *old == *l.max {
			continue
		}
		p.houseLimits = append(p.houseLimits, l.name)
		if old != nil && *l.max > *old {
			p.Looser = append(p.Looser, fmt.Sprintf("%s allows %d mirrors, looser than the datasheet's %d (%s)",
				l.name, *l.max, *old, base.Cite(base.Acceptance.Section)))
		}
	}
	if a, b := p.Array, base.Array; a.Columns < b.Columns || a.Rows < b.Rows || a.POM < b.POM {
		p.Looser = append(p.Looser, fmt.Sprintf("the array is %dx%d with a POM of %d, less than a whole %s (%dx%d, %d)",
			a.Columns, a.Rows, a.POM, base.Name, b.Columns, b.Rows, b.POM))
	}
	return nil
}

// tightened walks two values of one type and applies the limit tags.
func tightened(f *tomlfile.File, key string, now, was reflect.Value) error {
	switch now.Kind() {
	case reflect.Pointer:
		if !now.IsNil() && !was.IsNil() {
			return tightened(f, key, now.Elem(), was.Elem())
		}
	case reflect.Map:
		for name, old := range was.Seq2() {
			entry := reflect.New(old.Type()).Elem()
			entry.Set(now.MapIndex(name))
			if err := tightened(f, key+"."+name.String(), entry, old); err != nil {
				return err
			}
			now.SetMapIndex(name, entry)
		}
	case reflect.Struct:
		return tightenedFields(f, key, now, was)
	default:
	}
	return nil
}

func tightenedFields(f *tomlfile.File, table string, now, was reflect.Value) error {
	for field, value := range now.Fields() {
		if tomlfile.Key(field) == "" {
			continue
		}
		key := strings.TrimPrefix(table+"."+tomlfile.Key(field), ".")
		old, rule := was.FieldByIndex(field.Index), field.Tag.Get("limit")
		switch {
		case rule == "":
			if err := tightened(f, key, value, old); err != nil {
				return err
			}
		case reflect.DeepEqual(value.Interface(), old.Interface()):
		case rule == "fixed":
			return f.Errorf(key, "a file that extends a part cannot change this from %v; remove the key", old)
		case rule == "max" && number(value) <= 0:
			return f.Errorf(key, "write a limit above 0")
		case !tighter(rule, number(value), number(old)):
			return f.Errorf(key, "%v is looser than the datasheet's %v; electrical, timing and thermal limits can only be tightened", value, old)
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
