package tui

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"strings"
	"sync/atomic"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/script"
	"github.com/dmdbench/dmdbench/internal/plain"
)

// loadScript reads the script once, so that every part of a shift gets the same test.
func (m *model) loadScript() (err error) {
	name := cmp.Or(m.Script, m.Settings.Script, "none")
	parameters := map[string]string{}
	if strings.EqualFold(name, "none") {
		if len(m.Parameters) > 0 {
			return errors.New("--param needs a script; give --script")
		}
		return nil
	}
	if m.Script == "" { // those of the settings are for the settings' script
		for key, value := range m.Settings.Parameters {
			parameters[key] = string(value)
		}
	}
	maps.Copy(parameters, m.Parameters)
	m.script, err = script.Load(name, script.Options{
		Parameters: parameters, Timeout: script.DefaultTimeout, Print: m.scriptPrinter(),
		Ask: func(ctx context.Context, q script.Question) (string, error) { return m.workers.ask(ctx, q) },
	})
	return err
}

// scriptPrinter shows the latest line. Only one update waits at a time, however fast a script prints.
func (m *model) scriptPrinter() func(string) {
	var latest atomic.Pointer[string]
	return func(line string) {
		line = plain.Safe(fmt.Sprintf("%.200s", line))
		if latest.Swap(&line) == nil {
			m.workers.post(func(m *model) { m.notice = *latest.Swap(nil) })
		}
	}
}

// scriptQuestion is a choice that a scan or a typed line also answers.
type scriptQuestion struct {
	choice
	hint string
}

func (q *scriptQuestion) prompt(*model) string { return q.hint }

// ask holds a run until the technician has answered its script. Esc aborts the run.
func (w *workers) ask(ctx context.Context, q script.Question) (string, error) {
	dialog := &scriptQuestion{hint: "Scan or type the answer"}
	dialog.title = "A question from the test"
	dialog.lines = []string{plain.Safe(q.Text)}
	defer w.post(func(m *model) { // a step's time-out may end the question, and the run go on
		if m.dialog == dialog {
			m.dialog = nil
			m.keyboard.unwanted = m.keyboard.shown() != ""
		}
	})
	return await(ctx, w, func(m *model, answer func(string)) screen {
		dialog.onScan = answer
		dialog.cancel = m.stopWork
		option := func(label, text string) binding { return binding{"", label, func() { answer(text) }} }
		dialog.options = []binding{option("Continue with no answer", "")}
		if q.YesOrNo {
			dialog.hint = "Or scan or type yes or no"
			// A stray Enter is no answer.
			dialog.options = []binding{option("Not yet", ""), option("Yes", "yes"), option("No", "no")}
		}
		dialog.options = append(dialog.options, m.abortOption())
		if q.Refused != "" {
			m.notice = fmt.Sprintf("%.40q is not yes or no. Answer again.", q.Refused)
			m.bell = true
		}
		return dialog
	})
}
