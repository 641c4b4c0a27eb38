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

// progress shows a run's steps on a terminal. It writes from a goroutine of its own, so that
// a terminal held by Ctrl-S cannot hold up the run.
type progress struct {
	lines   chan string
	drained chan struct{}
}

func newProgress(w io.Writer) *progress {
	p := &progress{make(chan string, maxQueuedLines), make(chan struct{})}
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
		state, end = e.Notice, "\n"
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
	select {
	case p.lines <- fmt.Sprintf("\r%-*.*s %-*s%s", stepWidth, stepWidth, plain.Safe(e.Step), stateWidth, state, end):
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
	case a.progress.lines <- fmt.Sprintf("\r%*s\r%s", stepWidth+1+stateWidth, "", text):
	case <-ctx.Done():
	}
}
