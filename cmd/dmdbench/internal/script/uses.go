package script

import (
	"slices"

	"go.starlark.net/resolve"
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
}

func outlineOf(files []*syntax.File) outline {
	o := outline{uses: map[place]use{}}
	walk(files, func(n syntax.Node) bool {
		switch n := n.(type) {
		case *syntax.Ident:
			o.namesMirrors = o.namesMirrors || builtinName(n) == checkMirrors
		case *syntax.ReturnStmt:
			o.mark(n.Result, returned)
		case *syntax.LambdaExpr:
			o.mark(n.Body, returned)
		case *syntax.ExprStmt:
			o.mark(n.X, harmless)
			for _, check := range droppedChecks(&n.X) {
				o.mark(*check, dropped)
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
		if e.Op == syntax.AND || e.Op == syntax.OR {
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

// droppedChecks finds the checks whose results are lost when a statement drops the value of e. A check is a
// comparison, or a call of anything but a method, such as pop, or param. In "ready and start()", ready is used.
func droppedChecks(e *syntax.Expr) (checks []*syntax.Expr) {
	var parts []*syntax.Expr
	checking := false
	switch n := (*e).(type) {
	case *syntax.BinaryExpr:
		checking = slices.Contains(comparisons, n.Op)
		if n.Op == syntax.AND || n.Op == syntax.OR {
			parts = append(parts, &n.Y)
		}
	case *syntax.UnaryExpr:
		checking = n.Op == syntax.NOT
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
		return []*syntax.Expr{e}
	}
	for _, part := range parts {
		checks = append(checks, droppedChecks(part)...)
	}
	return checks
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
