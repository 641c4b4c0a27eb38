package tomlfile

import (
	"encoding"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/dmdbench/dmdbench/internal/suggest"
)

// Key returns the TOML key of a struct field, or "" if a file cannot set it.
func Key(field reflect.StructField) string {
	if field.Tag.Get("toml") == "-" {
		return ""
	}
	key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
	return key
}

// Decode sets the file's values in the struct that v points to. An unknown key is an error.
func (f *File) Decode(v any) error {
	return f.set(reflect.ValueOf(v).Elem(), f.root, "")
}

func (f *File) set(to reflect.Value, from any, key string) error {
	if to.Kind() == reflect.Pointer {
		if to.IsNil() {
			to.Set(reflect.New(to.Type().Elem()))
		}
		return f.set(to.Elem(), from, key)
	}
	if u, ok := to.Addr().Interface().(encoding.TextUnmarshaler); ok {
		if err := u.UnmarshalText(fmt.Append(nil, from)); err != nil {
			return f.Errorf(key, "%w", err)
		}
		return nil
	}
	// A table may have a short form, which is one text.
	if short, ok := to.Addr().Interface().(interface{ SetShortForm(string) }); ok {
		if text, ok := from.(string); ok {
			short.SetShortForm(strings.TrimSpace(text))
			return nil
		}
	}
	switch to.Kind() {
	case reflect.Struct, reflect.Map:
		return f.setTable(to, from, key)
	case reflect.Slice:
		items, ok := from.([]any)
		if !ok {
			return f.Errorf(key, "write a list in [square brackets]")
		}
		to.Set(reflect.MakeSlice(to.Type(), len(items), len(items)))
		for i, item := range items {
			if err := f.set(to.Index(i), item, join(key, strconv.Itoa(i+1))); err != nil {
				return err
			}
		}
		return nil
	default:
		if want := setScalar(to, from); want != "" {
			return f.Errorf(key, "%.40q is not valid here; write %s", fmt.Sprint(from), want)
		}
		return nil
	}
}

// setScalar returns "" on success, or else a description of what was wanted.
func setScalar(to reflect.Value, from any) (want string) {
	switch to.Kind() {
	case reflect.String:
		s, ok := from.(string)
		if !ok {
			return "text in quotes"
		}
		to.SetString(strings.TrimSpace(s))
	case reflect.Bool:
		b, ok := from.(bool)
		if !ok {
			return "true or false"
		}
		to.SetBool(b)
	case reflect.Float64:
		x, err := strconv.ParseFloat(fmt.Sprint(from), 64)
		if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
			return "a number"
		}
		to.SetFloat(x)
	default:
		n, err := strconv.ParseInt(fmt.Sprint(from), 10, 64)
		if err != nil || to.OverflowInt(n) {
			return "a whole number"
		}
		to.SetInt(n)
	}
	return ""
}

func (f *File) setTable(to reflect.Value, from any, key string) error {
	table, ok := from.(map[string]any)
	if !ok {
		return f.Errorf(key, "this is a table; write [%s] with its keys below", key)
	}
	seen := map[string]string{}
	for _, k := range slices.Sorted(maps.Keys(table)) {
		if other, twice := seen[strings.ToLower(k)]; twice {
			return f.Errorf(join(key, k), "also given as %q; keep one", other)
		}
		seen[strings.ToLower(k)] = k
		set := f.setField
		if to.Kind() == reflect.Map {
			set = f.setEntry
		}
		if err := set(to, k, table[k], join(key, k)); err != nil {
			return err
		}
	}
	return nil
}

func (f *File) setField(to reflect.Value, name string, from any, key string) error {
	var known []string
	for field, value := range to.Fields() {
		switch k := Key(field); {
		case k == "":
		case strings.EqualFold(k, name):
			return f.set(value, from, key)
		default:
			known = append(known, k)
		}
	}
	return f.Errorf(key, "unknown key; %s", suggest.Hint(name, known))
}

func (f *File) setEntry(to reflect.Value, name string, from any, key string) error {
	if to.IsNil() {
		to.Set(reflect.MakeMap(to.Type()))
	}
	at := reflect.ValueOf(name)
	entry := reflect.New(to.Type().Elem()).Elem()
	for k, v := range to.Seq2() {
		if strings.EqualFold(k.String(), name) {
			at = k
			entry.Set(v)
		}
	}
	if err := f.set(entry, from, key); err != nil {
		return err
	}
	to.SetMapIndex(at, entry)
	return nil
}
