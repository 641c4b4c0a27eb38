package home

import (
	"strings"

	"github.com/dmdbench/dmdbench/scripts"
)

// Parameter is a script's parameter as text, though the file may give it as a number or a truth value.
type Parameter string

// UnmarshalText takes any value. The script's default says what type it must have.
func (p *Parameter) UnmarshalText(text []byte) error {
	*p = Parameter(strings.TrimSpace(string(text)))
	return nil
}

// scriptBeside is [beside] for a name that may be that of a shipped script.
func scriptBeside(settings, name string) string {
	if _, shipped := scripts.Shipped(name); shipped {
		return name
	}
	return beside(settings, name)
}
