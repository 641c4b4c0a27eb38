// Package plain prepares text for people to read.
package plain

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/dmdbench/dmdbench/dmd"
)

// Sentence gives an error's text a capital and a full stop.
func Sentence(text string) string {
	if text == "" {
		return ""
	}
	// A first word such as a port's name is left as it is spelt.
	if word, _, _ := strings.Cut(text, " "); strings.Trim(word, "abcdefghijklmnopqrstuvwxyz") == "" {
		text = strings.ToUpper(text[:1]) + text[1:]
	}
	return strings.TrimSuffix(text, ".") + "."
}

// Safe spells out the characters that would command a terminal or reorder its text.
func Safe(text string) string {
	var b strings.Builder
	for _, r := range text {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) || r == '\u2028' || r == '\u2029' {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// maxLabel is in characters, and well above any marking or name.
const maxLabel = 200

// Label checks and trims a serial, lot or name. Errors call it what.
func Label(what, text string) (string, error) {
	text = strings.TrimSpace(text)
	switch {
	case !utf8.ValidString(text):
		return "", fmt.Errorf("the %s is not valid UTF-8; type it again", what)
	case Safe(text) != text:
		return "", fmt.Errorf("the %s %.60q holds a control character; type it again", what, text)
	case utf8.RuneCountInString(text) > maxLabel:
		return "", fmt.Errorf("the %s is longer than the limit of %d characters; shorten it", what, maxLabel)
	}
	return text, nil
}

// Value returns a check's measurement with its unit.
func Value(c dmd.Check) string {
	switch c.Kind {
	case dmd.CheckText:
		return `"` + Safe(c.Text) + `"`
	case dmd.CheckBoolean:
		return strconv.FormatBool(c.Value != 0)
	}
	return quantity(c.Value, c.Unit)
}

// Limits returns a check's limits, or "" if it has none.
func Limits(c dmd.Check) string {
	unit := c.Unit
	if !slices.Contains([]string{"A", "V", "°C", "%", "W/cm²", "mW/cm²", "lm"}, unit) {
		unit = ""
	}
	switch {
	case c.Min != nil && c.Kind != "":
		return "= " + Value(dmd.Check{Kind: c.Kind, Value: *c.Min, Text: c.Expected})
	case c.Min != nil && c.Max != nil && *c.Min == *c.Max:
		return "= " + quantity(*c.Min, unit)
	case c.Min != nil && c.Max != nil && unit == "A": // a current may be shown in mA or µA, so each end needs its unit
		return quantity(*c.Min, unit) + " to " + quantity(*c.Max, unit)
	case c.Min != nil && c.Max != nil:
		return quantity(*c.Min, "") + " to " + quantity(*c.Max, unit)
	case c.Min != nil:
		return "≥ " + quantity(*c.Min, unit)
	case c.Max != nil:
		return "≤ " + quantity(*c.Max, unit)
	}
	return ""
}

// quantity gives three decimal places, or three significant digits of a small value.
func quantity(value float64, unit string) string {
	switch {
	case unit == "A":
		return dmd.Amps(value).String()
	case value != 0 && math.Abs(value) < 0.01:
		return strings.TrimSpace(strconv.FormatFloat(value, 'g', 3, 64) + " " + unit)
	case value == 1 && (unit == "mirrors" || unit == "shots" || unit == "screens"):
		unit = strings.TrimSuffix(unit, "s")
	}
	text := strconv.FormatFloat(value, 'f', 3, 64)
	return strings.TrimSpace(strings.TrimSuffix(strings.TrimRight(text, "0"), ".") + " " + unit)
}

// Percent gives a share to a tenth of a percent. It rounds to the nearest, but only none is 0% and only all is 100%.
func Percent(share float64) string {
	tenths := math.Round(1000 * share)
	if share > 0 && share < 1 {
		tenths = min(max(tenths, 1), 999)
	}
	return fmt.Sprintf("%.1f%%", tenths/10)
}
