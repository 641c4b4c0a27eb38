package console

import (
	"maps"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/dmd/bus"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/patterns"
)

// Complete extends a line's last word as far as is certain, and returns the choices if there
// are several. It may be called while a command runs.
func (c *Console) Complete(line string) (longer string, choices []string) {
	start := strings.LastIndexAny(line, " ;") + 1
	head, word := line[:start], line[start:]
	words := strings.Fields(strings.ToLower(head[strings.LastIndex(head, ";")+1:]))
	for len(words) > 0 && (words[0] == "watch" || words[0] == "help" || strings.HasPrefix(words[0], "-")) {
		words = words[min(1+strings.Count(words[0][:1], "-"), len(words)):]
	}
	for _, choice := range c.candidates(words, word) {
		if len(choice) >= len(word) && strings.EqualFold(choice[:len(word)], word) &&
			!slices.Contains(choices, choice) {
			choices = append(choices, choice)
		}
	}
	switch len(choices) {
	case 0:
		return line, nil
	case 1:
		// A register may go on with a field, and a pattern with its values.
		if len(words) == 2 && words[0] != "reg" && !strings.Contains(word, ".") ||
			slices.Equal(words, []string{"pattern"}) {
			return head + choices[0], nil
		}
		return head + choices[0] + " ", nil
	}
	shared := choices[0]
	for _, choice := range choices {
		for !strings.HasPrefix(strings.ToLower(choice), strings.ToLower(shared)) {
			shared = shared[:len(shared)-1]
		}
	}
	return head + shared, choices
}

func (c *Console) candidates(words []string, word string) (names []string) {
	for _, cmd := range commands() {
		if parts := strings.Fields(cmd.name); c.applies(cmd) && len(parts) > len(words) &&
			slices.Equal(parts[:len(words)], words) {
			names = append(names, parts[len(words)])
		}
	}
	if len(words) == 3 && words[1] == "write" && words[0] == bus.Of(c.Session.Part()) {
		_, t, _ := c.Find(words[2]) // an unknown target has no names
		return t.Labels()
	}
	switch strings.Join(words, " ") {
	case "rail":
		return slices.Sorted(maps.Keys(c.Session.Part().Rails))
	case "pattern":
		for _, u := range patterns.Usage() {
			names = append(names, u[0][:strings.IndexAny(u[0]+"[", "[:S")])
		}
	case "reg read", "reg write":
		for _, r := range fixture.Registers() {
			names = append(names, r.Name)
		}
	case "scp list", "scp read", "scp write", "lsif list", "lsif read", "lsif write":
		device, err := c.device()
		for i := 0; err == nil && i < len(device.Registers); i++ {
			r := device.Registers[i]
			names = append(names, r.Name)
			for _, field := range r.FieldNames() {
				if strings.Contains(word, ".") {
					names = append(names, r.Name+"."+field)
				}
			}
		}
	}
	return names
}
