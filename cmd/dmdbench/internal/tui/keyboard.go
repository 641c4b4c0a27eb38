package tui

import (
	"strings"
	"time"
	"unicode"

	tea "charm.land/bubbletea/v2"
)

const (
	// enterGuard is how long after a line ends that Enter still counts as the scanner's. It runs
	// from the last Enter, so one held down confirms nothing either.
	enterGuard = 300 * time.Millisecond
	// burst is a gap between keys that only a scanner makes.
	burst   = 30 * time.Millisecond
	maxLine = 400
)

// keyboard tells a person's keys from a scanner's, and gathers text into lines.
type keyboard struct {
	line []rune
	// unwanted is set if the line began on a screen that takes no text. All of it is then
	// dropped, or its tail could pass for a serial number on the next screen.
	unwanted     bool
	framed       bool // the line began with STX, so its ETX is not Ctrl-C
	typed, ended time.Time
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
	if k.unwanted && now.Sub(k.typed) > time.Second {
		k.clear()
	}
	switch name := key.Keystroke(); {
	case key.Text != "":
		if gap := now.Sub(k.typed); gap > time.Second {
			k.burstStart = len(k.line)
		} else if gap > burst {
			k.burstStart = 0
		}
		k.add(key.Text, now, wanted)
	case name == "ctrl+b":
		k.framed = true
	case name == "enter", name == "ctrl+j", name == "tab", name == "ctrl+d", name == "ctrl+c" && k.framed:
		return k.end(now, name == "enter")
	case name == "backspace", name == "ctrl+h":
		k.line = k.line[:max(len(k.line)-1, 0)]
	case name == "ctrl+u":
		k.clear()
	case name == "esc", name == "ctrl+c":
		k.clear()
		return input{key: name}
	case key.Mod&tea.ModCtrl != 0 && name != "ctrl+z", len(k.line) > 0 && now.Sub(k.typed) < burst:
		k.add(" ", now, wanted) // GS or RS, or the function key that some scanners send for one
	default:
		return input{key: name}
	}
	return input{}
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
	k.unwanted, k.typed = k.unwanted || !wanted, now
	for _, r := range text {
		if !unicode.IsGraphic(r) {
			r = ' '
		}
		if len(k.line) < maxLine && (r != ' ' || len(k.line) > 0) {
			k.line = append(k.line, r)
		}
	}
}

func (k *keyboard) end(now time.Time, enter bool) (in input) {
	const shortestScan = 4
	if k.burstStart > 0 && len(k.line) >= k.burstStart+shortestScan { // what came before the scan was stray keys
		k.line = k.line[k.burstStart:]
	}
	switch line := strings.TrimSpace(string(k.line)); {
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

func (k *keyboard) clear() { k.line, k.unwanted, k.framed, k.burstStart = nil, false, false, 0 }

// shown returns the line so far, if it is wanted.
func (k *keyboard) shown() string {
	if k.unwanted {
		return ""
	}
	return string(k.line)
}
