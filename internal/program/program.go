// Package program runs a command line of the user's, with no shell.
package program

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
)

// Line is a program and its arguments, which may hold placeholders such as {file}.
type Line []string

var (
	word   = regexp.MustCompile(`("[^"]*"|'[^']*'|[^\s"'])+`)
	quoted = regexp.MustCompile(`"([^"]*)"|'([^']*)'`)
)

// Parse splits text at spaces outside quotes. A backslash is plain text, as Windows paths need.
func Parse(text string) (Line, error) {
	var line Line
	for _, w := range word.FindAllString(text, -1) {
		line = append(line, quoted.ReplaceAllString(w, "$1$2"))
	}
	if len(line) == 0 || strings.TrimSpace(word.ReplaceAllString(text, "")) != "" {
		return nil, errors.New("command is empty or has an open quotation mark")
	}
	return line, nil
}

// Name returns the program's name, for messages. The arguments may hold a password.
func (l Line) Name() string { return filepath.Base(l[0]) }

// Mentions reports whether any word holds a placeholder.
func (l Line) Mentions(placeholder string) bool {
	return slices.ContainsFunc(l, func(w string) bool { return strings.Contains(w, placeholder) })
}

// maxStderr is how many bytes of a program's standard error are kept.
const maxStderr = 300

// Options say how to run a program. Each may be left out.
type Options struct {
	// Placeholders holds pairs of a placeholder and its value, which replaces it in the arguments.
	Placeholders []string
	Stdin        io.Reader
	// MaxStdout is the number of bytes at which the program is stopped. With 0 its output is dropped.
	MaxStdout int
}

// Output is what a program printed.
type Output struct {
	Stdout []byte
	// Stderr is the start of its standard error, on one line. Some programs fail with exit code 0, and say so here.
	Stderr string
}

// Run runs the program to its end. If ctx ends first, the program and its children are killed.
func (l Line) Run(ctx context.Context, o Options) (Output, error) {
	replacer := strings.NewReplacer(o.Placeholders...)
	var args []string
	for _, w := range l[1:] {
		args = append(args, replacer.Replace(w))
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	stdout := &capped{room: o.MaxStdout, full: func() {
		cancel(fmt.Errorf("it printed more than the limit of %d MiB", o.MaxStdout>>20))
	}}
	stderr := &capped{room: maxStderr, full: func() {}}

	cmd := exec.CommandContext(ctx, l[0], args...)
	cmd.Stdin = o.Stdin
	cmd.Stdout = stdout
	cmd.Stderr = stderr
	cmd.WaitDelay = time.Second
	killChildren(cmd)
	err := cmd.Run()
	if ctx.Err() != nil {
		return Output{}, context.Cause(ctx)
	}
	message := strings.Join(strings.Fields(string(stderr.bytes())), " ")
	if err != nil && !errors.Is(err, exec.ErrWaitDelay) {
		return Output{}, errors.New(strings.TrimSuffix(err.Error()+": "+message, ": "))
	}
	return Output{stdout.bytes(), message}, nil
}

// capped keeps the start of what is written to it. It keeps pieces, since growing one large buffer
// can stall the whole program for long enough to trip the fixture's watchdog.
type capped struct {
	pieces [][]byte
	room   int
	full   func()
}

func (c *capped) Write(p []byte) (int, error) {
	kept := min(len(p), c.room)
	if kept > 0 {
		c.pieces = append(c.pieces, bytes.Clone(p[:kept]))
		c.room -= kept
		if c.room == 0 {
			c.full()
		}
	}
	return len(p), nil
}

func (c *capped) bytes() []byte { return bytes.Join(c.pieces, nil) }
