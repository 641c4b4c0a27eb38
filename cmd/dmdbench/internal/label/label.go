// Package label reads the 2D code on a box of parts.
package label

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
)

// maxSize is above what a Data Matrix or a QR code on a label holds.
const maxSize = 8192

// Label is what a box's label says. A field that it lacks is empty.
type Label struct {
	Number      string // the maker's orderable number
	OtherNumber string // the distributor's or the customer's
	Quantity    int
	Lot         string
	DateCode    string
	Origin      string
	Order       string
	Delivery    string // the packing list or invoice
	Supplier    string
}

// field is one that a [Label] keeps.
type field int

const (
	number field = iota
	otherNumber
	quantity
	lot
	dateCode
	origin
	order
	delivery
	supplier
	fieldCount
)

// meaning ties an identifier to a field. If several give one field, the first that has a value is used.
type meaning struct {
	identifier string
	field      field
}

// form is one way of writing a label.
type form struct {
	start    *regexp.Regexp
	split    func(text string) (map[string]string, error) // gives the values by identifier
	meanings []meaning
}

var forms = []form{
	{gs1Start, splitGS1, gs1Meanings},
	{envelopeStart, splitECIA, eciaMeanings},
	{lcscStart, splitLCSC, lcscMeanings},
	{spacedStart, splitSpaced, eciaMeanings},
	{tmeStart, splitTME, tmeMeanings},
}

// groupSeparator is ASCII's GS, which ends a field.
const groupSeparator = "\x1d"

// spelledSeparator finds GS, RS and EOT, also as scanners and people write them where they cannot be typed.
var spelledSeparator = regexp.MustCompile(`(?i)[\x1d\x1e\x04\t\r\n␝␞␄↔▲♦]|[{<\[](GS|RS|EOT|FNC1)[}>\]]|` +
	`\\x(1d|1e|04)|\\u00(1d|1e|04)|\\0?(35|36)\b|~0?(29|30|04)|\^[\]^]|\^D$`)

// normalise writes every separator as GS, and drops those at the ends, with any STX and ETX.
func normalise(text string) string {
	return strings.Trim(spelledSeparator.ReplaceAllString(text, groupSeparator), " \x02\x03"+groupSeparator)
}

func formOf(text string) *form {
	for i, f := range forms {
		if f.start.MatchString(text) {
			return &forms[i]
		}
	}
	return nil
}

// Is reports whether a scan is a box's label, and not a part's marking, which may come in the same envelope.
func Is(text string) bool {
	text = normalise(text)
	if len(text) > maxSize || formOf(text) == nil {
		return false
	}
	return !envelopedMarking.MatchString(text)
}

// Parse reads a label: ISO 15434 with ECIA's identifiers, GS1, or the form of LCSC or TME.
func Parse(text string) (Label, error) {
	if len(text) > maxSize || !utf8.ValidString(text) {
		return Label{}, fmt.Errorf("a label must be UTF-8 text of up to %d bytes. Scan it again", maxSize)
	}
	text = normalise(text)
	f := formOf(text)
	if f == nil {
		return Label{}, errors.New("that is not a box label of a known form. " +
			"Scan the square 2D code, or type the lot's details")
	}
	values, err := f.split(text)
	if err != nil {
		return Label{}, err
	}
	var fields [fieldCount]string
	for _, m := range f.meanings {
		value, err := plain.Label("label's field "+m.identifier, values[m.identifier])
		if err != nil {
			return Label{}, err
		}
		if !blank.MatchString(value) {
			fields[m.field] = cmp.Or(fields[m.field], value)
		}
	}
	l := Label{
		Number: fields[number], OtherNumber: fields[otherNumber], Lot: fields[lot], DateCode: fields[dateCode],
		Origin: fields[origin], Order: fields[order], Delivery: fields[delivery], Supplier: fields[supplier],
	}
	l.Quantity, err = parseQuantity(fields[quantity])
	if err != nil {
		return Label{}, err
	}
	if l == (Label{}) {
		return l, errors.New("the label has no part number, lot or quantity. " +
			"Scan the box's other 2D code, or type the lot's details")
	}
	return l, nil
}

var (
	// blank is what labels print for "none": N/T, for "not traceable", is ECIA's own.
	blank      = regexp.MustCompile(`(?i)^(|N/T|N/A|null|none|-+)$`)
	wholeCount = regexp.MustCompile(`(?i)^(\d+)(\.00?)? ?(EA|PCS?)?$`)
)

// parseQuantity gives 0 if the label has none.
func parseQuantity(text string) (int, error) {
	count, err := strconv.Atoi(wholeCount.ReplaceAllString(cmp.Or(text, "0"), "$1"))
	if err != nil || count < 0 {
		return 0, fmt.Errorf("the label's quantity, %.20q, is not a number of parts. Type the lot's details", text)
	}
	return count, nil
}

// put stores a field's value. It refuses a second, different one, since a box of mixed parts or lots is not one lot.
func put(values map[string]string, meanings []meaning, identifier, value string) error {
	old := values[identifier]
	values[identifier] = cmp.Or(value, old)
	for _, m := range meanings {
		if m.identifier == identifier && old != "" && value != "" && old != value {
			return fmt.Errorf("the label gives its field %s twice, as %.30q and %.30q. Type each lot's details",
				identifier, old, value)
		}
	}
	return nil
}

// Part returns the part whose number the label holds, alone or within a distributor's, or nil.
func (l Label) Part(parts []*dmd.Part) *dmd.Part {
	var found *dmd.Part
	longest := 0
	text := strings.ToUpper(cmp.Or(l.Number, l.OtherNumber))
	for _, part := range parts {
		for _, name := range slices.Concat([]string{part.BaseType()}, part.Orderable, part.Aliases) {
			if len(name) > longest && strings.Contains(text, strings.ToUpper(name)) {
				found, longest = part, len(name)
			}
		}
	}
	return found
}
