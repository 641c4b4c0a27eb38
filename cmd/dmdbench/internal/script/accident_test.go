package script

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.starlark.net/starlark"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/scripts"
	"github.com/dmdbench/dmdbench/station"
)

// noBus is a bench on which check_bus() is skipped.
var noBus = backend.Spec{Fixture: "sim", Protocol: "none"}

const healthy = "power_up()\ncheck_rails()\n"

func summary(r station.Result) string { return fmt.Sprint(r.Verdict, " ", r.Reasons) }

func TestNoAccidentalPass(t *testing.T) {
	const mine, asStep = "def mine():\n  ", "\nstep('mine', mine)"
	for _, c := range []struct{ name, text, want string }{
		{"False after a skip", mine + "check_bus()\n  return rails()['vdd_current'] < 0.001" + asStep,
			`fail.*returned False`},
		{"False after a helper's skip", "def f():\n  return check_bus()\n" + mine + "f()\n  return False" + asStep, `fail`},
		{"False after a retry", "n = [1, 2]\n" + mine +
			"step('s', lambda: measure('m', n.pop(), max = 1), retries = 1)\n  return False" + asStep, `fail`},
		{"False in a list", "step('s', lambda: [check_bus(), 2 < 1])", `fail`},
		{"False deep in a result", "a = [{'x': (2 < 1,)}]\na.append(a)\nstep('s', lambda: a)", `fail`},
		{"a skip cuts a step short", "step('s', lambda: check_bus() and 2 < 1)", `inconclusive.*check_bus.. was skipped`},
		{"a skip in all", "step('s', lambda: all([check_bus(), 2 < 1]))", `inconclusive`},
		{"a skip before the mirrors", "if check_temperature() and check_bus():\n  check_mirrors()",
			`inconclusive.*did not reach check_mirrors.*line 3`},
		{"a skip in a variable", "ok = check_bus() == True\nif ok:\n  check_mirrors()", `inconclusive`},
		{"a skip returns early", mine + "if not check_bus():\n    return\n  check_mirrors()" + asStep, `inconclusive`},
		{"a skip in a chain", "check_bus() and check_mirrors()", `inconclusive`},
		{"an unused comparison", "rails()['vdd_current'] < 0.001", `inconclusive.*[Ll]ine 3.*nothing uses`},
		{"an unused result", mine + "check_bus()\n  return False\nmine()", `inconclusive.*[Ll]ine 6`},
		{"False in a bare comprehension", "[x > 1 for x in [2, 1, 2]]", `inconclusive.*[Ll]ine 3.*nothing uses`},
		{"False in a nested one", "{k: [bool(x) for x in [1, 0]] for k in [1]}", `inconclusive.*nothing uses`},
		{"False beside a skip", "[check_bus(), 2 < 1]", `inconclusive.*nothing uses`},
		{"False in a branch", "bool(0) if simulated else None", `inconclusive.*nothing uses`},
		{"False after and", "simulated and bool(0)", `inconclusive.*nothing uses`},
		{"False before and", "i = 0.4\n0.5 < i and i < 0.9", `inconclusive.*[Ll]ine 4.*nothing uses`},
		{"False first in a chain", "2 < 1 and 1 < 2 and not False", `inconclusive.*nothing uses`},
		{"False before the mirrors", mine + "return False\nmine() and check_mirrors()", `inconclusive.*nothing uses`},
		{"True before and", mine + "return True\nmine() and measure('m', 2, max = 1)", `fail`},
		{"a helper's skip before and", mine + "return check_bus()\nmine() and check_mirrors()", `inconclusive`},
		{"False from a table of functions", "{'a': bool}['a'](0)", `inconclusive.*nothing uses`},
		{"False in an unused list", mine + "return [check_bus(), 2 < 1]\nmine()", `inconclusive.*[Ll]ine 5`},
		{"no return False", mine + "if 2 < 1:\n    return True" + asStep, `inconclusive.*did not reach its .return True`},
		{"none after a loop", mine + "for i in [1, 2]:\n    if i > 2:\n      return True" + asStep, `inconclusive`},
		{"a function not called", "step('s', lambda: check_mirrors)", `error.*t.star, line 3.*write check_mirrors\(\)`},
		{"above a wide limit", "measure('id', (1 << 53) + 1, max = 1 << 53)", `fail.*exactly 9007199254740993`},
		{"below a wide limit", "measure('id', (1 << 64) - 2, (1 << 64) - 1, (1 << 64) - 1)", `fail`},
		{"above a float limit", "measure('id', (1 << 60) + 1, max = float(1 << 60))", `fail`},
		{"no value", "measure('m', None, max = 1)", `error`},

		{"at a wide limit", "measure('id', (1 << 60) + 1, (1 << 60) + 1, (1 << 60) + 1)", `pass`},
		{"a skip as a step", "step('s', check_bus)\nstep('t', lambda: check_rails() and check_bus())", `pass`},
		{"a skip returned", mine + "return check_bus()\nmine()" + asStep, `pass`},
		{"skips in a list", "step('s', lambda: [check_bus(), check_bus()])\nstep('t', lambda: all([check_bus()]))", `pass`},
		{"skips in a bare comprehension", "[f() for f in [check_bus, check_rails, check_bus]]", `pass`},
		{"skips in an unused list", mine + "return [check_bus(), check_bus()]\nmine()", `pass`},
		{"False as a condition", "2 < 1 and reject('x')\n[print(x) for x in [1] if x > 1]\n[False].pop()", `pass`},
		{"no return True", mine + "if 2 < 1:\n    return False" + asStep, `pass`},
		{"an early return True", mine + "if 2 < 1:\n    return True\n  check_rails()" + asStep, `pass`},
		{"an early return", mine + "if simulated:\n    return\n  if 2 < 1:\n    return True" + asStep, `pass`},
		{"False guards a call", mine + "return False\n2 < 1 and mine()\nmine() and reject('x')", `pass`},
		{"a skip before a comparison", "check_bus() and read('ID') > 0", `pass`},
		{"a skip guards the bus", "if check_bus():\n  print(read('ID'))\nif param('m', False):\n  check_mirrors()", `pass`},
		{"a skip with no mirrors meant", "ok = check_bus()", `pass`},
		{"a skip and then the mirrors", "ok = check_bus()\ncheck_mirrors()", `pass`},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := playNoBus(t, healthy+c.text, Options{})
			assert.Regexp(t, "^"+c.want, summary(r))
			for _, check := range r.Checks {
				assert.Equal(t, check.Outcome == dmd.Fail, check.Judge(dmd.Fail).Outcome == dmd.Fail, check.Name)
			}
		})
	}
}

func TestMarginMayLeaveTheMirrorsOut(t *testing.T) {
	text, _ := scripts.Shipped("margin")
	r := playNoBus(t, string(text), Options{Parameters: map[string]string{"mirrors": "no"}})
	assert.Equal(t, dmd.Pass, r.Verdict, r.Reasons)
	assert.Contains(t, fmt.Sprint(r.Steps), "the mirrors were not inspected")
}

func TestParametersAreExactNumbers(t *testing.T) {
	_, err := convert("limit", "NaN", starlark.Float(1))
	require.ErrorContains(t, err, "give a number")
	value, err := convert("id", "0xFFFFFFFFFFFFFFFF", starlark.MakeInt(0))
	require.NoError(t, err)
	assert.Equal(t, "18446744073709551615", value.String())
}

func TestMemoryIsBounded(t *testing.T) {
	const megabyte = "s = 'x' * (1 << 20)\n"
	for _, text := range []string{
		"x = [0] * 1000000000",
		"x = 1000000000 * 'x'",
		"x = {'k': [0]}\nx['k'] *= 1000000000",
		"list(range(1 << 40))",
		"x = []\nx += range(1 << 40)",
		"[].extend(range(1 << 40))",
		"set(range(1 << 24))",
		"print(*range(1 << 40))",
		"getattr([], 'extend')(range(1 << 40))",
		"zip(range(1 << 40))",
		megabyte + "s.join([s] * 9999)",
		megabyte + "s.replace('x', s)",
		megabyte + "str([[s] * 999] * 999)",
		megabyte + "('{0}' * 9999).format(s)",
		megabyte + "('%(s)s' * 9999) % {'s': s}",
		"s = 'x'\nwhile True:\n  s += s",
		megabyte + "x = [s + str(i) for i in range(99999)]",
		"n = 1 << 500\nfor i in range(8):\n  n *= n\nx = [-n for i in range(1 << 30)]",
		"n = 3\nwhile True:\n  n *= n",
		"json.encode(range(1 << 40))",
		megabyte + "json.encode([[s] * 999] * 999)",
		"str([part] * 999999)",
		megabyte + "json.indent(str([0] * 9999), indent = s)",
		megabyte + "json.encode_indent([0] * 9999, prefix = s)",
		"x = []\nfor i in range(9999):\n  x = [x]\njson.encode(x)",
		"x = 'x' * (200 << 20)\njson.decode('[' + '{},' * 300000 + '0]')",
		megabyte + "('{0:9}' * 9999).format(s)",
		megabyte + "('%(s)9s' * 9999) % {'s': s}",
		megabyte + "format([s] * 9999)",
		megabyte + "'%9s' % ([s] * 9999)",
	} {
		t.Run(text, func(t *testing.T) {
			r := playNoBus(t, healthy+text, Options{})
			assert.Regexp(t, `^error .*t.star, line \d.*more than (256 MiB of memory|\d+ bits)`, summary(r))
		})
	}
}

// The interpreter, without our hooks, says what each of these must print.
func TestHooksChangeNoResult(t *testing.T) {
	const text = `
a = [1]
b = a
b += (2, 3)
keys = ['y', 'x']
d = {'x': [1], 'y': 5}
d[keys.pop()] += [2]
def f(first, second = 1 + 1, *rest, **named):
    d[keys.pop()] %= 3
    (first) *= 2
    return first, second, rest, named
a.append(a)
e = d
e |= {'z': set([1, 2]) ^ set([2]) | set([7]) & set([7])}
print(a, d, keys, f(*'abc'.elems(), **{'k': -3 % 2}), d, sep = '|')
print('%s %d' % ('a', 2), '{}{x}'.format(1, x = 2), ','.join('a b'.split()[::-1]), 2 * [0] + [1], 1.5 * 2 - 1)
print(zip(range(1 << 40), 'ab'.elems()), sorted(d.keys(), key = str, reverse = True))
print(range(1 << 40)[5:7], str, type(dict))
`
	var want, got []string
	thread := &starlark.Thread{Print: func(_ *starlark.Thread, line string) { want = append(want, line) }}
	_, err := starlark.ExecFileOptions(dialect, thread, "t.star", text, nil)
	require.NoError(t, err)
	playNoBus(t, text, Options{Print: func(line string) { got = append(got, line) }})
	assert.Equal(t, strings.Join(want, "\n"), strings.Join(got, "\n"))
}

func TestAMainThatIsNeverCalled(t *testing.T) {
	const body = "():\n  measure('m', 2, max = 1)\n"
	for _, c := range []struct{ name, text, want string }{
		{"alone", "def main" + body, `inconclusive .*never calls main\(\).*line 1`},
		{"after other checks", healthy + "def main" + body, `inconclusive .*never calls main\(\).*line 3`},
		{"with helpers", healthy + "def f" + body + "def main():\n  f()", `inconclusive .*never calls main`},
		{"called", healthy + "def main" + body + "main()", `fail`},
		{"as a step", healthy + "def main" + body + "step('s', main)", `fail`},
		{"left out by a parameter", healthy + "def main" + body + "if param('all', False):\n  main()", `pass \[\]\[\]`},
		{"another name", healthy + "def extra" + body, `pass \[\]\[.*never calls extra\(\).*line 3`},
		{"defined twice", healthy + "def f" + body + "def f():\n  pass\nf()", `inconclusive .*line 3.*defined again`},
		{"defined again after use", healthy + "def f():\n  check_rails()\nf()\ndef f():\n  pass\nf()", `pass \[\]\[\]`},
		{"a step that returns 0", healthy + "step('s', lambda: 4 & 2)", `pass \[\]\[.*returned 0`},
		{"an unused helper", healthy + "def show(x):\n  print(x)", `pass \[\]\[\]`},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := playNoBus(t, c.text, Options{})
			assert.Regexp(t, "^"+c.want, summary(r)+fmt.Sprint(r.Warnings))
		})
	}
}

func TestMistakesThatAreRefusedBeforeAnyPower(t *testing.T) {
	for text, want := range map[string]string{
		"if not confirm:\n  reject('x')":                  `line 1.*write confirm\(\)`,
		"def ok():\n  return False\nif ok:\n  print('x')": `line 3.*write ok\(\)`,
		"ok = all([check_rails, check_mirrors])":          `write check_rails\(\)`,
		"step('m', check_mirrors())":                      `write check_mirrors with no \(\)`,
		"x = 1\nimport math":                              `line 2.*no import`,
		"assert 1 < 2":                                    `no assert`,
		"raise 'x'":                                       `no raise`,
		"print(f'{serial}')":                              `no f-strings`,
	} {
		t.Run(text, func(t *testing.T) {
			_, err := compile("t.star", []byte(text), Options{})
			assert.Regexp(t, want, fmt.Sprint(err))
		})
	}
	_, err := compile("t.star", []byte("def extra():\n  pass\nextra = None\nif extra:\n  extra()"), Options{})
	assert.NoError(t, err, "a name that may hold something else can be a condition")
}
