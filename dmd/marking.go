package dmd

import (
	"cmp"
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
	// Orderable is the number that the scan gave the part, as in [Part.OrderableNumber].
	Orderable string
}

// SerialCodes are the fields of a serial number that a datasheet explains. It gives no table for any of them,
// so they stay as they are marked.
type SerialCodes struct {
	Year    string `json:"year"`     // of manufacture
	Month   string `json:"month"`    // of manufacture
	BiasBin string `json:"bias_bin"` // the bias voltage's bin letter
}

var (
	// A scanner may send the symbology's identifier first, or the header of an ISO 15434 envelope.
	scannerPrefix = regexp.MustCompile(`^(\][A-Za-z][0-9]|\[\)> ?[0-9]{2} )+`)
	partNumber    = regexp.MustCompile(`(?i)^(DLP[0-9]|[0-9]{4}-[0-9A-Z]{4,} .)`)
	// codedSerial is DLP650NE's "GHXXXXX LLLLLLM" (9.2.2). No other datasheet explains its serial number.
	codedSerial = regexp.MustCompile(`^([0-9A-Z])([0-9A-Z])[0-9A-Z]{5} ?[0-9A-Z]{6}([A-Z])$`)
)

// ParseMarking reads "*1910-623AE GHXXXXX LLLLLLM" (DLP650NE 9.2.2), the same with another
// name of a part, with or without the star and the spaces, or a bare serial number. It looks
// for the part among those given and then the built-in ones, and takes the longest name that
// fits. A marking of a part that it does not know is an error, never a serial number.
func ParseMarking(text string, parts ...*Part) (Marking, error) {
	text, starred := cleanScan(text)
	m, mentionsPart := findNumber(text, parts)
	if slices.Contains(builtins(), m.Part) {
		m.Part, _ = builtin(m.Part.Name) // the caller's own copy of one that has loaded before
	}
	// If text is joined to the number and a serial of two words follows, the real number is longer, and not known.
	first, rest, spaced := strings.Cut(m.Serial, " ")
	if m.Part != nil && spaced && first != "" && strings.Contains(rest, " ") {
		m.Part = nil
	}
	m.Serial = strings.TrimLeft(m.Serial, " -_")
	looksLikeMarking := starred || mentionsPart || partNumber.MatchString(text) || strings.Count(text, " ") >= 2
	switch {
	case m.Part == nil && looksLikeMarking:
		number, _, _ := strings.Cut(text, " ")
		return Marking{}, fmt.Errorf("the part number in %.40q is not known. If it is another name for a known part, "+
			"add it to the aliases in the settings", number)
	case m.Serial == "":
		return Marking{}, errors.New("there is no serial number. Scan the part's own marking, not the tray's label")
	}
	return m, nil
}

// CheckMarking refuses a serial that starts with the number of a part for another adapter.
// It knows the built-in parts and those given. Any other text is taken for a serial number.
func (p *Part) CheckMarking(serial string, known ...*Part) error {
	text, _ := cleanScan(serial)
	m, _ := findNumber(text, append([]*Part{p}, known...))
	if m.Part == nil || m.Part.AdapterID == p.AdapterID {
		return nil
	}
	return fmt.Errorf("the marking %.60q is that of a %s, and the test is set up for %s, so the part was not powered. "+
		"Take it out, or choose %[2]s and fit its adapter", text, m.Part.Name, p.Name)
}

// OrderableNumber returns the profile's spelling of one of its orderable numbers or aliases. For any other
// text, the part's bare name included, it returns "".
func (p *Part) OrderableNumber(text string) string {
	for _, number := range slices.Concat(p.Orderable, p.Aliases) {
		if strings.EqualFold(number, text) {
			return number
		}
	}
	return ""
}

// DecodeSerial returns nil unless the part's datasheet explains its serial number, and this one has that form.
func (p *Part) DecodeSerial(serial string) *SerialCodes {
	codes := codedSerial.FindStringSubmatch(strings.ToUpper(serial))
	if codes == nil || p.BaseType() != "DLP650NE" {
		return nil
	}
	return &SerialCodes{Year: codes[1], Month: codes[2], BiasBin: codes[3]}
}

// cleanScan takes off what a scanner adds to a marking, and the star that starts one.
func cleanScan(text string) (clean string, starred bool) {
	words := strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) })
	text = scannerPrefix.ReplaceAllString(strings.Join(words, " "), "")
	_, after, starred := strings.Cut(text, "*") // a stray key may have come before it
	if starred {
		text = strings.Trim(after, "* ")
	}
	return text, starred
}

// findNumber splits text after the longest part number that starts it, and reports whether any is in it at all.
func findNumber(text string, parts []*Part) (m Marking, mentioned bool) {
	m.Serial = text
	for _, p := range slices.Concat(parts, builtins()) {
		for _, n := range p.numbers() {
			mentioned = mentioned || strings.Contains(strings.ToUpper(text), strings.ToUpper(n))
			longer := len(n) > len(text)-len(m.Serial) && len(n) <= len(text)
			if longer && strings.EqualFold(text[:len(n)], n) && p.mayClaim(n) {
				m = Marking{Part: p, Serial: text[len(n):], Orderable: p.OrderableNumber(n)}
			}
		}
	}
	return m, mentioned
}

// mayClaim keeps a profile from taking another chip's number as its own, unless it is a new adapter for that chip.
func (p *Part) mayClaim(number string) bool {
	for _, chip := range builtins() {
		if chip.AnswersTo(number) && chip.AdapterID != p.AdapterID {
			return p.chip() == p && (len(chip.Rails) == 0 || p.safeFor(chip) == nil)
		}
	}
	return true
}

// numbers returns every name that a marking may give the part.
func (p *Part) numbers() []string {
	own := cmp.Or(p.Base, p.Name) // a profile's name, such as HOUSE, is on no chip
	return slices.Concat([]string{own}, p.Orderable, p.Aliases)
}
