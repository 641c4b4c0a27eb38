package script

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.starlark.net/starlark"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/pixeltest"
)

func printed(t *testing.T, text string, spec backend.Spec) (lines []string) {
	r := playOn(t, text, "DLP780NE", spec, Options{Print: func(line string) { lines = append(lines, line) }})
	require.NotEqual(t, dmd.Error, r.Verdict, r.Reasons)
	return lines
}

// Python runs the same text, and says what it must print.
func TestNumbersAsInPython(t *testing.T) {
	const text = `
WHOLE = [0, 7, -42, 255, 1234567, 1 << 70, True]
FLOATS = [0.0, -0.0, 0.5, 1.5, 2.5, 2.675, -0.125, 1e-5, 0.0001234, 99.995, 100.0, 999999.5, 1234567.891, 1e16, 1e100]
for x in WHOLE:
    for spec in ["d", "5", "05d", "+d", " d", "<6d", "*^9d", ",", "x", "#06x", "#X", "08b", "#o", "=+8d", "<05", ".1f"]:
        print(x, spec, format(x, spec))
for x in WHOLE[:-1]:
    print("%5d|%-5d|%05d|%+d|%#x|%04X|%8s|%-4r|%.2f %%" % (x, x, x, x, x, x, x, x, x),
          round(x), round(x, -1), round(x, 2))
for x in FLOATS:
    for spec in [".2f", "f", ".0f", "10.3f", "+08.1f", ",.2f", "e", ".2E", "g", ".3g", ".0g", "G",
                 ".1%", "12", ".3", ".1"]:
        print(spec, format(x, spec))
    print("%.3f %8.2e %-9.3g|% .1f %3d" % (x, x, x, x, x), round(x), "{:.17g}".format(round(x, 2)))
    print("{0:.1f} {v:>10.2f} {0:.17g}".format(round(x, -1), v = x))
print("{:>6}|{:.2}|{{{:^5s}}}|{}|{!s:7}|".format("µs", "abc", "x", [1], None), "%(a).1f %(b)s" % {"a": 1, "b": "c"})
print(sum([1, 2.5]), sum([]), sum(range(5)), format([1]), math.log10(1000), math.floor(2.5), "%.6f" % math.sqrt(2))
`
	dmdtest.NeedTools(t, "python3")
	python := exec.CommandContext(t.Context(), "python3", "-X", "utf8", "-")
	python.Stdin = strings.NewReader("import math\n" + text)
	want, err := python.Output()
	require.NoError(t, err)
	assert.Equal(t, strings.ReplaceAll(string(want), "\r", ""), strings.Join(printed(t, text, noBus), "\n")+"\n")
}

func FuzzFormat(f *testing.F) {
	f.Add("%(k)-08.2f %5s {0!r:>9} {k:+,.3g}", 1.5)
	f.Add("%5d %+x", 2.0)
	f.Fuzz(func(t *testing.T, text string, x float64) {
		var m memory
		args := starlark.Tuple{starlark.Float(x), starlark.MakeInt(-3), starlark.String("é")}
		percent, _ := m.percent(text, args)
		braces, _ := m.braces(text, args, nil)
		require.Less(t, len(textOf(percent))+len(textOf(braces)), 4000*(len(text)+1))
		require.LessOrEqual(t, jsonDepth(text), len(text))
	})
}

func TestTheNewNamesCanBeAScriptsOwn(t *testing.T) {
	const text = `
def show():
    print(round(1), lot, json, math, operator, sum, format, defects, instrument)
def round(x):
    return "mine"
lot, json, math, operator, sum, format, defects, instrument = range(8)
show()`
	assert.Equal(t, []string{"mine 0 1 2 3 4 5 6 7"}, printed(t, text, noBus))
}

func TestJSON(t *testing.T) {
	const text = `
print(json.decode('{"a": [1, 2.5, null, "]]"]}'), json.decode("{", default = 0), json.encode(range(2)))
print(json.decode(json.encode(part))["columns"], repr(json.encode_indent([1], indent = " ")))`
	assert.Equal(t, []string{`{"a": [1, 2.5, None, "]]"]} 0 [0,1]`, `64 "[\n 1\n]"`}, printed(t, text, noBus))
}

func TestMistakesInTheLanguage(t *testing.T) {
	for text, want := range map[string]string{
		"math.sqrt(-1) > 5":            `no finite result`,
		"math.log10(0)":                `no finite result`,
		"round(1.5, 1 << 40)":          `digits`,
		"format(1, '99999999d')":       `not a format`,
		"'%.1f' % 'a'":                 `does not suit`,
		"'%.1f %d' % 1":                `no value for %d`,
		"'%.1f' % (1, 2)":              `too many`,
		"'{:.1f} {x}'.format(1)":       `no value for {x}`,
		"sum([[0]])":                   `only numbers`,
		"json.decode('[' * 999999)":    `nested up to 200`,
		"json.decode(' ' * (1 << 21))": `up to 1024 KiB`,
	} {
		t.Run(text, func(t *testing.T) {
			assert.Regexp(t, `^error .*line 1: .*`+want, summary(playNoBus(t, text, Options{})))
		})
	}
}

func TestTextAndBooleanMeasurements(t *testing.T) {
	for text, want := range map[string]string{
		"'A1', equals = 'A1'":   `pass`,
		"'', equals = ''":       `pass`,
		"False, equals = False": `pass`,
		"2, equals = 2.0":       `pass`,
		"'a1', equals = 'A1'":   `fail \[M is "a1"; the limit is = "A1"`,
		"'x', equals = ''":      `fail`,
		"3, equals = 2":         `fail`,
		"False, equals = True":  `fail \[M is false; the limit is = true`,
		"True, equals = False":  `fail`,
		"'A1'":                  `inconclusive.*measured nothing`,
		"True":                  `inconclusive.*measured nothing`,
		"False":                 `inconclusive \[M is false, and`,
		"False, equals = None":  `inconclusive \[The script measured nothing`,
		"'5', max = 1":          `error.*float\(\)`,
		"'5', equals = 5":       `error`,
		"1, equals = True":      `error`,
		"[1]":                   `error`,
		"'x' * 9999":            `error.*longer`,
	} {
		t.Run(text, func(t *testing.T) {
			assert.Regexp(t, "^"+want, summary(playNoBus(t, "measure('m', "+text+")", Options{})))
		})
	}
}

func TestDefectsAndFindings(t *testing.T) {
	const text = healthy + `check_mirrors()
print([(d.kind, d.x, d.y) for d in defects() if d.y != 30], len(defects()))
print([(f.kind, f.y, f.width) for f in findings()])`
	planted := []pixeltest.Defect{{X: 5, Y: 6, Kind: pixeltest.Bright}}
	for x := range 64 {
		planted = append(planted, pixeltest.Defect{X: x, Y: 30, Kind: pixeltest.Dark})
	}
	assert.Equal(t, []string{`[("bright", 5, 6)] 65`, fmt.Sprintf(`[(%q, 30, 64)]`, pixeltest.Row)},
		printed(t, text, backend.Spec{Fixture: "sim", Sim: backend.SimSpec{Defects: planted}}))

	const count = "measure('n', len(defects()), 1, 1)"
	r := playNoBus(t, healthy+count, Options{})
	assert.Regexp(t, `^inconclusive.*Line 3.*defects\(\)`, summary(r))
	blurred := withFault("defocus")
	r = play(t, healthy+"check_mirrors()\n"+count, blurred, Options{})
	assert.Equal(t, dmd.Inconclusive, r.Verdict)
}
