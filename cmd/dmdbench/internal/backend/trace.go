package backend

import (
	"errors"
	"fmt"
	"io"
	"os"
	"sync/atomic"
	"time"
)

// traceLog writes from a goroutine of its own, so that a pipe that nobody reads cannot hold up the link.
type traceLog struct {
	lines   chan string
	dropped atomic.Int64
	done    chan error
}

// openTrace gives the bench a trace, if a file is named.
func (b *Bench) openTrace(path string) error {
	if path == "" {
		return nil
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return fmt.Errorf("cannot write the trace (%w); give another file", err)
	}
	b.trace = newTraceLog(file)
	return nil
}

func newTraceLog(file io.WriteCloser) *traceLog {
	const maxQueuedLines = 1 << 14
	t := &traceLog{lines: make(chan string, maxQueuedLines), done: make(chan error, 1)}
	go func() {
		var err error
		for line := range t.lines {
			if err == nil {
				_, err = io.WriteString(file, line)
			}
		}
		t.done <- errors.Join(err, file.Close())
	}()
	return t
}

func (t *traceLog) Write(line []byte) (int, error) {
	select {
	case t.lines <- string(line):
	default:
		t.dropped.Add(1)
	}
	return len(line), nil
}

// Close reports whatever is missing from the file.
func (t *traceLog) Close() error {
	const longestWait = 5 * time.Second
	close(t.lines)
	var err error
	select {
	case err = <-t.done:
	case <-time.After(longestWait):
		err = errors.New("nothing reads it")
	}
	if dropped := t.dropped.Load(); err == nil && dropped > 0 {
		err = fmt.Errorf("%d lines came too fast", dropped)
	}
	if err != nil {
		return fmt.Errorf("the trace is not whole (%w). Check the disk, or give another file", err)
	}
	return nil
}
