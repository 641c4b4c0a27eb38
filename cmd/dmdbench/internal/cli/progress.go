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

// progress shows a run's steps on a terminal. It writes from a goroutine of its own, so that
// a terminal held by Ctrl-S cannot hold up the run.
type progress struct {
	lines   chan string
	drained chan struct{}
}

func newProgress(w io.Writer) *progress {
	p := &progress{make(chan string, 256), make(chan struct{})}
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
		const width = 20
		filled := width * e.Shot / e.Shots
		state = fmt.Sprintf("[%s%s] %d/%d %s", strings.Repeat("#", filled),
			strings.Repeat("-", width-filled), e.Shot, e.Shots, e.Pattern)
	}
	select {
	case p.lines <- fmt.Sprintf("\r%-24.24s %-52s%s", plain.Safe(e.Step), state, end):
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
	case a.progress.lines <- fmt.Sprintf("\r%77s\r%s", "", text):
	case <-ctx.Done():
	}
}
