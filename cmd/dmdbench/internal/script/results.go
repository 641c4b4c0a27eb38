package script

import (
	"fmt"
	"maps"
	"slices"

	"go.starlark.net/starlark"

	"github.com/dmdbench/dmdbench/dmd"
)

// results follows each False of a run. A skipped step gives False, as one that fails does, but must not change the
// verdict. So each skip is followed to the code that takes its False. A step or a statement that gets more False than
// skips has a real failure. docs/scripts.md has the rules, under "False and skipped steps".
type results struct {
	outline
	// excused counts, by the depth of a step or statement in the stack, the skips that are on their way to it.
	excused map[int]int
	// steered counts the skips that the script may have acted on, and steeredBy describes the latest.
	steered    int
	steeredBy  string
	sawMirrors bool
}

const skipRemedy = "Call the skipped function on a line of its own, or set up the bench so that it is not skipped"

func passed(v dmd.Verdict) starlark.Value { return starlark.Bool(v == dmd.Pass || v == dmd.Warn) }

// skipped follows the result of the function now being called up the stack, to whatever takes it.
func (r *runner) skipped(function string) {
	stack := r.thread.CallStack()
	for depth := len(stack) - 2; depth >= 0; depth-- {
		frame := stack[depth]
		switch u := r.uses[placeOf(frame.Pos)]; {
		case u == dropped, frame.Pos.Line == 0 && frame.Name == "step":
			r.excused[depth]++
			return
		case u == harmless:
			return
		case u == steering:
			r.steered++
			r.steeredBy = fmt.Sprintf("%s() was skipped, and gave False to %s", function, r.lineOf(frame.Pos))
			return
		}
	}
}

// unexplained reports whether a step or a statement got more False than skips account for. It is false if the step
// has already failed, since that explains them.
func (r *runner) unexplained(falses, depth int) bool {
	excused := r.excused[depth]
	delete(r.excused, depth)
	return falses > excused && r.session.Passing()
}

// countFalse counts a False, or those in lists and dictionaries of results. Each is looked into once.
func countFalse(value starlark.Value) (n int) {
	const mostValues = 1 << 22 // a tuple cannot be marked as seen, and may be shared many times over
	seen := map[starlark.Value]bool{}
	waiting := []starlark.Value{value}
	for i := 0; i < len(waiting) && i < mostValues; i++ {
		switch v := waiting[i].(type) {
		case starlark.Bool:
			if !v {
				n++
			}
		case starlark.Tuple:
			waiting = append(waiting, v[:min(len(v), max(mostValues-len(waiting), 0))]...)
		case *starlark.List:
			if !seen[v] {
				seen[v] = true
				waiting = slices.AppendSeq(waiting, v.Elements())
			}
		case *starlark.Dict:
			if !seen[v] {
				seen[v] = true
				for _, item := range v.Entries() {
					waiting = append(waiting, item)
				}
			}
		}
	}
	return n
}

// runStep calls a step's function, and judges what it returns.
func (r *runner) runStep(name string, body starlark.Callable) error {
	depth := r.thread.CallStackDepth() - 1
	steered := r.steered

	// An attempt that ended in an error may have left its skips behind.
	maps.DeleteFunc(r.excused, func(at, _ int) bool { return at >= depth })
	value, err := starlark.Call(r.thread, body, nil, nil)
	if err != nil {
		return err
	}
	if function, ok := value.(starlark.Callable); ok {
		return fmt.Errorf("step %q returned the function %s; to call it, write %[2]s()", name, function.Name())
	}
	r.checkNotMeantAsFalse(name, body, value)
	switch {
	case !r.unexplained(countFalse(value), depth):
	case r.steered == steered:
		r.session.Reject(fmt.Sprintf("step %q returned False", name))
	default: // the bench may be the cause, so the part must not fail
		r.session.Doubt(fmt.Sprintf("step %q returned False after %s. %s", name, r.steeredBy, skipRemedy))
	}
	return nil
}

// checkNotMeantAsFalse looks at a step's result that Python takes for False, and that does not fail a step.
func (r *runner) checkNotMeantAsFalse(name string, body starlark.Callable, value starlark.Value) {
	function, isOwn := body.(*starlark.Function)
	_, isWhole := value.(starlark.Int)
	switch {
	case !isOwn || !r.session.Passing():
	case value == starlark.None && r.noneIsFalse[placeOf(function.Position())]:
		r.session.Doubt(fmt.Sprintf("step %q did not reach its `return True`. End its function with `return False`", name))
	case isWhole && !bool(value.Truth()):
		r.session.Warn(fmt.Sprintf("step %q returned 0, and only False fails a step. Return a comparison", name))
	}
}

// drop is given the result of each of the [droppedChecks].
func (r *runner) drop(args starlark.Tuple) (starlark.Value, error) {
	if r.unexplained(countFalse(args[0]), r.thread.CallStackDepth()-2) {
		line := r.lineOf(r.thread.CallFrame(1).Pos)
		r.session.Doubt(line + " gave False, and nothing uses that result. Run it with step(), or test it with if")
	}
	return args[0], nil
}

// checkMirrorsSeen runs at the script's end.
func (r *runner) checkMirrorsSeen() {
	if r.namesMirrors && !r.sawMirrors && r.steered > 0 && r.session.Passing() {
		r.session.Doubt(fmt.Sprintf("the script did not reach check_mirrors() after %s. %s", r.steeredBy, skipRemedy))
	}
}

// checkFunctionsUsed runs at the script's end. A function other than main may be left out on purpose.
func (r *runner) checkFunctionsUsed() {
	for _, def := range r.replaced {
		r.session.Doubt(fmt.Sprintf("%s(), at %s, is defined again before it is called, so its checks were not made. "+
			"Give each function its own name", def.Name.Name, r.lineOf(def.Def)))
	}
	for _, def := range r.unused {
		problem := fmt.Sprintf("the script never calls %s(), which it defines at line %d", def.Name.Name, def.Def.Line)
		if def.Name.Name == "main" {
			r.session.Doubt(problem + ". Add main() as its last line")
		} else {
			r.session.Warn(problem + ", so the checks in that function were not made")
		}
	}
}
