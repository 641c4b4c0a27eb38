package console

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/dmdbench/dmdbench/dmd/bus"
)

// RegisterList is what a protocol description says of its registers.
type RegisterList struct {
	Protocol  string         `json:"protocol"`
	Invented  bool           `json:"invented"`
	Width     int            `json:"width"`
	Registers []registerInfo `json:"registers"`

	description *bus.Description
}

// entryInfo is what a register and a field both have.
type entryInfo struct {
	Name      string      `json:"name"`
	Access    string      `json:"access"`
	Dangerous bool        `json:"dangerous"`
	Signed    bool        `json:"signed"`
	Values    *bus.Values `json:"values,omitempty"`
	About     string      `json:"about,omitempty"`
}

type registerInfo struct {
	entryInfo
	Address  int64       `json:"address"`
	Reset    *int64      `json:"reset,omitempty"`
	Identity bool        `json:"identity"`
	Mask     *int64      `json:"mask,omitempty"`
	Scratch  bool        `json:"scratch"`
	Fields   []fieldInfo `json:"fields"`
}

type fieldInfo struct {
	entryInfo
	Low   int `json:"low"`
	Count int `json:"bits"`
}

// ListRegisters describes the named registers, or else all.
func ListRegisters(d *bus.Description, names []string) (RegisterList, error) {
	list := RegisterList{Protocol: d.Name, Invented: d.Invented, Width: d.Width(), description: d}
	registers := d.Registers
	if len(names) > 0 {
		registers = nil
	}
	for _, name := range names {
		t, err := d.Find(name)
		if err != nil {
			return list, err
		}
		if !slices.Contains(d.Registers, t.Register) {
			return list, fmt.Errorf("%s has no register at %s", d.Name, t.Register.Name)
		}
		registers = append(registers, t.Register)
	}
	list.Registers = make([]registerInfo, len(registers))
	for i, r := range registers {
		info := registerInfo{
			entryInfo: entryInfo{r.Name, r.Access, r.Dangerous, r.Signed, r.Values, r.About},
			Address:   *r.Address, Reset: r.Reset, Identity: r.Identity, Mask: r.Mask, Scratch: r.Scratch,
			Fields: []fieldInfo{},
		}
		for _, name := range r.FieldNames() {
			f := r.Fields[name]
			entry := entryInfo{name, f.Access, f.Dangerous || r.Dangerous, f.Signed, f.Values, f.About}
			info.Fields = append(info.Fields, fieldInfo{entry, f.Bits.Low, f.Bits.Count})
		}
		list.Registers[i] = info
	}
	return list, nil
}

// Lines returns the list for a person to read. They are not yet safe for a terminal.
func (l RegisterList) Lines() []string {
	lines := []string{fmt.Sprintf("%s: registers of %d bits", l.Protocol, l.Width)}
	for _, r := range l.Registers {
		var notes []string
		if r.Reset != nil {
			notes = append(notes, "reset "+l.description.Hex(uint64(*r.Reset)))
		}
		if r.Identity {
			notes = append(notes, "identity")
		}
		if r.Mask != nil {
			notes = append(notes, "mask "+l.description.Hex(uint64(*r.Mask)))
		}
		if r.Scratch {
			notes = append(notes, "scratch")
		}
		lines = append(lines, r.line("", fmt.Sprintf("0x%02X", r.Address), notes))
		for _, f := range r.Fields {
			lines = append(lines, f.line("  ", span(bus.Span{Low: f.Low, Count: f.Count}), nil))
		}
	}
	return lines
}

func (e entryInfo) line(indent, place string, notes []string) string {
	if e.Dangerous {
		notes = append(notes, "dangerous")
	}
	if e.Signed {
		notes = append(notes, "signed")
	}
	for _, name := range e.Values.Names() {
		notes = append(notes, fmt.Sprintf("%s = %d", name, (*e.Values)[name]))
	}
	if e.About != "" {
		notes = append(notes, e.About)
	}
	line := fmt.Sprintf("%-16s %-7s %-4s %s", indent+e.Name, place, e.Access, strings.Join(notes, ", "))
	return strings.TrimRight(line, " ")
}

func (c *Console) list(_ context.Context, args []string) error {
	device, err := c.device()
	if err != nil {
		return err
	}
	list, err := ListRegisters(device.Description, args)
	if err != nil {
		return err
	}
	for _, line := range list.Lines() {
		c.printf("%s", line)
	}
	c.addToReply(fields{
		"protocol": list.Protocol, "invented": list.Invented, "width": list.Width, "registers": list.Registers,
	})
	return nil
}

// decode prints a value that was read, and returns it for a reply.
func (c *Console) decode(device bus.Device, t bus.Target, bits uint64) fields {
	r := t.Register
	reply := fields{"register": t.Name, "address": *r.Address, "value": t.Number(bits)}
	if label := t.Label(bits); label != "" {
		reply["name"] = label
	}
	if t.Name != r.Name {
		c.printf("%s = %s", t.Name, number(t, bits))
		return reply
	}
	shown := device.Hex(bits)
	if r.Signed || t.Label(bits) != "" {
		shown += " = " + meaning(t, bits)
	}
	c.printf("%s (0x%02X) = %s  %s", t.Name, *r.Address, shown, r.About)
	values := map[string]int64{}
	labels := map[string]string{}
	for name, f := range fieldsOf(device, r) {
		own := f.Bits.Of(bits)
		c.printf("  %-14s %-7s = %s  %s", name, span(f.Bits), number(f, own), r.Fields[name].About)
		values[name] = f.Number(own)
		if label := f.Label(own); label != "" {
			labels[name] = label
		}
	}
	reply["fields"] = values
	reply["names"] = labels
	return reply
}

// fieldsOf gives a register's fields, from the highest bits down.
func fieldsOf(device bus.Device, r *bus.Register) iter.Seq2[string, bus.Target] {
	return func(yield func(string, bus.Target) bool) {
		for _, name := range r.FieldNames() {
			t, _ := device.Find(r.Name + "." + name) // it is the description's own
			if !yield(name, t) {
				return
			}
		}
	}
}

// meaning returns the number that some bits stand for, and its name if it has one.
func meaning(t bus.Target, bits uint64) string {
	return strings.TrimSpace(strconv.FormatInt(t.Number(bits), 10) + " " + t.Label(bits))
}

func number(t bus.Target, bits uint64) string {
	if t.Bits.Count == 1 {
		return meaning(t, bits)
	}
	return fmt.Sprintf("%s (0x%X, 0b%0*b)", meaning(t, bits), bits, t.Bits.Count, bits)
}

func span(s bus.Span) string {
	if s.Count == 1 {
		return fmt.Sprintf("[%d]", s.Low)
	}
	return fmt.Sprintf("[%d:%d]", s.Low+s.Count-1, s.Low)
}
