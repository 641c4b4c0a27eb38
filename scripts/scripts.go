package scripts

import (
	"embed"
	"strings"
)

//go:embed *.star
var files embed.FS

// Names returns the names by which the shipped scripts run.
func Names() (names []string) {
	entries, _ := files.ReadDir(".") // embedded, so it cannot fail
	for _, e := range entries {
		names = append(names, strings.TrimSuffix(e.Name(), ".star"))
	}
	return names
}

// Shipped returns a script's text, and reports whether there is one of that name.
func Shipped(name string) ([]byte, bool) {
	text, err := files.ReadFile(strings.ToLower(name) + ".star")
	return text, err == nil
}
