package script

import (
	"math"
	"strings"

	"go.starlark.net/starlark"
	"go.starlark.net/starlarkstruct"
)

// The sizes of the interpreter's values on a 64-bit machine, rounded up.
const (
	itemBytes  = 16  // an item of a list or tuple
	entryBytes = 128 // an entry of a dict or set, or a small tuple or text with its place in a list
	// structText and defectText are above the lengths as text of part, which is our largest struct, and of a defect.
	structText, defectText = 1000, 48
	// maxDepth is of values within values that are turned into text, which takes stack for each level.
	maxDepth = 1000
)

// cost estimates the bytes that a call allocates. The receiver is nil unless it is of a method.
type cost func(receiver starlark.Value, args starlark.Tuple) float64

// costs has the language's functions and methods that can make a large value in one step.
var costs = func() map[string]cost {
	all := map[string]cost{"join": joined, "replace": replaced, "zip": zipped}
	add := func(names string, c cost) {
		for name := range strings.FieldsSeq(names) {
			all[name] = c
		}
	}
	add("list tuple sorted reversed bytes extend", each(itemBytes))
	add("dict set enumerate update issubset issuperset", each(entryBytes))
	add("items keys values union difference intersection symmetric_difference lower upper title capitalize",
		func(receiver starlark.Value, args starlark.Tuple) float64 {
			return size(receiver) + each(entryBytes)(nil, args)
		})
	add("str repr print fail", func(_ starlark.Value, args starlark.Tuple) float64 { return textSize(args) })
	add("split rsplit splitlines", split)
	add("format", func(receiver starlark.Value, args starlark.Tuple) float64 {
		return formatted(textOf(receiver), "{", args)
	})
	// getattr costs nothing itself, but the method that it returns must be counted.
	add("getattr", func(starlark.Value, starlark.Tuple) float64 { return 0 })
	return all
}()

func textOf(v starlark.Value) string {
	text, _ := v.(starlark.String)
	return string(text)
}

// count returns how many items a value gives. It stops counting once a list of them would be past the limit.
func count(v starlark.Value) (n float64) {
	if length := starlark.Len(v); length >= 0 {
		return float64(length)
	}
	if items, ok := v.(starlark.Iterable); ok {
		for range starlark.Elements(items) {
			n++
			if n*itemBytes > maxMemory {
				break
			}
		}
	}
	return n
}

// size is that of a copy of a value, which shares its items.
func size(v starlark.Value) float64 {
	switch v.(type) {
	case starlark.String, starlark.Bytes:
		return count(v)
	case *starlark.Dict, *starlark.Set:
		return count(v) * entryBytes
	}
	return count(v) * itemBytes
}

// each is the cost of some bytes for each item of each argument.
func each(bytes float64) cost {
	return func(_ starlark.Value, args starlark.Tuple) (total float64) {
		for _, argument := range args {
			total += count(argument) * bytes
		}
		return total
	}
}

func repeated(v starlark.Value, times starlark.Int) float64 {
	return size(v) * min(max(float64(times.Float()), 0), math.MaxInt64)
}

func zipped(_ starlark.Value, args starlark.Tuple) float64 {
	rows := float64(math.MaxInt64)
	for _, argument := range args {
		rows = min(rows, count(argument))
	}
	return rows * float64(len(args)) * entryBytes / 2
}

func joined(separator starlark.Value, args starlark.Tuple) float64 {
	return textSize(args) + each(size(separator))(nil, args)
}

func replaced(receiver starlark.Value, args starlark.Tuple) float64 {
	if len(args) < 2 {
		return 0
	}
	return size(receiver) + float64(strings.Count(textOf(receiver), textOf(args[0])))*size(args[1])
}

// split takes every second character for a space, unless it is given the separator.
func split(receiver starlark.Value, args starlark.Tuple) float64 {
	const pieceBytes = 3 * itemBytes
	if len(args) > 0 && textOf(args[0]) != "" {
		return float64(strings.Count(textOf(receiver), textOf(args[0]))) * pieceBytes
	}
	return size(receiver) / 2 * pieceBytes
}

// formatted allows for each field that starts with marker to show all the values.
func formatted(format, marker string, values starlark.Value) float64 {
	return float64(len(format)) + float64(max(strings.Count(format, marker), 1))*textSize(values)
}

// textSize is about that of a value as text. It counts a value each time that it appears, and stops past the limit.
func textSize(v starlark.Value) float64 {
	var m textMeter
	m.add(v, 0)
	return m.bytes
}

type textMeter struct {
	bytes float64
	open  map[starlark.Value]bool // a list or dict within itself is shown as "..."
	// expand is for JSON, which spells out a range or any other iterable.
	expand bool
}

func (m *textMeter) add(v starlark.Value, depth int) {
	m.bytes += itemBytes
	if depth > maxDepth {
		m.bytes = math.Inf(1)
	}
	switch v := v.(type) {
	case starlark.String, starlark.Bytes:
		m.bytes += size(v)
	case starlark.Int:
		m.bytes += float64(bits(v) / 3) // a decimal digit holds more than 3 bits
	case starlark.Tuple:
		m.addItems(v, depth)
	case *starlark.List, *starlark.Dict, *starlark.Set:
		if m.open == nil {
			m.open = map[starlark.Value]bool{}
		}
		if !m.open[v] {
			m.open[v] = true
			m.addItems(v.(starlark.Iterable), depth)
			delete(m.open, v)
		}
	case *starlarkstruct.Struct:
		m.bytes += structText
	case *defect:
		m.bytes += defectText
	case starlark.Iterable:
		if m.expand {
			m.addItems(v, depth)
		}
	}
}

func (m *textMeter) addItems(items starlark.Iterable, depth int) {
	dict, isDict := items.(*starlark.Dict)
	for item := range starlark.Elements(items) {
		if m.bytes > maxMemory {
			return
		}
		m.add(item, depth+1)
		if isDict {
			value, _, _ := dict.Get(item) // the key is one of its own
			m.add(value, depth+1)
		}
	}
}
