package label

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// The application identifiers are those of the GS1 General Specifications, section 3.
var gs1Meanings = []meaning{
	{"240", number}, {"241", otherNumber}, {"01", otherNumber}, {"02", otherNumber}, {"37", quantity}, {"30", quantity},
	{"10", lot}, {"11", dateCode}, {"13", dateCode}, {"422", origin}, {"400", order}, {"00", delivery},
}

// gs1Symbology is what a scanner puts before GS1-128, DataMatrix, QR and DataBar, and the envelope of format 05.
const gs1Symbology = `^\](?:C1|d2|Q3|e0)|` + header + `05`

var (
	gs1Start = regexp.MustCompile(`^(?:\]C1|\]Q3|\]e0|\]d2[0-9\x1d])|` + header +
		`05|^\([0-9]{2,4}\).|^0[12][0-9]{14}[0-9]{2}.`)
	gs1Prefix = regexp.MustCompile(gs1Symbology)
	bracketed = regexp.MustCompile(`\(([0-9]{2,4})\)`)
)

// fixedLengths are those of an identifier with its value, by the first two digits. Any other ends at a
// separator (General Specifications, figure 7.8.5-2).
var fixedLengths = map[string]int{
	"00": 20, "01": 16, "02": 16, "03": 16, "04": 18, "11": 8, "12": 8, "13": 8, "14": 8, "15": 8, "16": 8, "17": 8,
	"18": 8, "19": 8, "20": 4, "31": 10, "32": 10, "33": 10, "34": 10, "35": 10, "36": 10, "41": 16,
}

// longestLot is the most characters of a batch number.
const longestLot = 20

func splitGS1(text string) (map[string]string, error) {
	text = gs1Prefix.ReplaceAllString(text, "")
	if strings.HasPrefix(text, "(") { // the text that is printed under the code
		text = bracketed.ReplaceAllString(text, groupSeparator+"$1")
	} else if !strings.Contains(text, groupSeparator) { // GS1 has no spaces, so any stand for separators
		text = strings.ReplaceAll(text, " ", groupSeparator)
	}
	values := map[string]string{}
	for {
		text = strings.TrimLeft(text, groupSeparator+" ")
		if len(text) < 2 {
			return values, checkGS1(values)
		}
		element, _, _ := strings.Cut(text, groupSeparator)
		length, fixed := fixedLengths[text[:2]]
		if fixed && len(element) < length {
			return nil, fmt.Errorf("the label's field %s is too short. Scan it again", text[:2])
		}
		if fixed {
			element = element[:length]
		}
		text = text[len(element):]
		for _, m := range gs1Meanings {
			value, matches := strings.CutPrefix(element, m.identifier)
			if !matches {
				continue
			}
			if err := put(values, gs1Meanings, m.identifier, strings.TrimSpace(value)); err != nil {
				return nil, err
			}
		}
	}
}

func checkGS1(values map[string]string) error {
	for _, identifier := range []string{"00", "01", "02"} {
		if key := values[identifier]; key != "" && !validCheckDigit(key) {
			return fmt.Errorf("the check digit of the label's field %s is wrong. Scan it again", identifier)
		}
	}
	if len(values["10"]) > longestLot {
		return errors.New("the label's lot is too long, so a separator may be missing. " +
			"Set the scanner to send the separator (GS), or type the lot's details")
	}
	return nil
}

// validCheckDigit weighs the digits by 1 and 3 in turn, from the right (General Specifications, 7.9.1).
func validCheckDigit(digits string) bool {
	sum := 0
	for i := range len(digits) {
		digit := int(digits[len(digits)-1-i]) - '0'
		if digit < 0 || digit > 9 {
			return false
		}
		sum += digit * (1 + 2*(i%2))
	}
	return sum%10 == 0
}
