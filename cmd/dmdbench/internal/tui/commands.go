package tui

import (
	"cmp"
	"context"
	"time"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
)

// runCommands runs a person's commands as they come, and keeps the view of a simulated screen fresh.
// A command reports whether it was the last.
func runCommands[T interface{ Attend() }](
	ctx context.Context, w *workers, bench *backend.Bench, commands <-chan func(context.Context, T) (bool, error), on T,
) error {
	blink := time.NewTicker(250 * time.Millisecond)
	defer blink.Stop()
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case command := <-commands:
			on.Attend()
			if last, err := command(ctx, on); last || err != nil {
				return err
			}
		case <-blink.C:
		}
		view := bench.Look()
		w.post(func(m *model) { m.live.sim = cmp.Or(view, m.live.sim) }) // it also redraws the time left
	}
}

// send passes a command on, unless keys have come so much faster than the fixture that it is better dropped.
func send[T any](commands chan<- T, command T) {
	select {
	case commands <- command:
	default:
	}
}
