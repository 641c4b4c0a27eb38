package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/station"
)

func isTerminal(stream any) bool {
	f, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

const (
	// A line of progress is a step's name, a space and its state. It fits a terminal of 80 columns.
	stepWidth, stateWidth = 24, 52
	// maxQueuedLines is how far a terminal may fall behind before lines of progress are dropped.
	maxQueuedLines = 256
)

// clearLine rubs out a line of progress.
var clearLine = fmt.Sprintf("\r%*s\r", stepWidth+1+stateWidth, "")

// progress shows a run's steps on a terminal. It writes from a goroutine of its own, so that
// a terminal held by Ctrl-S cannot hold up the run.
type progress struct {
	lines    chan string
	drained  chan struct{}
	terminal io.Writer
}

func newProgress(w io.Writer) *progress {
	p := &progress{lines: make(chan string, maxQueuedLines), drained: make(chan struct{}), terminal: w}
	go func() {
		defer close(p.drained)
		for line := range p.lines {
			fmt.Fprint(w, line)
		}
	}()
	return p
}

func (p *progress) show(e station.Event) {
	state, end := "…", ""
	switch {
	case e.Notice != "":
		p.offer(clearLine + wrapFor(p.terminal, e.Notice))
		return
	case e.Readings != nil, e.Step == "script":
		return
	case e.Outcome != "":
		state, end = outcome(e.Outcome), "\n"
	case e.Shots > 0:
		const barWidth = 20
		filled := barWidth * e.Shot / e.Shots
		bar := strings.Repeat("#", filled) + strings.Repeat("-", barWidth-filled)
		state = fmt.Sprintf("[%s] %d/%d %s", bar, e.Shot, e.Shots, e.Pattern)
	}
	p.offer(fmt.Sprintf("\r%-*.*s %-*s%s", stepWidth, stepWidth, plain.Safe(e.Step), stateWidth, state, end))
}

// offer drops a text if the terminal has fallen behind.
func (p *progress) offer(text string) {
	select {
	case p.lines <- text:
	default:
	}
}

func (p *progress) close() {
	p.lines <- "\n"
	close(p.lines)
	<-p.drained
}

// tell writes to standard error during a run. On a terminal the text queues behind the
// progress, which would otherwise overwrite it.
func (a *app) tell(ctx context.Context, text string) {
	if a.progress == nil {
		fmt.Fprint(a.stderr, text)
		return
	}
	select {
	case a.progress.lines <- clearLine + text:
	case <-ctx.Done():
	}
}
