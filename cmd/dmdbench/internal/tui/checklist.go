package tui

import (
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/shift"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/station"
)

// checklist is the look at a part's outside, before it is powered. One Enter says that all of it is good.
type checklist struct {
	serial string
	items  []station.VisualItem
	then   func([]station.VisualItem)
}

func (m *model) askChecklist(serial string, then func([]station.VisualItem)) {
	c := &checklist{serial: serial, then: then}
	for _, name := range m.Settings.Checklist {
		c.items = append(c.items, station.VisualItem{Name: name, Outcome: dmd.Pass})
	}
	if len(c.items) == 0 {
		then(nil)
		return
	}
	c.open(m)
}

func failsChecklist(items []station.VisualItem) bool {
	return slices.ContainsFunc(items, func(item station.VisualItem) bool { return item.Outcome == dmd.Fail })
}

func (c *checklist) open(m *model) {
	finish := binding{"", "All are good: start the test", func() { c.then(c.items) }}
	if failsChecklist(c.items) {
		finish.label = "Finish: the part fails, and is not powered"
	}
	options := []binding{finish}
	for i, item := range c.items {
		words := []string{"✓", item.Name}
		if item.Outcome == dmd.Fail {
			words = []string{"✗", item.Name, "is BAD"}
		}
		if item.Photo != nil {
			words = append(words, "(photograph)")
		}
		if item.Note != "" {
			words = append(words, "-", item.Note)
		}
		options = append(options, binding{"", strings.Join(words, " "), func() { c.judge(m, &c.items[i]) }})
	}
	lines := []string{"Choose an item to mark it bad, or to add a note or a photograph."}
	list := &choice{title: "Visual check of " + c.serial, lines: lines, options: options}
	if failsChecklist(c.items) {
		list.cancel = func() {
			c.open(m)
			m.notice = "An item is marked bad. Choose Finish, or mark it good first."
		}
	}
	m.dialog = list
}

func (c *checklist) judge(m *model, item *station.VisualItem) {
	as := func(outcome dmd.Verdict) func() {
		return func() {
			item.Outcome = outcome
			c.annotate(m, item)
		}
	}
	m.dialog = &choice{title: item.Name, cancel: func() { c.open(m) }, options: []binding{
		{"", "Bad: it fails the part", as(dmd.Fail)},
		{"", "Good", as(dmd.Pass)},
	}}
}

func (c *checklist) annotate(m *model, item *station.VisualItem) {
	var path string
	m.dialog = &form{
		title: item.Name,
		fields: []field{
			{label: "Note", value: &item.Note, hint: "optional"},
			{label: "Photograph", value: &path, hint: "optional: the path of a JPEG or PNG file"},
		},
		cancel: func() { c.open(m) },
		send: func() error {
			if path != "" {
				photo, err := shift.ReadPhoto(typedPath(path))
				if err != nil {
					return err
				}
				item.Photo = photo
			}
			c.open(m)
			return nil
		},
	}
}
