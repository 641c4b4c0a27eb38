package record

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/station"
)

// isFailure counts a run that was stopped after a check had failed, or Esc could hide any failure.
func isFailure(r *Summary, resultOf func(id string) station.Result) bool {
	return r.Verdict == dmd.Fail || r.Verdict == dmd.Aborted && len(failedTests(resultOf(r.ID))) > 0
}

// repeatedBy reports whether one of some passes made every test that a run failed.
func repeatedBy(passes []*Summary, failure *Summary, resultOf func(id string) station.Result) bool {
	return slices.ContainsFunc(passes, func(pass *Summary) bool {
		passed := passedTests(resultOf(pass.ID))
		failed := failedTests(resultOf(failure.ID))
		leftOut := func(t test) bool { return !slices.Contains(passed, t) }
		return len(failed) > 0 && !slices.ContainsFunc(failed, leftOut)
	})
}

// test is a check, or a step that can fail with no check.
type test struct {
	check, step string
	// own is set for a script's own measurement, which is not the engine's check of the same name.
	own bool
	// script is set for a script's own step, which only that script can repeat.
	script string
}

// stepSeparator joins the names of a step and of those around it.
const stepSeparator = " / "

// innermost returns the last name in a step's path, and whether a script made that step itself.
func innermost(r station.Result, step string) (name string, own bool) {
	path := strings.Split(step, stepSeparator)
	name = path[len(path)-1]
	builtIn := append(station.StepNames(), station.StepVisual)
	return name, r.Script != nil && !slices.Contains(builtIn, name)
}

func checkTest(r station.Result, c dmd.Check) test {
	_, own := innermost(r, c.Step)
	return test{check: c.Name, own: own && c.Source == ""}
}

func stepTest(r station.Result, s station.Step) test {
	name, own := innermost(r, s.Name)
	if own {
		return test{step: name, script: filepath.Base(r.Script.Name)}
	}
	return test{step: name}
}

// failedTests leaves out a step that failed because something within it did.
func failedTests(r station.Result) (failed []test) {
	var within []string // the steps that hold a failure
	for _, c := range r.Checks {
		if c.Outcome == dmd.Fail {
			failed = append(failed, checkTest(r, c))
			within = append(within, c.Step)
		}
	}
	for _, s := range r.Steps { // a step is listed after those within it
		holds := func(name string) bool {
			return name == s.Name || strings.HasPrefix(name, s.Name+stepSeparator) || s.Name == "script"
		}
		if s.Outcome == dmd.Fail && !slices.ContainsFunc(within, holds) {
			failed = append(failed, stepTest(r, s))
			within = append(within, s.Name)
		}
	}
	return failed
}

func passedTests(r station.Result) (passed []test) {
	for _, c := range r.Checks {
		if c.Min != nil || c.Max != nil {
			passed = append(passed, checkTest(r, c))
		}
	}
	for _, s := range r.Steps {
		if s.Outcome != dmd.Skipped {
			passed = append(passed, stepTest(r, s))
		}
	}
	return passed
}
