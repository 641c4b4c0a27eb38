package tui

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
	blocks := []string{doubtful.Render(wrap(c.title, width))}
	for _, line := range c.lines {
		blocks = append(blocks, "", wrap(line, min(width, 100)))
	}
	return stack(blocks...)
}
