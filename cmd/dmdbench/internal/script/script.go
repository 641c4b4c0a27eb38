// Package script runs a production test written in Starlark.
package script

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"strings"
	"time"

	"go.starlark.net/starlark"
	"go.starlark.net/syntax"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/console"
	"github.com/dmdbench/dmdbench/internal/suggest"
	"github.com/dmdbench/dmdbench/internal/textfile"
	"github.com/dmdbench/dmdbench/scripts"
	"github.com/dmdbench/dmdbench/station"
)

const (
	// maxSize is in bytes, of one file. These limits are all our choice.
	maxSize = 1 << 20
	// stepsPerCheck is how often the interpreter stops to check its memory.
	stepsPerCheck = 2000
	// maxMessage is in characters, of an error that goes in the record.
	maxMessage = 4000
	// maxNesting is the deepest nesting of brackets, in a script or in JSON.
	maxNesting = 200
)

// maxSteps of the interpreter take a few seconds. A real script spends its time waiting, and uses few.
var maxSteps uint64 = 100_000_000

var errSteps = fmt.Errorf(
	"the script has run %d million steps; look near this line for a loop that never ends", maxSteps/1_000_000)

// runNames are those of the values that describe a run.
var runNames = []string{"part", "serial", "lot", "operator", "simulated"}

var dialect = &syntax.FileOptions{While: true, TopLevelControl: true, GlobalReassign: true, Set: true}

// DefaultTimeout is for a whole script. It is our choice, and is enough for every shipped one.
const DefaultTimeout = 2 * time.Hour

// Options are what a run of a script needs besides its part.
type Options struct {
	Parameters map[string]string
	Timeout    time.Duration
	Print      func(line string)
	// Ask puts a question to the operator. It is nil if nobody is there.
	Ask func(ctx context.Context, q Question) (string, error)
}

// Load compiles a shipped script by its name, or else a file. No part is touched.
func Load(name string, o Options) (*station.Script, error) {
	if data, shipped := scripts.Shipped(name); shipped {
		return compile(name, data, o)
	}
	if _, err := os.Stat(name); err != nil && !strings.ContainsAny(name, `./\`) {
		return nil, fmt.Errorf("there is no script %.60q; %s, or give a file", name, suggest.Hint(name, scripts.Names()))
	}
	data, err := textfile.Read(name, maxSize)
	if err != nil {
		return nil, err
	}
	return compile(name, data, o)
}

// compile is Load for a file's content.
func compile(name string, data []byte, o Options) (*station.Script, error) {
	l, err := newLibrary(name, data)
	if err != nil {
		return nil, err
	}
	s := &station.Script{Name: name, SHA256: l.modules[0].SHA256, Parameters: o.Parameters}
	var trees []*syntax.File
	for _, m := range l.modules {
		s.Files = append(s.Files, m.ScriptFile)
		trees = append(trees, m.tree)
	}
	if err := checkParameters(name, trees, o.Parameters); err != nil {
		return nil, err
	}
	uses := outlineOf(trees)
	s.Run = func(ctx context.Context, session *station.Session) error { return run(ctx, session, l, uses, o) }
	return s, nil
}

// walk visits the nodes of several files.
func walk(files []*syntax.File, visit func(syntax.Node) bool) {
	for _, file := range files {
		syntax.Walk(file, visit)
	}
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
	library *library
	globals starlark.StringDict // what every file is given
	loaded  map[*module]starlark.StringDict
	results
}

func run(ctx context.Context, s *station.Session, l *library, uses outline, o Options) error {
	r := &runner{Options: o, session: s, console: &console.Console{Session: s, Print: o.Print}, started: time.Now()}
	r.results = results{outline: uses, excused: map[int]int{}}
	r.memory.others = liveHeap()
	r.thread = &starlark.Thread{Print: r.print, OnMaxSteps: r.checkLimits, Load: r.load}
	r.thread.SetMaxExecutionSteps(stepsPerCheck)
	r.library = l
	r.loaded = map[*module]starlark.StringDict{}
	r.globals = r.builtins()
	maps.Copy(r.globals, r.hooks())
	job := s.Job()
	maps.Copy(r.globals, starlark.StringDict{
		"part": partValue(job.Part), "serial": starlark.String(job.Serial), "lot": starlark.String(job.Lot),
		"operator": starlark.String(job.Operator), "simulated": starlark.Bool(s.Simulated()),
	})
	return r.within(ctx, o.Timeout, "the script", func() error {
		_, err := l.modules[0].program.Init(r.thread, r.globals)
		if err == nil {
			r.checkMirrorsSeen()
			r.checkFunctionsUsed()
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
		t.Cancel(errSteps.Error())
		return
	}
	if err := r.memory.checkHeap(0); err != nil {
		t.Cancel(err.Error())
	}
	t.SetMaxExecutionSteps(t.Steps + stepsPerCheck)
}

// within runs some of the script under a context and a time-out, which is 0 for none. Its
// error names the file and the line.
func (r *runner) within(ctx context.Context, timeout time.Duration, what string, do func() error) error {
	outer, own := r.ctx, ctx
	if timeout > 0 {
		var cancel context.CancelFunc
		tooLong := fmt.Errorf("%s took longer than its time-out of %v", what, timeout)
		own, cancel = context.WithTimeoutCause(ctx, timeout, tooLong)
		defer cancel()
	}
	r.ctx = own
	cancelled := make(chan struct{})
	stop := context.AfterFunc(own, func() {
		r.thread.Cancel("stopped")
		close(cancelled)
	})
	err := do()
	r.ctx = outer
	if !stop() {
		<-cancelled
		if ctx.Err() == nil { // only this time-out ran out, so the script may go on
			r.thread.Uncancel()
		}
	}
	err = innermost(err)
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

// innermost returns the error of a loaded file, in place of that of the load statement.
func innermost(err error) error {
	if eval, ok := errors.AsType[*starlark.EvalError](err); ok {
		if inner, ok := errors.AsType[*starlark.EvalError](eval.Unwrap()); ok {
			return innermost(inner)
		}
	}
	return err
}

// lineOf names a place for a reason, with the file if that is a loaded one.
func (r *runner) lineOf(at syntax.Position) string {
	if at.Filename() == r.library.modules[0].path || at.Line == 0 {
		return fmt.Sprintf("line %d of the script", at.Line)
	}
	return fmt.Sprintf("line %d of %s", at.Line, at.Filename())
}

// where returns the innermost place in the script that an error came through.
func where(err error) (file string, line int) {
	if eval, ok := errors.AsType[*starlark.EvalError](err); ok {
		for _, frame := range eval.CallStack {
			if frame.Pos.Line > 0 {
				file = frame.Pos.Filename()
				line = int(frame.Pos.Line)
			}
		}
	}
	return file, line
}
