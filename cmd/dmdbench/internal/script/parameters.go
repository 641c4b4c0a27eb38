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

// checkParameters refuses one that the script never reads, which is likely a typing mistake, and one whose value
// does not suit its default.
func checkParameters(name string, files []*syntax.File, given map[string]string) error {
	var taken []string
	var badValue error
	computed := false // the script works out some parameter's name, so any name may be right
	walk(files, func(n syntax.Node) bool {
		args := paramArguments(n)
		if len(args) == 0 {
			return true
		}
		literal, ok := args[0].(*syntax.Literal)
		if !ok {
			computed = true
			return true
		}
		key := fmt.Sprint(literal.Value)
		taken = append(taken, key)
		if text, set := given[key]; set && len(args) == 2 && badValue == nil {
			_, badValue = convert(key, text, constant(args[1]))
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

// paramArguments returns the arguments of a call of param, and nil for any other node.
func paramArguments(n syntax.Node) []syntax.Expr {
	if call, ok := n.(*syntax.CallExpr); ok {
		if function, ok := call.Fn.(*syntax.Ident); ok && function.Name == "param" {
			return call.Args
		}
	}
	return nil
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
	switch {
	case given:
		return convert(name, text, fallback)
	case fallback == nil:
		return nil, fmt.Errorf("the parameter %s is missing; give --param %[1]s=VALUE", name)
	}
	return fallback, nil
}

// convert reads a parameter as the type of its default. With any other default it stays a text.
func convert(name, text string, fallback starlark.Value) (starlark.Value, error) {
	var want string
	switch fallback.(type) {
	case starlark.Bool:
		yes, err := strconv.ParseBool(strings.NewReplacer("yes", "1", "no", "0").Replace(strings.ToLower(text)))
		if err == nil {
			return starlark.Bool(yes), nil
		}
		want = "yes or no"
	case starlark.Int:
		base := 10 // so that 010 is not octal
		if strings.ContainsAny(text, "xXbB") {
			base = 0
		}
		if n, ok := new(big.Int).SetString(text, base); ok {
			return starlark.MakeBigInt(n), nil
		}
		want = "a whole number"
	case starlark.Float:
		x, err := strconv.ParseFloat(text, 64)
		if err == nil && !math.IsNaN(x) { // NaN is above every number, so it would open any limit
			return starlark.Float(x), nil
		}
		want = "a number"
	default:
		return starlark.String(text), nil
	}
	return nil, fmt.Errorf("the parameter %s is %.40q; give %s, such as %v", name, text, want, fallback)
}
