package label

import (
	"errors"
	"regexp"
	"strings"
	"unicode/utf8"
)

// The data identifiers are those of ANSI MH10.8.2, as ECIA's EIGP 114 uses them. Digi-Key leaves K empty and
// gives its own order as 1K, and has its invoice in 10K.
var eciaMeanings = []meaning{
	{"1P", number}, {"30P", otherNumber}, {"3P", otherNumber}, {"P", otherNumber}, {"Q", quantity}, {"1T", lot},
	{"9D", dateCode}, {"10D", dateCode}, {"D", dateCode}, {"4L", origin}, {"23L", origin},
	{"K", order}, {"1K", order}, {"10K", delivery}, {"11K", delivery}, {"1V", supplier},
}

// header is that of an ISO 15434 envelope. Mouser's older labels have a stray > before it, and a scanner may
// put its symbology's identifier there.
const header = `^(?:\][A-Za-z][0-9])?>?\[\)>[\x1d\]| ]?`

var (
	envelopeStart = regexp.MustCompile(header + `06|^(?:06\x1d?)?[0-9]{0,2}[PK][^\x1d]*\x1d(.*\x1d)?(1P|Q[0-9])`)
	eciaHeader    = regexp.MustCompile(header + `06|^06\x1d`)
	// envelopedMarking has a star, or no field but a part number and a serial number.
	envelopedMarking = regexp.MustCompile(header + `06[\x1d ]*(\*|DLP[0-9]|[0-9]{4}-|(1P[^\x1d]*\x1d)?S[^\x1d]*$)`)
	dataIdentifier   = regexp.MustCompile(`^[0-9]{0,3}[A-Za-z]`)
	// knownIdentifier starts a field where a scanner has sent spaces for the separators.
	knownIdentifier = regexp.MustCompile(`^([0-9]{1,2}[A-Z]|[PK]|Q[0-9]+$|D[0-9]+$)`)
)

func splitECIA(text string) (map[string]string, error) {
	fields := eciaFields(eciaHeader.ReplaceAllString(text, ""))
	if len(fields) < 2 {
		return nil, errors.New("the label's fields are not separated. " +
			"Set the scanner to send the separator (GS), or type the lot's details")
	}
	values := map[string]string{}
	for _, f := range fields {
		identifier := dataIdentifier.FindString(f)
		err := put(values, eciaMeanings, strings.ToUpper(identifier), strings.TrimSpace(f[len(identifier):]))
		if err != nil {
			return nil, err
		}
	}
	return values, nil
}

// eciaFields splits at whatever stands for GS. The character after the header shows what that is.
func eciaFields(body string) (fields []string) {
	separator := groupSeparator
	if body != "" && !strings.Contains(body, groupSeparator) && !dataIdentifier.MatchString(body) {
		first, _ := utf8.DecodeRuneInString(body)
		separator = string(first)
	}
	for f := range strings.SplitSeq(strings.Trim(body, separator), separator) {
		if separator == " " && len(fields) > 0 && !knownIdentifier.MatchString(f) {
			fields[len(fields)-1] += " " + f
		} else {
			fields = append(fields, f)
		}
	}
	return fields
}

// spacedStart is that of TME's Data Matrix, which has no envelope and has spaces between its fields.
var spacedStart = regexp.MustCompile(`^P\S+ 1P\S+ Q[0-9]`)

func splitSpaced(text string) (map[string]string, error) { return splitECIA(" " + text) }
