package cli

import (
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

// progress shows a run's steps on a terminal, and nothing elsewhere. It writes from a
// goroutine of its own, so that a terminal held by Ctrl-S cannot hold up the run.
// Call done when the run has ended.
func progress(w io.Writer) (show func(station.Event), done func()) {
	if !isTerminal(w) {
		return nil, func() {}
	}
	lines, drained := make(chan string, 256), make(chan struct{})
	go func() {
		defer close(drained)
		for line := range lines {
			fmt.Fprint(w, line)
		}
	}()
	show = func(e station.Event) {
		state, end := "…", ""
		switch {
		case e.Readings != nil, e.Step == "script":
			return
		case e.Outcome != "":
			state, end = outcome(e.Outcome), "\n"
		case e.Shots > 0:
			const width = 20
			filled := width * e.Shot / e.Shots
			state = fmt.Sprintf("[%s%s] %d/%d %s", strings.Repeat("#", filled), strings.Repeat("-", width-filled), e.Shot, e.Shots, e.Pattern)
		}
		select {
		case lines <- fmt.Sprintf("\r%-24.24s %-52s%s", plain.Safe(e.Step), state, end):
		default:
		}
	}
	return show, func() {
		lines <- "\n"
		close(lines)
		<-drained
	}
}
