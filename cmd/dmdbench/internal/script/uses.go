package script

import (
	"slices"

	"go.starlark.net/resolve"
	"go.starlark.net/starlark"
	"go.starlark.net/syntax"
)

// use is what a script does with the result of a call.
type use int

const (
	// steering is any use that may change what the script goes on to do.
	steering use = iota
	// returned means that the function around the call returns the result, and does nothing else with it.
	returned
	// dropped means that a statement throws the result away: see [droppedChecks].
	dropped
	// harmless means that the result can only leave out some built-in calls, and never check_mirrors or a step.
	harmless
)

// place is that of a call's opening bracket, which is how the interpreter's stack gives it.
type place struct {
	file         string
	line, column int32
}

func placeOf(p syntax.Position) place { return place{p.Filename(), p.Line, p.Col} }

// outline is what the text says of how a script uses its results.
type outline struct {
	uses         map[place]use
	namesMirrors bool
	// noneIsFalse has the places of the functions for which [lacksReturnFalse] holds.
	noneIsFalse map[place]bool
	// unused are the [unusedTests] of the script itself, and replaced the [replacedTests] of every file.
	unused, replaced []*syntax.DefStmt
}

// outlineOf takes the script first, and then the files that it loads.
func outlineOf(files []*syntax.File) outline {
	o := outline{uses: map[place]use{}, noneIsFalse: map[place]bool{}, unused: unusedTests(files[0])}
	for _, file := range files {
		o.replaced = append(o.replaced, replacedTests(file)...)
	}
	walk(files, func(n syntax.Node) bool {
		switch n := n.(type) {
		case *syntax.Ident:
			o.namesMirrors = o.namesMirrors || builtinName(n) == checkMirrors
		case *syntax.DefStmt:
			o.noneIsFalse[placeOf(n.Def)] = lacksReturnFalse(n)
		case *syntax.ReturnStmt:
			o.mark(n.Result, returned)
		case *syntax.LambdaExpr:
			o.mark(n.Body, returned)
		case *syntax.ExprStmt:
			o.mark(n.X, harmless)
			for _, check := range droppedChecks(&n.X) {
				if !check.steers {
					o.mark(*check.place, dropped)
				}
			}
		case *syntax.IfStmt:
			if isHarmless(n) {
				o.markAll(n.Cond, harmless)
			}
		}
		return true
	})
	return o
}

// mark gives a use to the calls whose result becomes that of e, or a part of it.
func (o outline) mark(e syntax.Expr, u use) {
	switch e := e.(type) {
	case *syntax.CallExpr:
		o.uses[placeOf(e.Lparen)] = u
		if builtinName(e.Fn) == "all" && len(e.Args) == 1 && isListOfSteps(e.Args[0]) {
			o.mark(e.Args[0], u)
		}
	case *syntax.ParenExpr:
		o.mark(e.X, u)
	case *syntax.BinaryExpr:
		if isAndOr(e) {
			o.mark(e.Y, u)
		}
	case *syntax.CondExpr:
		o.mark(e.True, u)
		o.mark(e.False, u)
	case *syntax.Comprehension:
		o.mark(e.Body, u)
	default:
		for _, item := range items(e) {
			o.mark(item, u)
		}
	}
}

func (o outline) markAll(e syntax.Expr, u use) {
	syntax.Walk(e, func(n syntax.Node) bool {
		if call, ok := n.(*syntax.CallExpr); ok {
			o.uses[placeOf(call.Lparen)] = u
		}
		return true
	})
}

func items(e syntax.Expr) []syntax.Expr {
	switch e := e.(type) {
	case *syntax.ListExpr:
		return e.List
	case *syntax.TupleExpr:
		return e.List
	case *syntax.DictExpr:
		return e.List
	}
	return nil
}

// isListOfSteps reports whether every item is a call that records its own outcome.
func isListOfSteps(e syntax.Expr) bool {
	for _, item := range items(e) {
		call, ok := item.(*syntax.CallExpr)
		if !ok || !isCheck(builtinName(call.Fn)) {
			return false
		}
	}
	return len(items(e)) > 0
}

func isCheck(name string) bool {
	return standardSteps[name] != "" || name == "step" || name == "measure"
}

// builtinName returns the name of a function that the script did not define, and otherwise "".
func builtinName(e syntax.Expr) string {
	word, ok := e.(*syntax.Ident)
	if ok && (scopeOf(word) == resolve.Predeclared || scopeOf(word) == resolve.Universal) {
		return word.Name
	}
	return ""
}

// scopeOf is undefined for the name of a method, a field or an argument.
func scopeOf(word *syntax.Ident) resolve.Scope {
	if binding, ok := word.Binding.(*resolve.Binding); ok {
		return binding.Scope
	}
	return resolve.Undefined
}

// isHarmless reports whether a statement sets nothing, jumps nowhere, and cannot lead to the mirrors.
func isHarmless(statement syntax.Stmt) bool {
	isSafe := true
	syntax.Walk(statement, func(n syntax.Node) bool {
		switch n := n.(type) {
		case *syntax.AssignStmt, *syntax.ReturnStmt, *syntax.DefStmt, *syntax.ForStmt:
			isSafe = false
		case *syntax.BranchStmt:
			isSafe = isSafe && n.Token == syntax.PASS
		case *syntax.CallExpr:
			isSafe = isSafe && !slices.Contains([]string{"", "step", checkMirrors}, builtinName(n.Fn))
		}
		return isSafe
	})
	return isSafe
}

var comparisons = []syntax.Token{
	syntax.EQL, syntax.NEQ, syntax.LT, syntax.LE, syntax.GT, syntax.GE, syntax.IN, syntax.NOT_IN,
}

// isComparison counts "not x" as one too.
func isComparison(e syntax.Expr) bool {
	switch e := e.(type) {
	case *syntax.BinaryExpr:
		return slices.Contains(comparisons, e.Op)
	case *syntax.UnaryExpr:
		return e.Op == syntax.NOT
	}
	return false
}

func isAndOr(e *syntax.BinaryExpr) bool { return e.Op == syntax.AND || e.Op == syntax.OR }

// droppedCheck is a check whose False no code acts on.
type droppedCheck struct {
	place *syntax.Expr
	// steers is set before an "and", where a False also leaves out what follows.
	steers bool
}

// droppedChecks finds the checks whose results are lost when a statement drops the value of e. A check is a
// comparison, or a call of anything but a method, such as pop, or param.
func droppedChecks(e *syntax.Expr) (checks []droppedCheck) {
	var parts []*syntax.Expr
	checking := isComparison(*e)
	switch n := (*e).(type) {
	case *syntax.BinaryExpr:
		if isAndOr(n) {
			parts = append(parts, &n.Y)
		}
		if n.Op == syntax.AND && joinsChecks(n) {
			for _, check := range droppedChecks(&n.X) {
				checks = append(checks, droppedCheck{place: check.place, steers: true})
			}
		}
	case *syntax.CallExpr:
		_, isMethod := n.Fn.(*syntax.DotExpr)
		function, isNamed := n.Fn.(*syntax.Ident)
		checking = !isMethod && (!isNamed || function.Name != "param")
	case *syntax.ParenExpr:
		parts = append(parts, &n.X)
	case *syntax.CondExpr:
		parts = append(parts, &n.True, &n.False)
	case *syntax.Comprehension:
		parts = append(parts, &n.Body)
	case *syntax.DictEntry:
		parts = append(parts, &n.Value)
	default:
		list := items(n)
		for i := range list {
			parts = append(parts, &list[i])
		}
	}
	if checking {
		return []droppedCheck{{place: e}}
	}
	for _, part := range parts {
		checks = append(checks, droppedChecks(part)...)
	}
	return checks
}

// operand is what stands beside an "and".
type operand int

const (
	otherOperand operand = iota // such as a variable, or an action like reject()
	comparison
	question     // confirm()
	ownCall      // of the script's own function
	recordedCall // of a check that records its own outcome
)

// joinsChecks tells "a and b" in which both must hold from a short way to write "if a: b", as in
// "x > 1 and reject(why)".
func joinsChecks(and *syntax.BinaryExpr) bool {
	left, right := operandOf(and.X), operandOf(and.Y)
	switch left {
	case comparison:
		return right == comparison || right == question
	case question, ownCall:
		return right != otherOperand
	default:
		return false
	}
}

// operandOf goes by names alone, since the tree that gets the hooks is not resolved.
func operandOf(e syntax.Expr) operand {
	if isComparison(unparen(e)) {
		return comparison
	}
	switch n := unparen(e).(type) {
	case *syntax.BinaryExpr:
		if isAndOr(n) {
			return operandOf(n.Y)
		}
	case *syntax.CallExpr:
		switch function, isNamed := n.Fn.(*syntax.Ident); {
		case !isNamed:
		case function.Name == "confirm":
			return question
		case isCheck(function.Name):
			return recordedCall
		case !isPredeclared(function.Name) && !starlark.Universe.Has(function.Name):
			return ownCall
		}
	}
	return otherOperand
}

func unparen(e syntax.Expr) syntax.Expr {
	for {
		inner, ok := e.(*syntax.ParenExpr)
		if !ok {
			return e
		}
		e = inner.X
	}
}
