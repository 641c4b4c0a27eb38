package tui

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/report"
	"github.com/dmdbench/dmdbench/internal/outfile"
)

// lotItems are the menu's ways to take a lot from its box to its return.
func (m *model) lotItems() []binding {
	items := []binding{{"", "Open a lot", func() { m.dialog = m.receiptForm(record.Receipt{}, false, m.backToTray) }}}
	if m.lot.Lot == "" {
		return items
	}
	amend := func() { m.dialog = m.receiptForm(m.lot.Receipt, true, m.backToTray) }
	items = append(items,
		binding{"", "Change the lot's details", m.withPIN("change the lot", amend)},
		binding{"", "Close the lot", m.withPIN("close the lot", m.closeLot)})
	if m.lot.Failed > 0 || m.lot.Decision == record.Reject {
		items = append(items, binding{"", "Write the return", m.askForReturn})
	}
	return items
}

func (m *model) closeLot() {
	lot, err := m.store.Lot(m.workers.ctx, m.Lot)
	if err != nil {
		m.showError(err)
		return
	}
	lines := []string{
		fmt.Sprintf("Tested: %s. %d pass, %d fail, %d held.", lot.Progress(), lot.Passed, lot.Failed, lot.Held),
	}
	if lot.Simulated {
		lines = append(lines, "These results are SIMULATED.")
	}
	lines = append(lines, lot.Remarks()...)
	obstacles := lot.Obstacles()
	if len(obstacles) > 0 {
		lines = append(lines, "To accept the lot, you must give a reason ("+strings.Join(obstacles, "; ")+").")
	}
	question := &choice{title: "Close lot " + lot.Lot, lines: lines, options: []binding{{"", "Decide later", nil}}}
	for _, decision := range []string{record.Accept, record.Reject, record.Hold} {
		needsReason := decision == record.Accept && len(obstacles) > 0
		decide := func(name, reason string) error {
			_, err := m.store.DecideLot(m.workers.ctx, lot.Lot, decision, name, reason)
			return m.afterDecision(err, fmt.Sprintf("Lot %s is closed: %s.", lot.Lot, decision))
		}
		question.options = append(question.options, binding{"", capitalise(decision) + " the lot", func() {
			m.dialog = signedForm(capitalise(decision)+" lot "+lot.Lot, lines, needsReason, decide)
		}})
	}
	m.dialog = question
}

// notForFileNames is what a lot's name, which may come from a label, must not bring into a path.
var notForFileNames = regexp.MustCompile(`[^\pL\pN_-]+`)

func (m *model) askForReturn() {
	const longestName = 50
	path := fmt.Sprintf("return-%.*s.html", longestName, notForFileNames.ReplaceAllString(m.lot.Lot, "_"))
	company := m.Settings.Company
	f := &form{
		title: "Write the return of lot " + m.lot.Lot,
		lines: []string{"For a PDF, end the name with .pdf. That needs Chrome, Chromium or Edge."},
	}
	if company == "" {
		f.fields = append(f.fields, field{label: "Your company", value: &company})
	}
	f.fields = append(f.fields, field{label: "File", value: &path, required: true})
	f.send = func() error {
		file, err := outputPath(path, m.Part)
		if err != nil {
			return err
		}
		write := func() { m.writeReturn(file, company) }
		if _, err := os.Stat(file); err == nil {
			m.dialog = &choice{title: "That file exists", lines: []string{file}, options: []binding{
				{"", "Choose another name", func() { m.dialog = f }},
				{"", "Replace it", write},
			}}
			return nil
		}
		write()
		return nil
	}
	m.dialog = f
}

// typedPath takes off the quotes that a terminal puts about a file that is dropped on it.
func typedPath(text string) string { return strings.Trim(text, `"'`) }

// outputPath refuses a file that the station needs.
func outputPath(typed, profile string) (string, error) {
	path, err := filepath.Abs(typedPath(typed))
	if err != nil {
		return "", err
	}
	if outfile.IsStream(path) {
		return "", errors.New("that is a device or a pipe. Give a file's name")
	}
	var guard outfile.Guard
	home.Protect(&guard)
	guard.Protect(profile, "the part's profile")
	return path, guard.Check(path)
}

// writeReturn works in the background, since a browser takes some seconds to print.
func (m *model) writeReturn(path, company string) {
	store, name := m.store, m.Lot
	save := func(ctx context.Context) error {
		lot, err := store.Lot(ctx, name)
		if err != nil {
			return err
		}
		write, err := report.AsFile(ctx, path, func(w io.Writer) error { return report.Return(ctx, w, store, lot, company) })
		if err != nil {
			return err
		}
		return outfile.Write(path, 0o666, write)
	}
	m.notice = "Writing the return."
	m.workers.start(func(ctx context.Context) update {
		err := save(ctx)
		return func(m *model) {
			m.notice = "The return is in " + path
			if err != nil {
				m.showError(fmt.Errorf("the return was not written: %w", err))
				m.bell = true
			}
		}
	})
}
