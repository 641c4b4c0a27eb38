package tui

import (
	"regexp"
	"strings"
	"unicode"

	"github.com/dmdbench/dmdbench/dmd"
)

// The usual forms come from the one example that TI gives as text, "GHXXXXX LLLLLLM" (DLP650NE 9.2.2). Only
// that datasheet says that the last character is a letter. The others say only that there are two parts.
const (
	usualForm    = "??????? ???????"
	dlp650neForm = "??????? ??????@"
	formExample  = "GHXXXXX LLLLLLM"
)

// formSymbols are what the setting serial_form may hold. Any other character stands for itself.
var formSymbols = map[rune]string{'?': "[0-9A-Z]", '#': "[0-9]", '@': "[A-Z]", '*': ".*", ' ': " ?", '|': "|"}

// boxBarcode matches the barcodes on a box that can be as long as a serial: a GTIN, or a field after its ECIA
// identifier, as in 1T… or K4….
var boxBarcode = regexp.MustCompile(`^([0-9 ]+|([0-9]{1,2}[DKPT]|[KPQ][0-9])\S*)$`)

// fitsForm reports whether a serial has the form of the setting, or with no setting the usual one for the part.
func fitsForm(serial, setting string, part *dmd.Part) bool {
	form := setting
	if form == "" {
		if boxBarcode.MatchString(serial) {
			return false
		}
		form = usualForm
		if part.BaseType() == "DLP650NE" {
			form = dlp650neForm
		}
	}
	var pattern strings.Builder
	for _, r := range form {
		symbol, special := formSymbols[r]
		if !special {
			symbol = regexp.QuoteMeta(string(r))
		}
		pattern.WriteString(symbol)
	}
	fits, _ := regexp.MatchString("^(?:"+pattern.String()+")$", serial) // a form too long to compile fits nothing
	return fits
}

// layoutFault is a way in which a computer misreads a scanner, which sends the keys of a US keyboard.
type layoutFault struct {
	cause string
	undo  func(rune) rune
}

// The characters that each layout gives for the same keys, as in xkeyboard-config's us, fr, de and ru.
const (
	usKeys     = `1234567890-*.QWERTYUIOPASDFGHJKLZXCVBNM`
	azertyKeys = `&é"'(-è_çà)8:AZERTYUIOPQSDFGHJKLWXCVBN?`
	qwertzKeys = `1234567890ß(.QWERTZUIOPASDFGHJKLYXCVBNM`
	jcukenKeys = `1234567890-*юЙЦУКЕНГШЩЗФЫВАПРОЛДЯЧСМИТЬ`
)

var layoutFaults = []layoutFault{
	{"Caps Lock may be on", unicode.ToUpper},
	{"The keyboard layout may be German (QWERTZ), while the scanner's is US", undoLayout(qwertzKeys)},
	{"The keyboard layout may be French (AZERTY), while the scanner's is US", undoLayout(azertyKeys)},
	{"The keyboard layout may be Russian (Cyrillic), while the scanner's is US", undoLayout(jcukenKeys)},
}

// undoLayout gives the US character for each of a layout's, with Caps Lock on or off.
func undoLayout(keys string) func(rune) rune {
	us := map[rune]rune{}
	for i, r := range []rune(keys) {
		us[unicode.ToUpper(r)] = rune(usKeys[i])
	}
	return func(r rune) rune {
		if meant, known := us[unicode.ToUpper(r)]; known {
			return meant
		}
		return r
	}
}
