package script

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/big"

	starjson "go.starlark.net/lib/json"
	starmath "go.starlark.net/lib/math"
	"go.starlark.net/starlark"
	"go.starlark.net/starlarkstruct"
	"go.starlark.net/syntax"
)

// mathModule is Starlark's, but a result that is not finite is an error, as in Python. Starlark takes NaN to be
// above every number, so one would pass a test such as x > limit.
func mathModule() starlark.Value {
	members := maps.Clone(starmath.Module.Members)
	members["log10"] = newBuiltin("log10", func(args unpack) (starlark.Value, error) {
		var x number
		if err := args("x", &x); err != nil || x.value == nil {
			return nil, fmt.Errorf("log10: %w", errNotNumber)
		}
		power := math.Log10(*x.value)
		if whole := math.Round(power); math.Pow(10, whole) == *x.value { // Log10(1000) falls just short of 3
			power = whole
		}
		return starlark.Float(power), nil
	})
	for name, member := range members {
		if function, ok := member.(*starlark.Builtin); ok {
			members[name] = newRaw(name, onlyFinite(function))
		}
	}
	return &starlarkstruct.Module{Name: "math", Members: members}
}

func onlyFinite(function *starlark.Builtin) rawBuiltin {
	return func(thread *starlark.Thread, args starlark.Tuple, kwargs []starlark.Tuple) (starlark.Value, error) {
		result, err := function.CallInternal(thread, args, kwargs)
		if x, ok := result.(starlark.Float); ok && !finite(float64(x)) {
			return nil, fmt.Errorf("math.%s has no finite result for %.60s; check the value first", function.Name(), args[0])
		}
		return result, err
	}
}

// round is Python's: exact, with a half going to the even neighbour.
func round(args unpack) (starlark.Value, error) {
	const mostDigits = 400 // past those of any float
	var x number
	var digits starlark.Value = starlark.None
	if err := args("number", &x, "ndigits?", &digits); err != nil {
		return nil, err
	}
	if x.value == nil || !finite(*x.value) {
		return nil, errors.New("round needs a finite number")
	}
	places := 0
	if digits != starlark.None {
		err := starlark.AsInt(digits, &places)
		if err != nil || places < -mostDigits || places > mostDigits {
			return nil, fmt.Errorf("round needs a whole number of digits, from -%d to %[1]d", mostDigits)
		}
	}
	exact := new(big.Rat).SetFloat64(*x.value)
	whole, isInt := x.exact.(starlark.Int)
	if isInt {
		exact.SetInt(whole.BigInt())
	}
	scale, _ := new(big.Rat).SetString(fmt.Sprint("1e", places)) // always a number
	exact.Mul(exact, scale)
	below, rest := new(big.Int).DivMod(exact.Num(), exact.Denom(), new(big.Int))
	side := rest.Lsh(rest, 1).Cmp(exact.Denom()) // is the rest below, at or above a half?
	if side > 0 || side == 0 && below.Bit(0) == 1 {
		below.Add(below, big.NewInt(1))
	}
	exact.Quo(exact.SetInt(below), scale)
	if isInt || digits == starlark.None {
		return starlark.MakeBigInt(exact.Num()), nil
	}
	nearest, _ := exact.Float64()
	return starlark.Float(math.Copysign(nearest, *x.value)), nil
}

func (r *runner) sum(args unpack) (starlark.Value, error) {
	var values starlark.Iterable
	if err := args("values", &values); err != nil {
		return nil, err
	}
	var total starlark.Value = starlark.MakeInt(0)
	for value := range starlark.Elements(values) {
		if _, isNumber := starlark.AsFloat(value); !isNumber {
			return nil, fmt.Errorf("sum got a %s; it adds only numbers", value.Type())
		}
		var err error
		total, err = starlark.Binary(syntax.PLUS, total, value)
		err = errors.Join(err, r.ctx.Err())
		if err != nil {
			return nil, err
		}
		r.thread.Steps++
		if r.thread.Steps >= maxSteps {
			return nil, errSteps
		}
	}
	return total, nil
}

// jsonModule is Starlark's, with its memory counted and its nesting bounded.
func (m *memory) jsonModule() starlark.Value {
	encode := m.countedJSON("encode", encodeCost)
	indent := m.countedJSON("indent", indentCost)
	encodeIndent := func(thread *starlark.Thread, args starlark.Tuple, kwargs []starlark.Tuple) (starlark.Value, error) {
		text, err := encode(thread, args, nil)
		if err != nil {
			return nil, err
		}
		return indent(thread, starlark.Tuple{text}, kwargs)
	}
	return &starlarkstruct.Module{Name: "json", Members: starlark.StringDict{
		"encode":        newRaw("json.encode", encode),
		"indent":        newRaw("json.indent", indent),
		"encode_indent": newRaw("json.encode_indent", encodeIndent),
		"decode":        newRaw("json.decode", m.countedJSON("decode", decodeCost)),
	}}
}

// jsonCost estimates the bytes that a function of the module allocates, given its first argument.
type jsonCost func(value starlark.Value, kwargs []starlark.Tuple) (float64, error)

func (m *memory) countedJSON(name string, cost jsonCost) rawBuiltin {
	return func(thread *starlark.Thread, args starlark.Tuple, kwargs []starlark.Tuple) (starlark.Value, error) {
		if len(args) == 0 {
			return nil, fmt.Errorf("json.%s needs a value as its first argument", name)
		}
		bytes, err := cost(args[0], kwargs)
		if err := errors.Join(err, m.need(bytes)); err != nil {
			return nil, err
		}
		return starjson.Module.Members[name].(*starlark.Builtin).CallInternal(thread, args, kwargs)
	}
}

func encodeCost(value starlark.Value, _ []starlark.Tuple) (float64, error) {
	const longestEscape = len(`\u0000`)
	m := textMeter{expand: true}
	m.add(value, 0)
	return m.bytes * float64(longestEscape), nil
}

func decodeCost(value starlark.Value, _ []starlark.Tuple) (float64, error) {
	const perCharacter = 180 // the three of "{}," make an empty dict
	text := textOf(value)
	if len(text) > maxSize || jsonDepth(text) > maxNesting {
		return 0, fmt.Errorf("json.decode takes up to %d KiB of text, nested up to %d deep", maxSize>>10, maxNesting)
	}
	return float64(len(text) * perCharacter), nil
}

// indentCost allows each character a line of its own, at the greatest depth.
func indentCost(value starlark.Value, kwargs []starlark.Tuple) (float64, error) {
	margin := 1.0
	for _, pair := range kwargs {
		margin += size(pair[1])
	}
	return size(value) * (1 + margin*float64(jsonDepth(textOf(value))+1)), nil
}

func jsonDepth(text string) (deepest int) {
	depth, quoted := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"':
			quoted = !quoted
		case quoted && c == '\\':
			i++
		case quoted:
		case c == '[', c == '{':
			depth++
			deepest = max(deepest, depth)
		case c == ']', c == '}':
			depth = max(depth-1, 0)
		}
	}
	return deepest
}
