package tui

import (
	"slices"
	"strings"
	"time"
	"unicode"

	tea "charm.land/bubbletea/v2"
)

const (
	// enterGuard is how long after a line ends that Enter still counts as the scanner's. It runs
	// from the last Enter, so one held down confirms nothing either.
	enterGuard = 300 * time.Millisecond
	// scannerGap is a gap between keys that only a scanner makes.
	scannerGap = 30 * time.Millisecond
	// scanPause is a gap that ends a scan: no scanner is so slow between two keys, or between two lines of one code.
	scanPause = time.Second
	// maxLine is in characters, and holds the longest label that can be read.
	maxLine = 8192
)

// The separators of ISO 15434 and GS1 labels.
const groupSeparator, recordSeparator = "\x1d", "\x1e"

var separators = strings.NewReplacer(groupSeparator, " ", recordSeparator, " ")

// spaced returns a line with a space for each of a scan's separators. Only a box label needs them.
func spaced(line string) string { return strings.TrimSpace(separators.Replace(line)) }

// keyboard tells a person's keys from a scanner's, and gathers text into lines.
type keyboard struct {
	line   []rune
	cursor int
	// unwanted is set if the line began on a screen that takes no text. All of it is then
	// dropped, or its tail could pass for a serial number on the next screen.
	unwanted     bool
	framed       bool      // the line began with STX, so its ETX is not Ctrl-C
	edited       bool      // the cursor has moved, so a person means all of the line
	typed, ended time.Time // when the last character came, and when the last line ended
	// burstStart is where a run of keys at a scanner's pace began, after a pause.
	burstStart int
}

// input is a whole line, or a key by its name, or neither.
type input struct {
	line, key string
	dropped   bool // a line came that nothing wanted
}

// press takes one key. Wanted says whether the screen takes text.
func (k *keyboard) press(key tea.KeyPressMsg, now time.Time, wanted bool) input {
	gap := now.Sub(k.typed)
	if k.unwanted && gap > scanPause {
		k.clear()
	}
	inScan := len(k.line) > 0 && gap < scannerGap
	switch name := key.Keystroke(); {
	case key.Text != "":
		if gap > scanPause {
			k.burstStart = len(k.line)
		} else if gap > scannerGap {
			k.burstStart = 0
		}
		k.add(key.Text, now, wanted)
	case name == "ctrl+b":
		k.framed = true
	case name == "enter", name == "ctrl+j", name == "tab", name == "ctrl+d", name == "ctrl+c" && k.framed:
		return k.end(now, name == "enter")
	case lineEdits[name] != nil && k.shown() != "":
		lineEdits[name](k)
		k.edited = true
	case name == "ctrl+u", name == "esc" && k.shown() != "":
		k.clear()
	case name == "esc", name == "ctrl+c":
		k.clear()
		return k.humanKey(name)
	case name == "ctrl+^":
		k.add(recordSeparator, now, wanted)
	case name == "ctrl+]", inScan && key.Code >= tea.KeyF1 && key.Code <= tea.KeyF12: // some scanners send F8 for GS
		k.add(groupSeparator, now, wanted)
	case key.Mod&tea.ModCtrl != 0 && name != "ctrl+z", inScan && (k.unwanted || key.Mod != 0):
		k.add(" ", now, wanted)
	default:
		return k.humanKey(name)
	}
	return input{}
}

// humanKey notes a key that no scan holds, so that an Enter straight after it counts.
func (k *keyboard) humanKey(name string) input {
	if len(k.line) == 0 {
		k.typed, k.ended = time.Time{}, time.Time{}
	}
	return input{key: name}
}

// lineEdits are the keys of a shell's line editor. With no text on the line, they are the screen's.
var lineEdits = map[string]func(*keyboard){
	"left":       func(k *keyboard) { k.cursor = max(k.cursor-1, 0) },
	"right":      func(k *keyboard) { k.cursor = min(k.cursor+1, len(k.line)) },
	"ctrl+left":  func(k *keyboard) { k.cursor = k.previousWord() },
	"ctrl+right": func(k *keyboard) { k.cursor = k.nextWord() },
	"home":       (*keyboard).toStart,
	"ctrl+a":     (*keyboard).toStart,
	"end":        (*keyboard).toEnd,
	"ctrl+e":     (*keyboard).toEnd,
	"backspace":  (*keyboard).backspace,
	"ctrl+h":     (*keyboard).backspace,
	"delete":     func(k *keyboard) { k.cut(k.cursor, min(k.cursor+1, len(k.line))) },
	"ctrl+w":     func(k *keyboard) { k.cut(k.previousWord(), k.cursor) },
	"ctrl+k":     func(k *keyboard) { k.cut(k.cursor, len(k.line)) },
}

func (k *keyboard) toStart()   { k.cursor = 0 }
func (k *keyboard) toEnd()     { k.cursor = len(k.line) }
func (k *keyboard) backspace() { k.cut(max(k.cursor-1, 0), k.cursor) }

func (k *keyboard) cut(from, to int) {
	k.line = slices.Delete(k.line, from, to)
	k.cursor = from
}

func (k *keyboard) previousWord() int {
	at := max(k.cursor-1, 0)
	for at > 0 && (k.line[at] == ' ' || k.line[at-1] != ' ') {
		at--
	}
	return at
}

func (k *keyboard) nextWord() int {
	at := min(k.cursor+1, len(k.line))
	for at < len(k.line) && (k.line[at] != ' ' || k.line[at-1] == ' ') {
		at++
	}
	return at
}

// paste takes pasted text as far as the end of its first line.
func (k *keyboard) paste(text string, now time.Time, wanted bool) input {
	text = strings.TrimLeft(text, "\r\n")
	end := strings.IndexAny(text, "\r\n\t\x04")
	if end < 0 {
		k.add(text, now, wanted)
		return input{}
	}
	k.add(text[:end], now, wanted)
	return k.end(now, false)
}

func (k *keyboard) add(text string, now time.Time, wanted bool) {
	k.unwanted = k.unwanted || !wanted
	k.typed = now
	for _, r := range text {
		if !unicode.IsGraphic(r) && !strings.ContainsRune(groupSeparator+recordSeparator, r) {
			r = ' '
		}
		if len(k.line) < maxLine && (r != ' ' || len(k.line) > 0) {
			k.line = slices.Insert(k.line, k.cursor, r)
			k.cursor++
		}
	}
}

func (k *keyboard) end(now time.Time, enter bool) (in input) {
	const shortestScan = 4
	if !k.edited && k.burstStart > 0 && len(k.line) >= k.burstStart+shortestScan {
		k.line = k.line[k.burstStart:] // what came before the scan was stray keys
	}
	switch line := strings.Trim(string(k.line), " "+groupSeparator+recordSeparator); {
	case line != "" && k.unwanted:
		in.dropped = true
	case line != "":
		in.line = line
	case enter && now.Sub(k.ended) > enterGuard && now.Sub(k.typed) > enterGuard:
		in.key = "enter"
	}
	k.clear()
	k.ended = now
	return in
}

func (k *keyboard) clear() { *k = keyboard{typed: k.typed, ended: k.ended} }

// edit puts text on the line, for a person to change.
func (k *keyboard) edit(text string) {
	k.clear()
	k.add(text, time.Time{}, true)
	k.edited = true
}

// shown returns the line so far, if it is wanted.
func (k *keyboard) shown() string {
	if k.unwanted {
		return ""
	}
	return separators.Replace(string(k.line))
}
