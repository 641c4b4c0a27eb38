package script

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.starlark.net/starlark"
	"go.starlark.net/syntax"
)

// Starlark's % and str.format take no width or precision. A text that has one is filled in here, and any other is
// left to the interpreter.
var (
	percentField = regexp.MustCompile(`%(?:\(([^)]*)\))?([-+ #0]*)(\d*)(\.\d+)?(.?)`)
	braceField   = regexp.MustCompile(`\{\{|\}\}|\{([^{}!:]*)(?:!([rs]))?(?::([^{}]*))?\}|[{}]`)
)

// These are the groups of [percentField], and then those of [braceField].
const (
	percentKey, percentFlags, percentWidth, percentPrecision, percentVerb = 1, 2, 3, 4, 5
	braceKey, braceConversion, braceSpec                                  = 1, 2, 3
)

// fields calls do with each match of a field, and the text before it, until do returns false. It returns the rest.
func fields(form *regexp.Regexp, text string, do func(before string, match []string) bool) string {
	for {
		at := form.FindStringIndex(text)
		if at == nil || !do(text[:at[0]], form.FindStringSubmatch(text[at[0]:at[1]])) {
			return text
		}
		text = text[at[1]:]
	}
}

// hasSpec reports whether any field has one of some groups.
func hasSpec(form *regexp.Regexp, text string, groups ...int) (found bool) {
	fields(form, text, func(_ string, match []string) bool {
		found = slices.ContainsFunc(groups, func(group int) bool { return match[group] != "" })
		return !found
	})
	return found
}

// replacer returns the text for one field.
type replacer func(match []string) (string, error)

// fill replaces each field, and asks for the memory as the text grows.
func (m *memory) fill(form *regexp.Regexp, text string, replace replacer) (starlark.Value, error) {
	var err error
	var out strings.Builder
	rest := fields(form, text, func(before string, match []string) bool {
		var piece string
		piece, err = replace(match)
		if out.Len()+len(piece) > maxMemory/4 { // a buffer is copied as it grows
			err = errMemory
		}
		err = errors.Join(err, m.need(float64(len(piece))))
		if err == nil {
			out.WriteString(before + piece)
		}
		return err == nil
	})
	return starlark.String(out.String() + rest), err
}

// asText is str() for the verb s, and repr() for r.
func (m *memory) asText(verb string, value starlark.Value) (starlark.Value, error) {
	if err := m.need(textSize(value)); err != nil {
		return nil, err
	}
	return starlark.Binary(syntax.PERCENT, starlark.String("%"+verb), starlark.Tuple{value})
}

// percent is text % values.
func (m *memory) percent(text string, values starlark.Value) (starlark.Value, error) {
	left, isTuple := values.(starlark.Tuple)
	if !isTuple {
		left = starlark.Tuple{values}
	}
	table, isTable := values.(starlark.Mapping)
	result, err := m.fill(percentField, text, func(match []string) (string, error) {
		var value starlark.Value
		switch key := match[percentKey]; {
		case match[0] == "%%":
			return "%", nil
		case key != "" && isTable:
			value, _, _ = table.Get(starlark.String(key)) // nil if it is missing
		case key == "" && len(left) > 0:
			value, left = left[0], left[1:]
		}
		if value == nil {
			return "", fmt.Errorf("there is no value for %.40s in the format string", match[0])
		}
		return m.percentField(value, match)
	})
	if err == nil && len(left) > 0 && !isTable {
		err = errors.New("too many arguments for format string")
	}
	return result, err
}

// percentField turns a field such as %-8.2f into the specification that [formatValue] takes, <8.2f.
func (m *memory) percentField(value starlark.Value, match []string) (_ string, err error) {
	has := func(flag string) bool { return strings.Contains(match[percentFlags], flag) }
	verb := match[percentVerb]
	switch verb {
	case "s", "r", "c":
		value, err = m.asText(verb, value)
		verb = "s"
	case "d", "i":
		value, err = starlark.NumberToInt(value)
		verb = "d"
	case "":
		err = errors.New("incomplete format")
	}
	if err != nil {
		return "", err
	}
	isNumber := verb != "s" // a text takes no flag but -
	align, zeros := ">", ""
	if has("-") {
		align = "<"
	} else if isNumber && has("0") {
		align, zeros = "", "0"
	}
	var sign, prefix string
	if isNumber && has("+") {
		sign = "+"
	} else if isNumber && has(" ") {
		sign = " "
	}
	if isNumber && has("#") {
		prefix = "#"
	}
	return formatValue(value, align+sign+prefix+zeros+match[percentWidth]+match[percentPrecision]+verb)
}

// braces is text.format(*args, **kwargs).
func (m *memory) braces(text string, args starlark.Tuple, kwargs []starlark.Tuple) (starlark.Value, error) {
	next := 0
	return m.fill(braceField, text, func(match []string) (_ string, err error) {
		switch match[0] {
		case "{{", "}}":
			return match[0][:1], nil
		case "{", "}":
			return "", fmt.Errorf("the format string has a single %s; to show one, write it twice", match[0])
		}
		key := match[braceKey]
		conversion := match[braceConversion]
		spec := match[braceSpec]
		if key == "" {
			key = strconv.Itoa(next)
			next++
		}
		value := argument(key, args, kwargs)
		switch {
		case value == nil:
			return "", fmt.Errorf("there is no value for %.40s in the format string", match[0])
		case conversion != "":
			value, err = m.asText(conversion, value)
		case spec == "":
			value, err = m.asText("s", value)
		}
		if err != nil {
			return "", err
		}
		return formatValue(value, spec)
	})
}

// argument returns one by its place or its name, or nil.
func argument(key string, args starlark.Tuple, kwargs []starlark.Tuple) starlark.Value {
	if i, err := strconv.Atoi(key); err == nil && i >= 0 && i < len(args) {
		return args[i]
	}
	for _, pair := range kwargs {
		if textOf(pair[0]) == key {
			return pair[1]
		}
	}
	return nil
}
