package tui

import "context"

// confirm asks a question that Enter answers with yes and Esc with no.
type confirm struct {
	title, yes string
	lines      []string
	then       func()
}

func (c *confirm) keys(m *model) []binding {
	return []binding{{"enter", c.yes, c.then}, {"esc", "Cancel", func() { m.show(ready{}) }}}
}

func (c *confirm) view(_ *model, width, _ int) string {
	blocks := []string{warning.Render(wrap(c.title, width))}
	for _, line := range c.lines {
		blocks = append(blocks, "", wrap(line, min(width, 100)))
	}
	return stack(blocks...)
}

// instruct holds a run until the technician has done something. It runs in the station's goroutine.
func (c *workers) instruct(ctx context.Context, what string) error {
	done := make(chan struct{})
	c.post(func(m *model) { m.show(&instruction{what, m.screen, done}) })
	select {
	case <-done:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

type instruction struct {
	what string
	back screen
	done chan struct{}
}

func (i *instruction) keys(m *model) []binding {
	return []binding{{"enter", "Done", func() {
		m.show(i.back)
		close(i.done)
	}}, {"esc", "Abort", nil}}
}

func (i *instruction) view(_ *model, width, _ int) string {
	return warning.Render(wrap(i.what+".", width))
}
