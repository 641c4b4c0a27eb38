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

// complaintSize is how many bytes of a program's standard error go into an error.
const complaintSize = 300

// Run fills in the placeholders, runs the program and returns what it printed, which must be less than
// limit bytes. With a limit of 0 the output is dropped. If ctx ends, the program and its children are killed.
func (l Line) Run(ctx context.Context, fill *strings.Replacer, limit int) ([]byte, error) {
	return l.Feed(ctx, nil, fill, limit)
}

// Feed is Run with something on the program's standard input.
func (l Line) Feed(ctx context.Context, input io.Reader, fill *strings.Replacer, limit int) ([]byte, error) {
	output, _, err := l.Listen(ctx, input, fill, limit)
	return output, err
}

// Listen is Feed, and also returns the start of the program's standard error, since some fail with exit code 0.
func (l Line) Listen(ctx context.Context, input io.Reader, fill *strings.Replacer, limit int) ([]byte, string, error) {
	var args []string
	for _, w := range l[1:] {
		args = append(args, fill.Replace(w))
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	output := &capped{room: limit, full: func() {
		cancel(fmt.Errorf("it printed more than the limit of %d MiB", limit>>20))
	}}
	complaint := &capped{room: complaintSize, full: func() {}}

	cmd := exec.CommandContext(ctx, l[0], args...)
	cmd.Stdin = input
	cmd.Stdout = output
	cmd.Stderr = complaint
	cmd.WaitDelay = time.Second
	killChildren(cmd)
	err := cmd.Run()
	if ctx.Err() != nil {
		return nil, "", context.Cause(ctx)
	}
	said := strings.Join(strings.Fields(string(complaint.bytes())), " ")
	if err != nil && !errors.Is(err, exec.ErrWaitDelay) {
		return nil, said, errors.New(strings.TrimSpace(err.Error() + " " + said))
	}
	return output.bytes(), said, nil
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
