package script

import (
	"go.starlark.net/resolve"
	"go.starlark.net/syntax"
)

// uncalled finds a name that stands as a statement, or a check's name that stands as a condition. Either would
// silently leave out a check.
func uncalled(file *syntax.File) (word *syntax.Ident) {
	condition := func(e syntax.Expr) {
		if word == nil && standardSteps[builtinName(unparen(e))] != "" {
			word = unparen(e).(*syntax.Ident)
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
			if e, ok := n.Cond.(*syntax.BinaryExpr); ok && (e.Op == syntax.AND || e.Op == syntax.OR) {
				condition(e.Y)
			}
		case *syntax.UnaryExpr:
			condition(n.X)
		case *syntax.BinaryExpr:
			if n.Op == syntax.AND || n.Op == syntax.OR {
				condition(n.X)
			}
		}
		return word == nil
	})
	return word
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
