package script

import (
	"reflect"
	"slices"

	"go.starlark.net/starlark"
	"go.starlark.net/syntax"
)

// The interpreter has no hooks for results or memory, so the script's tree is rewritten to call these. No script
// can spell their names.
const (
	hookDrop    = "$drop"    // (value) is the value
	hookBinary  = "$binary"  // (operator, x, y) is x operator y
	hookOperand = "$operand" // (operator, x, y) is y, for x operator= y
	hookCopy    = "$copy"    // (x) is x, which is about to be sliced
	hookSpread  = "$spread"  // (x) is x, for f(*x)
	hookMethod  = "$method"  // (method) is the method, with its memory counted
)

// hookSteps is the least that a hook adds to the interpreter's steps. They do not count against the script.
const hookSteps = 2

// growingOps are the operators whose result can be large. assignOps are their forms such as +=, in the same order.
var (
	growingOps = []syntax.Token{
		syntax.PLUS, syntax.MINUS, syntax.STAR, syntax.PERCENT, syntax.AMP, syntax.PIPE, syntax.CIRCUMFLEX,
	}
	assignOps = []syntax.Token{
		syntax.PLUS_EQ, syntax.MINUS_EQ, syntax.STAR_EQ, syntax.PERCENT_EQ, syntax.AMP_EQ, syntax.PIPE_EQ,
		syntax.CIRCUMFLEX_EQ,
	}
)

func (r *runner) hooks() starlark.StringDict {
	hooks := map[string]func(starlark.Tuple) (starlark.Value, error){
		hookDrop:    r.drop,
		hookBinary:  r.memory.binary,
		hookOperand: r.memory.operand,
		hookCopy:    r.memory.copy,
		hookSpread:  r.memory.spread,
		hookMethod:  func(args starlark.Tuple) (starlark.Value, error) { return r.memory.counted(args[0]), nil },
	}
	all := r.memory.functions()
	for name, do := range hooks {
		all[name] = newRaw(name, func(t *starlark.Thread, args starlark.Tuple, _ []starlark.Tuple) (starlark.Value, error) {
			t.Steps -= hookSteps
			return do(args)
		})
	}
	return all
}

// rewrite adds the hooks to a tree that is not yet resolved, from its leaves up. syntax.Walk cannot replace a node.
func rewrite(v reflect.Value) {
	switch v.Kind() {
	case reflect.Slice:
		for i := range v.Len() {
			rewrite(v.Index(i))
		}
	case reflect.Pointer, reflect.Interface:
		node, ok := v.Interface().(syntax.Node)
		if !ok || v.IsNil() {
			return
		}
		for field, value := range reflect.ValueOf(node).Elem().Fields() {
			if field.IsExported() {
				rewrite(value)
			}
		}
		if replacement := hooked(node); replacement != node {
			v.Set(reflect.ValueOf(replacement))
		}
	default:
	}
}

func hooked(node syntax.Node) syntax.Node {
	switch n := node.(type) {
	case *syntax.BinaryExpr:
		if slices.Contains(growingOps, n.Op) {
			return call(hookBinary, n.OpPos, operator(n.Op, n.OpPos), n.X, n.Y)
		}
	case *syntax.DotExpr:
		if costs[n.Name.Name] != nil {
			return call(hookMethod, n.Dot, n)
		}
	case *syntax.SliceExpr:
		n.X = call(hookCopy, n.Lbrack, n.X)
	case *syntax.CallExpr:
		for _, argument := range n.Args {
			if star, ok := argument.(*syntax.UnaryExpr); ok && (star.Op == syntax.STAR || star.Op == syntax.STARSTAR) {
				star.X = call(hookSpread, star.OpPos, star.X)
			}
		}
	case *syntax.AssignStmt:
		if i := slices.Index(assignOps, n.Op); i >= 0 {
			return hookedAssignment(n, growingOps[i])
		}
	}
	return node
}

// hookedAssignment reads the target twice, so it first puts the parts of one such as a[f()] in variables.
func hookedAssignment(n *syntax.AssignStmt, op syntax.Token) syntax.Stmt {
	at := n.OpPos
	switch target := unparen(n.LHS).(type) {
	case *syntax.Ident:
		n.RHS = call(hookOperand, at, operator(op, at), name(target.Name, target.NamePos), n.RHS)
	case *syntax.IndexExpr:
		hold := &syntax.AssignStmt{
			OpPos: at, Op: syntax.EQ,
			LHS: &syntax.TupleExpr{List: []syntax.Expr{name("$table", at), name("$key", at)}},
			RHS: &syntax.TupleExpr{List: []syntax.Expr{target.X, target.Y}},
		}
		entry := func() syntax.Expr {
			return &syntax.IndexExpr{X: name("$table", at), Lbrack: target.Lbrack, Y: name("$key", at), Rbrack: target.Rbrack}
		}
		n.LHS = entry()
		n.RHS = call(hookOperand, at, operator(op, at), entry(), n.RHS)
		// "if 1:" makes one statement of the two.
		always := &syntax.Literal{Token: syntax.INT, TokenPos: at, Raw: "1", Value: int64(1)}
		return &syntax.IfStmt{If: at, Cond: always, True: []syntax.Stmt{hold, n}}
	}
	return n
}

// hookStatements passes the result of each of the [droppedChecks] to a hook.
func hookStatements(file *syntax.File) {
	syntax.Walk(file, func(n syntax.Node) bool {
		if statement, ok := n.(*syntax.ExprStmt); ok {
			for _, check := range droppedChecks(&statement.X) {
				*check.place = call(hookDrop, syntax.Start(*check.place), *check.place)
			}
		}
		return true
	})
}

func name(text string, at syntax.Position) *syntax.Ident {
	return &syntax.Ident{NamePos: at, Name: text}
}

func operator(op syntax.Token, at syntax.Position) syntax.Expr {
	return &syntax.Literal{Token: syntax.INT, TokenPos: at, Raw: op.String(), Value: int64(op)}
}

func call(hook string, at syntax.Position, args ...syntax.Expr) syntax.Expr {
	return &syntax.CallExpr{Fn: name(hook, at), Lparen: at, Args: args, Rparen: at}
}

// compileHooked compiles a script that is known to have no mistake.
func compileHooked(path, text string) (*starlark.Program, error) {
	file, err := dialect.Parse(path, text, 0)
	if err != nil {
		return nil, err
	}
	hookStatements(file)
	rewrite(reflect.ValueOf(file.Stmts))
	hooks := (&runner{}).hooks()
	return starlark.FileProgram(file, func(n string) bool { return isPredeclared(n) || hooks.Has(n) })
}
