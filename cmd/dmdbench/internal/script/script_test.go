package script

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/scripts"
	"github.com/dmdbench/dmdbench/station"
)

// play runs a script on a simulated DLP780NE, in virtual time.
func play(t *testing.T, text string, sim backend.SimSpec, o Options) station.Result {
	return playOn(t, text, "DLP780NE", backend.Spec{Fixture: "sim", Sim: sim}, o)
}

// playNoBus runs one on a bench where check_bus() is skipped.
func playNoBus(t *testing.T, text string, o Options) station.Result {
	return playOn(t, text, "DLP780NE", noBus, o)
}

func withFault(name string) backend.SimSpec { return backend.SimSpec{Faults: []string{name}} }

// answering is an operator who gives some answers in turn.
func answering(answers ...string) func(context.Context, Question) (string, error) {
	return func(context.Context, Question) (string, error) {
		answer := answers[0]
		answers = answers[1:]
		return answer, nil
	}
}

func playOn(t *testing.T, text, part string, spec backend.Spec, o Options) station.Result {
	o.Timeout = time.Minute
	if o.Print == nil {
		o.Print = func(string) {}
	}
	s, err := compile("t.star", []byte(text), o)
	require.NoError(t, err, text)
	return perform(t, s, part, spec)
}

// tinyParts saves parsing a profile for each run.
var tinyParts = map[string]*dmd.Part{}

// tiny returns a part with an array that is quick to inspect. These tests are of scripts, and not of optics.
func tiny(t *testing.T, base string) *dmd.Part {
	if tinyParts[base] == nil {
		tinyParts[base] = dmdtest.Sized(t, base, 64, 48)
	}
	return tinyParts[base]
}

func perform(t *testing.T, s *station.Script, part string, spec backend.Spec) (r station.Result) {
	spec.Sim.Seed = 1
	synctest.Test(t, func(t *testing.T) {
		job := station.Job{Part: tiny(t, part), Script: s}
		bench, err := backend.Open(spec, job.Part)
		require.NoError(t, err)
		defer bench.Close()
		r = bench.Inspect(t.Context(), job)
	})
	assert.True(t, r.SafeToRemove, s.Files[0].Text)
	return r
}

func TestShippedScripts(t *testing.T) {
	pair := []pixeltest.Defect{{X: 5, Y: 5, Kind: pixeltest.Dark}, {X: 6, Y: 6, Kind: pixeltest.Dark}}
	faulty := map[string]backend.SimSpec{
		"adjacent defects": {Defects: pair},
		"too much current": {Faults: []string{"overcurrent:VDD"}},
		"a bad bus":        {Faults: []string{"bad-bus"}},
	}
	parts := dmdtest.Powered()
	for _, name := range scripts.Names() {
		text, _ := scripts.Shipped(name)
		for _, part := range parts {
			t.Run(name+" passes "+part, func(t *testing.T) {
				r := playOn(t, string(text), part, backend.Spec{Fixture: "sim"}, Options{})
				assert.Equal(t, dmd.Pass, r.Verdict, r.Reasons)
				assert.Equal(t, "camera", r.Method)
			})
		}
		for fault, sim := range faulty {
			t.Run(name+" fails "+fault, func(t *testing.T) {
				r := playOn(t, string(text), "DLP471NE", backend.Spec{Fixture: "sim", Sim: sim}, Options{})
				assert.Equal(t, dmd.Fail, r.Verdict, r.Reasons)
			})
		}
	}
	assert.Len(t, scripts.Names(), 5)
}

func TestDocsExample(t *testing.T) {
	text := dmdtest.Examples(t, "scripts.md", "python")[0]
	for limit, want := range map[string]string{"0.7": "pass false", "0.5": "pass true", "0.4": "fail"} {
		t.Run(limit, func(t *testing.T) {
			r := play(t, text, backend.SimSpec{}, Options{Parameters: map[string]string{"limit": limit}})
			marginal := slices.Contains(r.Warnings, "core_current is marginal, at 480 mA.")
			assert.Contains(t, fmt.Sprint(r.Verdict, " ", marginal), want)
		})
	}
}

func TestInstrumentExample(t *testing.T) {
	r := play(t, dmdtest.Examples(t, "instruments.md", "python")[0], backend.SimSpec{}, Options{})
	assert.Equal(t, dmd.Pass, r.Verdict, r.Reasons)
}

func TestHowScriptsEnd(t *testing.T) {
	defer func(limit uint64) { maxSteps = limit }(maxSteps)
	maxSteps /= 50 // the real limit takes seconds to reach
	const measured = "power_up()\nmeasure('m', 1, max = 1)\n"
	for _, c := range []struct{ text, want string }{
		{"", `inconclusive.*measured nothing`},
		{"power_up()\nmeasure('m', 1)", `inconclusive.*measured nothing`},
		{measured, `pass.*mirrors were not inspected`},
		{measured + "reject('no')", `fail \[No\.\]`},
		{measured + "measure('m', 2, 0, 1)\nmeasure('m', 1, 0, 1)", `fail \[M is 2; the limit is 0 to 1`},
		{measured + "def f():\n  return 1 // 0\nstep('s', f)", `error \[t.star, line 4: .*division by zero\.\]`},
		{measured + "while True:\n  pass", `error.*line [234].*never ends`},
		{measured + "while True:\n  sleep(1)", `error.*line 4: the script took longer`},
		{measured + "step('s', lambda: sleep(9), timeout = 1)", `error.*step "s" took longer than its time-out of 1s`},
		{measured + "measure('m', float('nan'), max = 1)", `error.*finite`},
		{measured + "confirm('Clean?')", `error.*line 3.*no operator`},
		{measured + "write('TRIM', 1)", `error.*line 3.*dangerous`},
		{measured + "console('reg write COMMAND 4')", `error.*cannot be written`},
		{measured + "write(16, 5, force = True)\nmeasure('t', read('TRIM'), 5, 5)", `pass`},
		{measured + "measure('id', xfer(24, 0x800000), 0x51D1, 0x51D1)", `pass`},
		{"set_rail('VDD', 2.2)", `error.*line 1.*1.95 V`},
		{measured + "step('s', lambda: False)", `fail.*"s" returned False`},
		{
			measured + "n = [1, 0]\nstep('s', lambda: n.pop(0) and measure('k', 2, max = 1), retries = 1)",
			`inconclusive.*left out k`,
		},
		{"check_mirrors()", `error.*not powered`},
		{
			"n = [3, 2, 1]\nstep('s', lambda: measure('m', n.pop(0), max = 1), retries = 2)",
			`pass \[\] \[Attempt 1 .*Attempt 2`,
		},
		{"n = [3, 2, 1]\nstep('s', lambda: measure('m', n.pop(0), max = 1), retries = 1)", `fail`},
		{measured + "n = [9, 0]\nstep('s', lambda: sleep(n.pop(0)), retries = 1, timeout = 1)", `pass.*took longer`},
	} {
		t.Run(c.want, func(t *testing.T) {
			r := play(t, c.text, backend.SimSpec{}, Options{})
			assert.Regexp(t, "^"+c.want, fmt.Sprint(r.Verdict, " ", r.Reasons, r.Warnings, r.Steps), c.text)
		})
	}
}

func TestAStepMayShareTheNameOfOneOfOurs(t *testing.T) {
	for _, name := range []string{"light", station.StepVisual} {
		t.Run(name, func(t *testing.T) {
			r := playNoBus(t, fmt.Sprintf("step(%q, lambda: measure('m', 1, max = 1))", name), Options{})
			assert.Equal(t, dmd.Pass, r.Verdict, name)
		})
	}
}

func TestRetriesHideNothing(t *testing.T) {
	const onlyOnce = "measure('m', 1, max = 1)\nn = [1, 0]\nstep('s', lambda: n.pop(0) and %s(), retries = 1)"
	run := func(t *testing.T, text string, sim backend.SimSpec) station.Result {
		return play(t, "power_up()\n"+text, sim, Options{})
	}
	t.Run("an unstable mirror", func(t *testing.T) {
		flaky := backend.SimSpec{Defects: []pixeltest.Defect{{X: 5, Y: 5, Kind: pixeltest.Unstable}}}
		r := run(t, "step('s', check_mirrors, retries = 5)", flaky)
		assert.Equal(t, dmd.Fail, r.Verdict)
		assert.NotContains(t, fmt.Sprint(r.Warnings), "Attempt", "it was not tried again")
	})
	t.Run("a bad bus", func(t *testing.T) {
		r := run(t, fmt.Sprintf(onlyOnce, "check_bus"), withFault("bad-bus"))
		assert.Equal(t, dmd.Fail, r.Verdict)
	})
	t.Run("a blurred capture", func(t *testing.T) {
		r := run(t, fmt.Sprintf(onlyOnce, "check_mirrors"), withFault("defocus"))
		assert.Equal(t, dmd.Inconclusive, r.Verdict)
	})
	t.Run("a hot part", func(t *testing.T) {
		r := run(t, "def f():\n  pattern('white')\n  sleep(50)\nstep('s', f, retries = 5)", withFault("overheat"))
		assert.Regexp(t, `^error \[The part is too hot`, summary(r))
		assert.Less(t, r.Finished.Sub(r.Started), 2*time.Second)
	})
}

func TestAShortScriptStillHasItsCurrentsJudged(t *testing.T) {
	for _, up := range []string{"power_up()", "console('power up')"} {
		t.Run(up, func(t *testing.T) {
			r := play(t, up+"\ncheck_bus()", withFault("overcurrent:VDD"), Options{})
			assert.Regexp(t, `^fail .*VDD draws`, summary(r))
		})
	}
}

func TestOperatorAndParameters(t *testing.T) {
	const text = "if confirm('a') and param('on', False):\n  measure('m', int(ask('b')) + param('n', 0), 28, 28)"
	r := play(t, text, backend.SimSpec{}, Options{
		Parameters: map[string]string{"on": "yes", "n": "0x10"},
		Ask:        answering("", "maybe", "YES", " 12 "),
	})
	assert.Equal(t, dmd.Pass, r.Verdict, r.Reasons)
}

func TestMistakesFoundBeforeAnyPower(t *testing.T) {
	for text, want := range map[string]string{
		"power_up()\nchek_rails()":               `line 2: undefined: chek_rails`,
		"x = 1\nif x\n  pass":                    `line [23]`,
		"load('a', 'b')":                         `line 1.*cannot load`,
		"param('limit', 1)":                      `no parameter "limt".*limit`,
		"param('limt', 1)":                       `"0.5"; give a whole number`,
		"power_up()\ncheck_mirrors":              `line 2.*write check_mirrors\(\)`,
		"if power_up() and check_rails:\n  pass": `line 1.*write check_rails\(\)`,
	} {
		t.Run(text, func(t *testing.T) {
			_, err := compile("t.star", []byte(text), Options{Parameters: map[string]string{"limt": "0.5"}})
			require.Error(t, err)
			assert.Regexp(t, want, err.Error())
		})
	}
}

func FuzzScript(f *testing.F) {
	text, _ := scripts.Shipped("production")
	f.Add(text, "1")
	f.Add([]byte("def f(*, a = 1 + 2):\n  a[0][1:] += a.join\nwhile f(*[1]):\n  f()[2] *= 3"), "1")
	f.Fuzz(func(t *testing.T, text []byte, value string) {
		if _, err := compile("t.star", text, Options{Parameters: map[string]string{"retries": value}}); err != nil {
			require.Regexp(t, `t\.star|parameter`, err.Error())
		}
	})
}
