package cli

import (
	"bufio"
	"context"
	"fmt"
	"os"

	"github.com/dmdbench/dmdbench/internal/plain"
)

// lines reads standard input in the background, so that waiting for it can be cancelled.
// The reading starts with the first call.
func lines() func(context.Context) (line string, ok bool, err error) {
	var scanner *bufio.Scanner
	read := make(chan string)
	return func(ctx context.Context) (string, bool, error) {
		if scanner == nil {
			scanner = bufio.NewScanner(os.Stdin)
			go func() {
				defer close(read)
				for scanner.Scan() {
					read <- scanner.Text()
				}
			}()
		}
		select {
		case line, ok := <-read:
			if !ok {
				return "", false, scanner.Err()
			}
			return line, true, nil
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
