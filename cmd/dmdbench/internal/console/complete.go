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
		skip := 1
		if words[0][0] == '-' { // an option of watch, with its value
			skip = 2
		}
		words = words[min(skip, len(words)):]
	}
	for _, choice := range c.candidates(words, word) {
		if hasPrefixFold(choice, word) && !slices.Contains(choices, choice) {
			choices = append(choices, choice)
		}
	}
	switch len(choices) {
	case 0:
		return line, nil
	case 1:
		// A register may go on with a field, and a pattern with its values.
		isRegister := len(words) == 2 && words[0] != "reg" && !strings.Contains(word, ".")
		if isRegister || slices.Equal(words, []string{"pattern"}) {
			return head + choices[0], nil
		}
		return head + choices[0] + " ", nil
	}
	shared := choices[0]
	for _, choice := range choices {
		for !hasPrefixFold(choice, shared) {
			shared = shared[:len(shared)-1]
		}
	}
	return head + shared, choices
}

func hasPrefixFold(text, prefix string) bool {
	return strings.HasPrefix(strings.ToLower(text), strings.ToLower(prefix))
}

// candidates returns what may follow some words. Word is the start of the next one.
func (c *Console) candidates(words []string, word string) (names []string) {
	for _, cmd := range commands() {
		parts := strings.Fields(cmd.name)
		if c.applies(cmd) && len(parts) > len(words) && slices.Equal(parts[:len(words)], words) {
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
			end := strings.IndexAny(u[0]+"[", "[:S") // the name ends at its values, or at the word SPEC
			names = append(names, u[0][:end])
		}
	case "reg read", "reg write":
		for _, r := range fixture.Registers() {
			names = append(names, r.Name)
		}
	case "scp list", "scp read", "scp write", "lsif list", "lsif read", "lsif write":
		device, err := c.device()
		if err != nil {
			return nil
		}
		for _, r := range device.Registers {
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
