package tui

import (
	"context"
	"sync"

	tea "charm.land/bubbletea/v2"
)

// update is a message from the background: a change to make to the model, in its own goroutine.
type update func(*model)

// crew runs work in the background. Bubble Tea's own commands are abandoned when it exits,
// which would cut a power-down short, so these are waited for.
type crew struct {
	ctx     context.Context
	cancel  context.CancelFunc
	working sync.WaitGroup
	bench   sync.Mutex // held by whoever has the fixture open

	mu      sync.Mutex
	pending []update
	news    chan struct{}
}

// news tells the model that updates are pending.
type news struct{}

func newCrew(ctx context.Context) *crew {
	c := &crew{news: make(chan struct{}, 1)}
	c.ctx, c.cancel = context.WithCancel(ctx)
	return c
}

// start runs work, and then the update that it returns, if any. Updates keep their order.
func (c *crew) start(work func(ctx context.Context) update) context.CancelFunc {
	ctx, cancel := context.WithCancel(c.ctx)
	c.working.Go(func() {
		defer cancel()
		defer func() { // in Bubble Tea's goroutine, a panic restores the terminal
			if p := recover(); p != nil {
				c.post(func(*model) { panic(p) })
			}
		}()
		if done := work(ctx); done != nil {
			c.post(done)
		}
	})
	return cancel
}

// post never blocks, so a terminal that has stalled cannot hold up a test.
func (c *crew) post(u update) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.pending = append(c.pending, u)
	select {
	case c.news <- struct{}{}:
	default:
	}
}

func (c *crew) take() (updates []update) {
	c.mu.Lock()
	defer c.mu.Unlock()
	updates, c.pending = c.pending, nil
	return updates
}

func (c *crew) deliver(send func(tea.Msg)) {
	for {
		select {
		case <-c.news:
			send(news{})
		case <-c.ctx.Done():
			return
		}
	}
}

// dismiss stops all work, waits for it, and returns the updates that were not delivered.
func (c *crew) dismiss() []update {
	c.cancel()
	c.working.Wait()
	return c.take()
}
