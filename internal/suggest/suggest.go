// Package suggest offers valid choices for a name that was not recognised.
package suggest

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// Hint lists the valid choices, led by the nearest one if word looks like a misspelling of it.
func Hint(word string, choices []string) string {
	all := "choose from " + strings.Join(choices, ", ")
	if best := Nearest(word, choices); best != "" {
		return fmt.Sprintf("did you mean %q? Otherwise %s", best, all)
	}
	return all
}

// Nearest returns the choice that word is probably a misspelling of, or "".
func Nearest(word string, choices []string) string {
	const longestWord = 64
	if utf8.RuneCountInString(word) > longestWord {
		return ""
	}
	best := ""
	least := utf8.RuneCountInString(word)/3 + 2
	for _, c := range choices {
		if d := levenshtein.ComputeDistance(strings.ToLower(word), strings.ToLower(c)); d < least {
			best = c
			least = d
		}
	}
	return best
}
