package tui

import (
	"cmp"
	"context"
	"time"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
)

// command is what a key asks of a session, or of something that wraps one. It runs in the station's goroutine.
type command[T any] func(ctx context.Context, on T) (last bool, err error)

// attended is a session that is told of each key, so that its guard knows that a person is there.
type attended interface{ Attend() }

func newCommands[T any]() chan command[T] {
	const mostWaiting = 256
	return make(chan command[T], mostWaiting)
}

// lastCommand does nothing, and ends [runCommands].
func lastCommand[T any](context.Context, T) (bool, error) { return true, nil }

// runCommands runs a person's commands as they come, and keeps the view of a simulated screen fresh.
func runCommands[T attended](ctx context.Context, w *workers, b *backend.Bench, commands chan command[T], on T) error {
	const redrawEvery = 250 * time.Millisecond
	redraw := time.NewTicker(redrawEvery)
	defer redraw.Stop()
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case next := <-commands:
			on.Attend()
			if last, err := next(ctx, on); last || err != nil {
				return err
			}
		case <-redraw.C:
		}
		view := b.Look()
		w.post(func(m *model) { m.live.sim = cmp.Or(view, m.live.sim) }) // it also redraws the time left
	}
}

// send never blocks the terminal: a value that does not fit in the queue is dropped.
func send[T any](queue chan<- T, value T) {
	select {
	case queue <- value:
	default:
	}
}
