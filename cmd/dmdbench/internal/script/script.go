// Package script runs a production test written in Starlark.
package script

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"time"

	"go.starlark.net/resolve"
	"go.starlark.net/starlark"
	"go.starlark.net/syntax"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/console"
	"github.com/dmdbench/dmdbench/internal/suggest"
	"github.com/dmdbench/dmdbench/internal/textfile"
	"github.com/dmdbench/dmdbench/scripts"
	"github.com/dmdbench/dmdbench/station"
)

const (
	maxSize = 1 << 20
	// maxSteps of the interpreter take a few seconds. A test spends its time waiting, and uses few.
	maxSteps = 100_000_000
	// stepsPerLook is how often the interpreter stops to look at its memory.
	stepsPerLook = 2000
	// maxMessage is in characters, of an error that goes in the record.
	maxMessage = 4000
	// maxNesting is of brackets.
	maxNesting = 200
)

var dialect = &syntax.FileOptions{While: true, TopLevelControl: true, GlobalReassign: true, Set: true}

// Options are what a run of a script needs besides its part.
type Options struct {
	Parameters map[string]string
	Timeout    time.Duration
	Serial     string
	Print      func(line string)
	// Ask puts a question to the operator. It is nil if nobody is there.
	Ask func(ctx context.Context, question string) (string, error)
}

// Load compiles a shipped script by its name, or else a file. No part is touched.
func Load(name string, o Options) (*station.Script, error) {
	data, shipped := scripts.Shipped(name)
	if !shipped {
		if _, err := os.Stat(name); err != nil && !strings.ContainsAny(name, `./\`) {
			return nil, fmt.Errorf("there is no script %.60q; %s, or give a file", name, suggest.Hint(name, scripts.Names()))
		}
		var err error
		if data, err = textfile.Read(name, maxSize); err != nil {
			return nil, err
		}
	}
	return compile(name, data, o)
}

// compile is Load for a file's content.
func compile(name string, data []byte, o Options) (*station.Script, error) {
	text, err := textfile.Decode(name, data)
	if err != nil {
		return nil, err
	}
	if line := tooDeep(text); line > 0 {
		return nil, textfile.Errorf(name, line, "brackets are nested more than %d deep; simplify the line", maxNesting)
	}
	known := (&runner{}).builtins()
	predeclared := func(n string) bool { return known.Has(n) || n == "part" || n == "serial" || n == "simulated" }
	file, program, err := starlark.SourceProgramOptions(dialect, name, text, predeclared)
	if list, ok := errors.AsType[resolve.ErrorList](err); ok {
		return nil, textfile.Errorf(name, int(list[0].Pos.Line), "%s; docs/scripts.md lists the functions", list[0].Msg)
	} else if e, ok := errors.AsType[syntax.Error](err); ok {
		return nil, textfile.Errorf(name, int(e.Pos.Line), "%s; a script is Starlark, which is much like Python", e.Msg)
	} else if err != nil {
		return nil, textfile.Errorf(name, 0, "%w", err)
	}
	if program.NumLoads() > 0 {
		_, at := program.Load(0)
		return nil, textfile.Errorf(name, int(at.Line), "a script cannot load another, since the record names one file; copy the function in")
	}
	if word := uncalled(file); word != nil {
		return nil, textfile.Errorf(name, int(word.NamePos.Line), "%s alone does nothing; to call it, write %[1]s()", word.Name)
	}
	if err := checkParameters(name, file, o.Parameters); err != nil {
		return nil, err
	}
	program, err = compileHooked(name, text, predeclared)
	if err != nil {
		return nil, textfile.Errorf(name, 0, "%w", err)
	}
	uses := outlineOf(file)
	return &station.Script{
		Name: name, SHA256: fmt.Sprintf("%x", sha256.Sum256(data)), Parameters: o.Parameters,
		Run: func(ctx context.Context, s *station.Session) error { return run(ctx, s, program, uses, o) },
	}, nil
}

func tooDeep(text string) (line int) {
	depth := 0
	for n, l := range strings.Split(text, "\n") {
		for _, r := range l {
			if strings.ContainsRune("([{", r) {
				depth++
			} else if strings.ContainsRune(")]}", r) {
				depth = max(depth-1, 0)
			}
			if depth > maxNesting {
				return n + 1
			}
		}
	}
	return 0
}

// checkParameters refuses one that the script never reads, which would be a silent slip.
func checkParameters(name string, file *syntax.File, given map[string]string) error {
	var taken []string
	var unfit error
	computed := false
	syntax.Walk(file, func(n syntax.Node) bool {
		if call, ok := n.(*syntax.CallExpr); ok && len(call.Args) > 0 {
			if f, ok := call.Fn.(*syntax.Ident); ok && f.Name == "param" {
				literal, ok := call.Args[0].(*syntax.Literal)
				if computed = computed || !ok; ok {
					key := fmt.Sprint(literal.Value)
					taken = append(taken, key)
					if text, set := given[key]; set && len(call.Args) == 2 && unfit == nil {
						_, unfit = convert(key, text, constant(call.Args[1]))
					}
				}
			}
		}
		return true
	})
	for _, key := range slices.Sorted(maps.Keys(given)) {
		switch {
		case computed || slices.Contains(taken, key):
		case len(taken) == 0:
			return fmt.Errorf("%s takes no parameters; remove %.40q", name, key)
		default:
			return fmt.Errorf("%s has no parameter %.40q; %s", name, key, suggest.Hint(key, taken))
		}
	}
	return unfit
}

// constant returns the value of a literal number or truth value, and otherwise nil.
func constant(e syntax.Expr) starlark.Value {
	switch e := e.(type) {
	case *syntax.Ident:
		return starlark.Universe[e.Name]
	case *syntax.Literal:
		switch n := e.Value.(type) {
		case int64:
			return starlark.MakeInt64(n)
		case float64:
			return starlark.Float(n)
		}
	}
	return nil
}

// runner is a script under way.
type runner struct {
	Options
	session *station.Session
	console *console.Console
	thread  *starlark.Thread
	ctx     context.Context // of the innermost step
	started time.Time
	memory  memory
	results
}

func run(ctx context.Context, s *station.Session, program *starlark.Program, uses outline, o Options) error {
	r := &runner{Options: o, session: s, console: &console.Console{Session: s, Print: o.Print}, started: time.Now()}
	r.results = results{outline: uses, excused: map[int]int{}}
	r.memory.others = liveHeap()
	r.thread = &starlark.Thread{Print: r.print, OnMaxSteps: r.checkLimits}
	r.thread.SetMaxExecutionSteps(stepsPerLook)
	globals := r.builtins()
	maps.Copy(globals, r.hooks())
	globals["part"], globals["serial"], globals["simulated"] = describe(s.Part()), starlark.String(o.Serial), starlark.Bool(s.Simulated())
	return r.within(ctx, o.Timeout, "the script", func() error {
		_, err := program.Init(r.thread, globals)
		if err == nil {
			r.checkMirrorsSeen()
		}
		return err
	})
}

func (r *runner) print(_ *starlark.Thread, text string) {
	for line := range strings.SplitSeq(strings.ReplaceAll(text, "\r\n", "\n"), "\n") {
		if r.ctx.Err() == nil {
			r.Print(line)
		}
	}
}

func (r *runner) checkLimits(t *starlark.Thread) {
	if t.Steps >= maxSteps {
		t.Cancel(fmt.Sprintf("it has run %d million steps; look for a loop, here or just below, that never ends",
			maxSteps/1_000_000))
		return
	}
	if err := r.memory.look(0); err != nil {
		t.Cancel(err.Error())
	}
	t.SetMaxExecutionSteps(t.Steps + stepsPerLook)
}

// within runs some of the script under a context and a time-out, which is 0 for none. Its
// error names the file and the line.
func (r *runner) within(ctx context.Context, timeout time.Duration, what string, do func() error) error {
	outer, own := r.ctx, ctx
	if timeout > 0 {
		var cancel context.CancelFunc
		own, cancel = context.WithTimeoutCause(ctx, timeout, fmt.Errorf("%s took longer than its time-out of %v", what, timeout))
		defer cancel()
	}
	r.ctx = own
	cancelled := make(chan struct{})
	stop := context.AfterFunc(own, func() {
		r.thread.Cancel("stopped")
		close(cancelled)
	})
	err := do()
	if r.ctx = outer; !stop() {
		if <-cancelled; ctx.Err() == nil { // only this time-out ran out, so the script may go on
			r.thread.Uncancel()
		}
	}
	file, line := where(err)
	if eval, ok := errors.AsType[*starlark.EvalError](err); ok && eval.Unwrap() != nil {
		err = eval.Unwrap()
	}
	switch {
	case err == nil, errors.Is(err, station.ErrStopped):
		return err
	case ctx.Err() != nil:
		return ctx.Err()
	case own.Err() != nil:
		err = context.Cause(own)
	case len(err.Error()) > maxMessage:
		err = fmt.Errorf("%.*s…", maxMessage, err.Error())
	}
	if file == "" { // what a step returned is at fault, so the place is that of the step
		file, line = where(&starlark.EvalError{CallStack: r.thread.CallStack()})
	}
	return textfile.Errorf(file, line, "%w", err)
}

// where returns the innermost place in the script that an error came through.
func where(err error) (file string, line int) {
	if eval, ok := errors.AsType[*starlark.EvalError](err); ok {
		for _, frame := range eval.CallStack {
			if frame.Pos.Line > 0 {
				file, line = frame.Pos.Filename(), int(frame.Pos.Line)
			}
		}
	}
	return file, line
}
