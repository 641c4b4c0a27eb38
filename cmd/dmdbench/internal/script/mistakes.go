package script

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"go.starlark.net/resolve"
	"go.starlark.net/syntax"
)

// findMistake returns the first mistake that would silently leave out a check, or make it at the wrong time.
func findMistake(file *syntax.File) (line int, problem string) {
	if word := uncalled(file); word != nil {
		return int(word.NamePos.Line), fmt.Sprintf("%s alone does nothing; to call it, write %[1]s()", word.Name)
	}
	syntax.Walk(file, func(n syntax.Node) bool {
		call, ok := n.(*syntax.CallExpr)
		if ok && problem == "" && builtinName(call.Fn) == "step" && len(call.Args) > 1 {
			if body, ok := call.Args[1].(*syntax.CallExpr); ok && standardSteps[builtinName(body.Fn)] != "" {
				line = int(body.Lparen.Line)
				problem = fmt.Sprintf("step() takes a function, not its result; write %s with no ()", builtinName(body.Fn))
			}
		}
		return problem == ""
	})
	return line, problem
}

// uncalled finds a name that stands as a statement, or a function's name that stands as a condition.
func uncalled(file *syntax.File) (word *syntax.Ident) {
	own := ownFunctions(file)
	condition := func(e syntax.Expr) {
		name, ok := unparen(e).(*syntax.Ident)
		if !ok || word != nil {
			return
		}
		isOwn := scopeOf(name) == resolve.Global && own[name.Name]
		if isOwn || standardSteps[builtinName(name)] != "" || builtinName(name) == "confirm" {
			word = name
		}
	}
	syntax.Walk(file, func(n syntax.Node) bool {
		switch n := n.(type) {
		case *syntax.ExprStmt:
			if word == nil {
				word, _ = unparen(n.X).(*syntax.Ident)
			}
			if e, ok := n.X.(*syntax.BinaryExpr); ok {
				condition(e.Y)
			}
		case *syntax.IfStmt:
			condition(n.Cond)
			if e, ok := n.Cond.(*syntax.BinaryExpr); ok && isAndOr(e) {
				condition(e.Y)
			}
		case *syntax.CallExpr:
			if len(n.Args) == 1 && slices.Contains([]string{"all", "any"}, builtinName(n.Fn)) {
				for _, item := range items(n.Args[0]) {
					condition(item)
				}
			}
		case *syntax.UnaryExpr:
			condition(n.X)
		case *syntax.BinaryExpr:
			if isAndOr(n) {
				condition(n.X)
			}
		}
		return word == nil
	})
	return word
}

// ownFunctions returns the names that a file defines as functions, and never sets to anything else.
func ownFunctions(file *syntax.File) map[string]bool {
	names := map[string]bool{}
	for _, statement := range file.Stmts {
		if def, ok := statement.(*syntax.DefStmt); ok {
			names[def.Name.Name] = true
		}
	}
	forget := func(n syntax.Node) bool {
		if word, ok := n.(*syntax.Ident); ok {
			delete(names, word.Name)
		}
		return true
	}
	syntax.Walk(file, func(n syntax.Node) bool {
		switch n := n.(type) {
		case *syntax.AssignStmt:
			syntax.Walk(n.LHS, forget)
		case *syntax.ForStmt:
			syntax.Walk(n.Vars, forget)
		}
		return true
	})
	return names
}

// unusedTests returns the functions that a file defines and never names again, if they could test the part.
func unusedTests(file *syntax.File) (unused []*syntax.DefStmt) {
	mentions := map[string]int{} // a definition counts as one
	syntax.Walk(file, func(n syntax.Node) bool {
		if word, ok := n.(*syntax.Ident); ok && scopeOf(word) == resolve.Global {
			mentions[word.Name]++
		}
		return true
	})
	for _, statement := range file.Stmts {
		if def, ok := statement.(*syntax.DefStmt); ok && mentions[def.Name.Name] == 1 && mayTest(def) {
			unused = append(unused, def)
		}
	}
	return unused
}

// mayTest reports whether a function is main, or names a check of ours.
func mayTest(def *syntax.DefStmt) bool {
	found := def.Name.Name == "main"
	syntax.Walk(def, func(n syntax.Node) bool {
		if word, ok := n.(*syntax.Ident); ok {
			found = found || isCheck(builtinName(word)) || builtinName(word) == "reject"
		}
		return !found
	})
	return found
}

// pythonHabits are what Python allows and Starlark does not, each with what to write in its place.
var pythonHabits = []struct {
	form   *regexp.Regexp
	remedy string
}{
	{regexp.MustCompile(`^\s*(import|from)\s`), "a script has no import. It has math and json, and load() for a file"},
	{regexp.MustCompile(`^\s*assert\b`), "a script has no assert. Use measure(), or if with reject()"},
	{regexp.MustCompile(`^\s*raise\b`), "a script has no raise. Use reject() for the part, or fail() for the bench"},
	{regexp.MustCompile(`(^|[\s(,=+])[fF]["']`), `a script has no f-strings. Write "{}".format(x)`},
}

// syntaxRemedy says what to do about a line that does not parse.
func syntaxRemedy(text string, line int) string {
	lines := strings.Split(text, "\n")
	for _, habit := range pythonHabits {
		if line >= 1 && line <= len(lines) && habit.form.MatchString(lines[line-1]) {
			return habit.remedy
		}
	}
	return "a script is Starlark, which is much like Python"
}

// replacedTests returns the functions that could test the part, and are defined again before anything names them.
func replacedTests(file *syntax.File) (replaced []*syntax.DefStmt) {
	latest := map[string]*syntax.DefStmt{}
	named := map[string]bool{}
	for _, statement := range file.Stmts {
		def, isDef := statement.(*syntax.DefStmt)
		if isDef {
			if first := latest[def.Name.Name]; first != nil && !named[def.Name.Name] && mayTest(first) {
				replaced = append(replaced, first)
			}
			latest[def.Name.Name] = def
		}
		syntax.Walk(statement, func(n syntax.Node) bool {
			if word, ok := n.(*syntax.Ident); ok && scopeOf(word) == resolve.Global && (!isDef || word != def.Name) {
				named[word.Name] = true
			}
			return true
		})
	}
	return replaced
}

// lacksReturnFalse reports whether a function ends with "return True" under an if that has no else, so that it can
// give None only where it meant False.
func lacksReturnFalse(def *syntax.DefStmt) bool {
	last := def.Body[len(def.Body)-1]
	if branch, isIf := last.(*syntax.IfStmt); isIf && branch.False != nil {
		return false
	}
	returnsTrue, returnsOther := false, false
	syntax.Walk(def, func(n syntax.Node) bool {
		if exit, ok := n.(*syntax.ReturnStmt); ok {
			returnsTrue = returnsTrue || builtinName(exit.Result) == "True" && exit.Return.Line >= syntax.Start(last).Line
			returnsOther = returnsOther || !slices.Contains([]string{"True", "False"}, builtinName(exit.Result))
		}
		return true
	})
	return returnsTrue && !returnsOther
}
