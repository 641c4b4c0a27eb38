package dmd

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// Marking is what a scan of a part says.
type Marking struct {
	Part   *Part // nil for a bare serial number
	Serial string
}

var (
	// A scanner may send the symbology's identifier first, or the header of an ISO 15434 envelope.
	scannerPrefix = regexp.MustCompile(`^(\][A-Za-z][0-9]|\[\)> ?[0-9]{2} )+`)
	partNumber    = regexp.MustCompile(`(?i)^(DLP[0-9]|[0-9]{4}-[0-9A-Z]{4,} .)`)
)

// ParseMarking reads "*1910-623AE GHXXXXX LLLLLLM" (DLP650NE 9.2.2), the same with another
// name of a part, with or without the star and the spaces, or a bare serial number. It looks
// for the part among those given and then the built-in ones, and takes the longest name that
// fits. A marking of a part that it does not know is an error, never a serial number.
func ParseMarking(text string, parts ...*Part) (Marking, error) {
	text = strings.Join(strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " ")
	text = scannerPrefix.ReplaceAllString(text, "")
	_, after, starred := strings.Cut(text, "*") // a stray key may have come before it
	if starred {
		text = strings.Trim(after, "* ")
	}
	for _, name := range Names() {
		p, err := builtin(name)
		if err != nil {
			return Marking{}, err
		}
		parts = append(parts, p)
	}
	m, names := Marking{Serial: text}, false
	for _, p := range parts {
		for _, n := range p.numbers() {
			names = names || strings.Contains(strings.ToUpper(text), strings.ToUpper(n))
			if len(n) > len(text)-len(m.Serial) && len(n) <= len(text) && strings.EqualFold(text[:len(n)], n) {
				m = Marking{p, text[len(n):]}
			}
		}
	}
	// The rest of a longer part number is not the start of the serial number.
	if first, rest, spaced := strings.Cut(m.Serial, " "); m.Part != nil && spaced && first != "" && strings.Contains(rest, " ") {
		m.Part = nil
	}
	switch m.Serial = strings.TrimLeft(m.Serial, " -_"); {
	case m.Part == nil && (starred || names || partNumber.MatchString(text) || strings.Count(text, " ") >= 2):
		number, _, _ := strings.Cut(text, " ")
		return Marking{}, fmt.Errorf("the part number in %.40q is not known. If it is another name for a known part, add it to the aliases in the settings", number)
	case m.Serial == "":
		return Marking{}, errors.New("there is no serial number. Scan the part's own marking, not the tray's label")
	}
	return m, nil
}

// numbers returns every name that a marking may give the part.
func (p *Part) numbers() []string {
	own := p.Base // a profile's name, such as HOUSE, is on no chip
	if own == "" {
		own = p.Name
	}
	return slices.Concat([]string{own}, p.Orderable, p.Aliases)
}
