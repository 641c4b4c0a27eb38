package tui

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/label"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/shift"
	"github.com/dmdbench/dmdbench/dmd"
)

// receiveBox opens the lot of a box's label and calls then. If the label leaves something out, a form asks first.
func (m *model) receiveBox(scan string, then func()) {
	l, err := label.Parse(scan)
	if err != nil {
		m.showError(err)
		m.bell = true
		return
	}
	r := shift.ReceiptOf(l, m.Settings)
	f := m.receiptForm(r, false, then)
	if number := cmp.Or(l.Number, l.OtherNumber); r.Part == "" && number != "" {
		f.lines = []string{"The label's part number, " + number + ", is not known. Check that this is the right box."}
	}
	if r.Lot == "" || r.Part == "" || r.Quantity == 0 {
		m.dialog = f
		return
	}
	err = m.openLot(r, false, then)
	if errors.Is(err, record.ErrOtherReceipt) {
		m.dialog = f
	}
	if err != nil {
		m.showError(err)
		m.bell = true
	}
}

// receiptForm asks for a lot's details, and starts from those that are known.
func (m *model) receiptForm(r record.Receipt, amend bool, then func()) *form {
	const all, sample = "all", "sample"
	knownPart := r.Part
	quantity := ""
	plan := all
	if r.Quantity > 0 {
		quantity = strconv.Itoa(r.Quantity)
	}
	if r.Sample > 0 {
		plan = sample
	}
	if m.part != nil {
		r.Part = cmp.Or(r.Part, m.part.Name)
	}
	f := &form{title: "Open a lot", lines: []string{"Scan the box's 2D code, or fill this in."}, fields: []field{
		{label: "Lot", value: &r.Lot, required: true},
		{label: "Part", value: &r.Part, required: true},
		{label: "Quantity", value: &quantity, required: true},
		{label: "Supplier", value: &r.Supplier},
		{label: "Order", value: &r.Order},
		{label: "Date code", value: &r.DateCode},
		{label: "Origin", value: &r.Origin},
		{label: "Test all or a sample", value: &plan, required: true},
	}}
	f.send = func() (err error) {
		r.Quantity, err = strconv.Atoi(strings.TrimLeft(quantity, "Qq")) // as a box's own barcode has it
		if err != nil {
			f.cursor = slices.IndexFunc(f.fields, func(f field) bool { return f.value == &quantity })
			return fmt.Errorf("the quantity %.20q is not a number. Type how many parts came", quantity)
		}
		switch strings.ToLower(plan) {
		case all:
			r.Sample = 0
		case sample:
			r.Sample = record.SampleSize(r.Quantity)
		default:
			return errors.New(`in the last field, type "all" or "sample"`)
		}
		if r.Part != knownPart {
			err = m.namePart(&r)
		}
		if err != nil {
			return err
		}
		return m.openLot(r, amend, then)
	}
	if amend { // the lot keeps its name
		f.title = "Change lot " + r.Lot
		f.lines = nil
		f.fields = f.fields[1:]
	} else {
		f.onBoxLabel = func(scan string) { m.receiveBox(scan, then) }
	}
	return f
}

// namePart completes a receipt from the part that was typed.
func (m *model) namePart(r *record.Receipt) (err error) {
	part := m.part
	if part == nil || !part.AnswersTo(r.Part) {
		part, err = dmd.Load(r.Part)
	}
	if err != nil {
		return err
	}
	r.Orderable = cmp.Or(part.OrderableNumber(r.Part), r.Orderable)
	r.Part, r.BaseType = part.Name, part.BaseType()
	return nil
}

func (m *model) openLot(r record.Receipt, amend bool, then func()) error {
	if m.part != nil && r.BaseType != m.part.BaseType() {
		return fmt.Errorf("that box holds %s, and the station is set up for %s. No lot was opened. "+
			"Check the box, or change the adapter and the set-up", r.BaseType, m.part.Name)
	}
	lot, err := m.store.OpenLot(m.workers.ctx, r, amend)
	if errors.Is(err, record.ErrOtherReceipt) {
		return fmt.Errorf("%w. Give this box's lot another name", err)
	}
	if err != nil {
		return err
	}
	m.Lot = lot.Lot
	m.lot = lot
	m.runs = nil
	m.dialog = nil
	if m.part == nil {
		m.lastType, _ = dmd.Load(lot.BaseType) // with no built-in part there is no tray until the first scan
	}
	then()
	m.notice = fmt.Sprintf("Lot %s: %s tested.", lot.Lot, lot.Progress())
	return home.Remember(map[string]string{"lot": lot.Lot})
}

// lotMismatch says why a part may not belong in the lot, or is "".
func (m *model) lotMismatch(part *dmd.Part, retest bool) string {
	switch l := m.lot; {
	case l.BaseType != "" && l.BaseType != part.BaseType():
		return fmt.Sprintf("Lot %s holds %s parts, and this is a %s.", l.Lot, l.BaseType, part.BaseType())
	case l.Decision != "" && !l.Changed:
		return fmt.Sprintf("Lot %s is closed, with the decision to %s it. After this test it needs a new decision.",
			l.Lot, l.Decision)
	case !retest && l.Quantity > 0 && len(l.Parts) >= l.Quantity:
		return fmt.Sprintf("Lot %s has %s, and all have been scanned already.", l.Lot, counted(l.Quantity, "part"))
	}
	return ""
}
