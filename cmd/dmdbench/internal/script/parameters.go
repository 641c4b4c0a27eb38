package script

import (
	"fmt"
	"maps"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"go.starlark.net/starlark"
	"go.starlark.net/syntax"

	"github.com/dmdbench/dmdbench/internal/suggest"
)

// checkParameters refuses one that the script never reads, which would be a silent slip.
func checkParameters(name string, files []*syntax.File, given map[string]string) error {
	var taken []string
	var badValue error
	computed := false
	walk(files, func(n syntax.Node) bool {
		if call, ok := n.(*syntax.CallExpr); ok && len(call.Args) > 0 {
			if f, ok := call.Fn.(*syntax.Ident); ok && f.Name == "param" {
				literal, ok := call.Args[0].(*syntax.Literal)
				computed = computed || !ok
				if ok {
					key := fmt.Sprint(literal.Value)
					taken = append(taken, key)
					if text, set := given[key]; set && len(call.Args) == 2 && badValue == nil {
						_, badValue = convert(key, text, constant(call.Args[1]))
					}
				}
			}
		}
		return true
	})
	for _, key := range slices.Sorted(maps.Keys(given)) {
		switch {
		case computed || slices.Contains(taken, key):
		case len(taken) == 0:
			return fmt.Errorf("%s takes no parameters; remove %.40q", name, key)
		default:
			return fmt.Errorf("%s has no parameter %.40q; %s", name, key, suggest.Hint(key, taken))
		}
	}
	return badValue
}

// constant returns the value of a literal number or truth value, and otherwise nil.
func constant(e syntax.Expr) starlark.Value {
	switch e := e.(type) {
	case *syntax.Ident:
		return starlark.Universe[e.Name]
	case *syntax.Literal:
		switch n := e.Value.(type) {
		case int64:
			return starlark.MakeInt64(n)
		case float64:
			return starlark.Float(n)
		}
	}
	return nil
}

// param converts what was given to the type of the default.
func (r *runner) param(args unpack) (starlark.Value, error) {
	var name string
	var fallback starlark.Value
	if err := args("name", &name, "default?", &fallback); err != nil {
		return nil, err
	}
	text, given := r.Parameters[name]
	if !given && fallback == nil {
		return nil, fmt.Errorf("the parameter %s is missing; give --param %s=VALUE", name, name)
	} else if !given {
		return fallback, nil
	}
	return convert(name, text, fallback)
}

func convert(name, text string, fallback starlark.Value) (value starlark.Value, err error) {
	value = starlark.String(text)
	want := "a number"
	switch fallback.(type) {
	case starlark.Bool:
		var yes bool
		yes, err = strconv.ParseBool(strings.NewReplacer("yes", "1", "no", "0").Replace(strings.ToLower(text)))
		value, want = starlark.Bool(yes), "yes or no"
	case starlark.Int:
		base := 10
		if strings.ContainsAny(text, "xXbB") {
			base = 0
		}
		n, ok := new(big.Int).SetString(text, base)
		if !ok {
			n, err = new(big.Int), errNotNumber
		}
		value = starlark.MakeBigInt(n)
		want = "a whole number"
	case starlark.Float:
		var x float64
		x, err = strconv.ParseFloat(text, 64)
		if math.IsNaN(x) { // it is above every number, so it would open any limit
			err = errNotNumber
		}
		value = starlark.Float(x)
	}
	if err != nil {
		return nil, fmt.Errorf("the parameter %s is %.40q; give %s, as its default of %v is", name, text, want, fallback)
	}
	return value, nil
}
