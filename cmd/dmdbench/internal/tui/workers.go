package tui

import (
	"context"
	"sync"

	tea "charm.land/bubbletea/v2"
)

// update is a message from the background: a change to make to the model, in its own goroutine.
type update func(*model)

// workers run jobs in the background. Bubble Tea's own commands are abandoned when it exits,
// which would cut a power-down short, so these are waited for.
type workers struct {
	ctx     context.Context
	cancel  context.CancelFunc
	working sync.WaitGroup
	bench   sync.Mutex // held by whoever has the fixture open

	mu      sync.Mutex
	pending []update
	wake    chan struct{}
}

// updatesPending tells the model that updates are pending.
type updatesPending struct{}

func newWorkers(ctx context.Context) *workers {
	w := &workers{wake: make(chan struct{}, 1)}
	w.ctx, w.cancel = context.WithCancel(ctx)
	return w
}

// start runs work, and then the update that it returns, if any. Updates keep their order.
func (w *workers) start(work func(ctx context.Context) update) context.CancelFunc {
	ctx, cancel := context.WithCancel(w.ctx)
	w.working.Go(func() {
		defer cancel()
		defer func() { // in Bubble Tea's goroutine, a panic restores the terminal
			if p := recover(); p != nil {
				w.post(func(*model) { panic(p) })
			}
		}()
		if done := work(ctx); done != nil {
			w.post(done)
		}
	})
	return cancel
}

// post never blocks, so a terminal that has stalled cannot hold up a test.
func (w *workers) post(u update) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.pending = append(w.pending, u)
	select {
	case w.wake <- struct{}{}:
	default:
	}
}

func (w *workers) take() (updates []update) {
	w.mu.Lock()
	defer w.mu.Unlock()
	updates, w.pending = w.pending, nil
	return updates
}

func (w *workers) deliver(send func(tea.Msg)) {
	for {
		select {
		case <-w.wake:
			send(updatesPending{})
		case <-w.ctx.Done():
			return
		}
	}
}

// stop stops all work, waits for it, and returns the updates that were not delivered.
func (w *workers) stop() []update {
	w.cancel()
	w.working.Wait()
	return w.take()
}
