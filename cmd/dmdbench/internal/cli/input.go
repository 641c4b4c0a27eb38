package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/internal/textfile"
)

// lines reads standard input in the background, so that waiting for it can be cancelled.
// The reading starts with the first call.
func lines() func(context.Context) (line string, ok bool, err error) {
	type result struct {
		line string
		err  error
	}
	read := make(chan result)
	start := sync.OnceFunc(func() {
		go func() {
			defer close(read)
			for reader := textfile.NewLineReader(os.Stdin); ; {
				line, err := reader.Next()
				if errors.Is(err, io.EOF) {
					return
				}
				read <- result{line, err}
				if err != nil && !errors.Is(err, textfile.ErrLongLine) {
					return
				}
			}
		}()
	})
	return func(ctx context.Context) (string, bool, error) {
		start()
		select {
		case r, open := <-read:
			return r.line, open && r.err == nil, r.err
		case <-ctx.Done():
			return "", false, ctx.Err()
		}
	}
}

func (a *app) ask(ctx context.Context, question string) (string, error) {
	a.tell(ctx, plain.Safe(question)+" ")
	answer, ok, err := a.input(ctx)
	if !ok && err == nil {
		err = fmt.Errorf("nobody answered %.200q. Run this at a terminal", question)
	}
	return answer, err
}
