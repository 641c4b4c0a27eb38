package script

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.starlark.net/starlark"
)

// specForm is Python's "Format Specification Mini-Language". Three digits bound the width and the precision.
var specForm = regexp.MustCompile(
	`^(?:(.)?([<>^=]))?([-+ ])?(#)?(0)?(\d{1,3})?(,)?(?:\.(\d{1,3}))?([bdoxXeEfFgGs%])?$`)

// spec is a parsed format specification.
type spec struct {
	fill, align, sign, verb  string
	prefixed, zeros, grouped bool
	width, precision         int // the precision is -1 if there is none
}

func (r *runner) format(args unpack) (starlark.Value, error) {
	var value starlark.Value
	var text string
	if err := args("value", &value, "spec?", &text); err != nil {
		return nil, err
	}
	if text == "" {
		return r.memory.asText("s", value)
	}
	if err := r.memory.need(textSize(value)); err != nil {
		return nil, err
	}
	text, err := formatValue(value, text)
	return starlark.String(text), err
}

// formatValue is Python's format(), for a number, a text or a truth value.
func formatValue(value starlark.Value, text string) (string, error) {
	m := specForm.FindStringSubmatch(text)
	if m == nil {
		return "", fmt.Errorf("%.40q is not a format; write one such as .2f, 04x or >8, with numbers below 1000", text)
	}
	s := spec{
		fill: m[1], align: m[2], sign: strings.Trim(m[3], "-"), verb: m[9],
		prefixed: m[4] != "", zeros: m[5] != "", grouped: m[7] != "",
	}
	s.width, _ = strconv.Atoi(m[6]) // 0 if there is none
	s.precision, _ = strconv.Atoi(cmp.Or(m[8], "-1"))
	if truth, ok := value.(starlark.Bool); ok {
		value = starlark.MakeInt(int(oneIf(bool(truth))))
	}
	x, isNumber := starlark.AsFloat(value)
	whole, isInt := value.(starlark.Int)
	words, isText := value.(starlark.String)
	switch {
	case isText && s.verbIn("s") && s.sign == "" && s.align != "=" && !s.prefixed && !s.grouped:
		if s.precision >= 0 {
			return s.pad("", fmt.Sprintf("%.*s", s.precision, string(words)), "<"), nil
		}
		return s.pad("", string(words), "<"), nil
	case isInt && s.verbIn("bdoxX"):
		if s.precision < 0 && (!s.grouped || s.verbIn("d")) {
			return s.whole(whole.BigInt()), nil
		}
	case isNumber && s.verbIn("eEfFgG%") && !s.prefixed:
		return s.float(x), nil
	}
	return "", fmt.Errorf("the format %q does not suit a value of type %s", text, value.Type())
}

// verbIn reports whether the type is one of some letters, or was left out.
func (s spec) verbIn(letters string) bool { return strings.Contains(letters, s.verb) }

func oneIf(yes bool) float64 {
	if yes {
		return 1
	}
	return 0
}

func (s spec) whole(n *big.Int) string {
	prefix := ""
	if s.prefixed && !s.verbIn("d") {
		prefix = "0" + s.verb
	}
	return s.number(n.Sign() < 0, prefix, fmt.Sprintf("%"+cmp.Or(s.verb, "d"), new(big.Int).Abs(n)))
}

func (s spec) float(x float64) string {
	const defaultPrecision = 6
	precision := s.precision
	size := math.Abs(x)
	verb := strings.ToLower(s.verb)
	if precision < 0 {
		precision = defaultPrecision
	}
	var digits, suffix string
	if verb == "%" {
		size, verb, suffix = 100*size, "f", "%"
	}
	switch {
	case !finite(size):
		digits = strings.ToLower(strings.Trim(fmt.Sprint(size), "+"))
	case verb == "" || verb == "g":
		digits = s.general(size, max(precision, 1))
	default:
		digits = strconv.FormatFloat(size, verb[0], precision, 64)
	}
	if s.verb != strings.ToLower(s.verb) {
		digits = strings.ToUpper(digits)
	}
	return s.number(math.Signbit(x) && !math.IsNaN(x), "", digits+suffix)
}

// general is the form of g, and with a digit after the point that of no type.
func (s spec) general(x float64, precision int) string {
	const smallestPlain, reprLimit = -4, 16 // exponents, as in Python
	limit := precision
	if s.verb == "" {
		limit--
	}
	if s.verb == "" && s.precision < 0 {
		precision, limit = 0, reprLimit // FormatFloat takes -1 for the shortest form
	}
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(x, 'e', precision-1, 64), "e")
	exponent, _ := strconv.Atoi(power)
	trim := func(digits string) string {
		if !strings.Contains(digits, ".") {
			return digits
		}
		return strings.TrimSuffix(strings.TrimRight(digits, "0"), ".")
	}
	if exponent < smallestPlain || exponent >= limit {
		return trim(mantissa) + "e" + power
	}
	decimals := -1
	if precision > 0 {
		decimals = precision - 1 - exponent
	}
	digits := trim(strconv.FormatFloat(x, 'f', decimals, 64))
	if s.verb == "" && !strings.Contains(digits, ".") {
		digits += ".0"
	}
	return digits
}

func (s spec) number(negative bool, prefix, digits string) string {
	if negative {
		s.sign = "-"
	}
	if s.zeros {
		s.align = cmp.Or(s.align, "=")
	}
	if s.grouped {
		end := len(digits) - len(strings.TrimLeft(digits, "0123456789"))
		var b strings.Builder
		for i := range end {
			if i > 0 && (end-i)%3 == 0 {
				b.WriteByte(',')
			}
			b.WriteByte(digits[i])
		}
		digits = b.String() + digits[end:]
	}
	return s.pad(s.sign+prefix, digits, ">")
}

func (s spec) pad(lead, body, defaultAlign string) string {
	if s.zeros {
		s.fill = cmp.Or(s.fill, "0")
	}
	fill := func(n int) string { return strings.Repeat(cmp.Or(s.fill, " "), n) }
	room := max(s.width-len(lead)-utf8.RuneCountInString(body), 0)
	switch cmp.Or(s.align, defaultAlign) {
	case "<":
		return lead + body + fill(room)
	case "^":
		return fill(room/2) + lead + body + fill(room-room/2)
	case "=":
		return lead + fill(room) + body
	}
	return fill(room) + lead + body
}
