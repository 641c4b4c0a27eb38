package bus

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/internal/suggest"
)

// writeOneToClear is the access of flags that the part sets. Writing 1 clears one, and writing 0 leaves it.
const writeOneToClear = "w1c"

// Values are the named values of a register or a field.
type Values map[string]int64

// Names returns the names by rising value. The receiver may be nil.
func (v *Values) Names() []string {
	if v == nil {
		return nil
	}
	names := slices.Sorted(maps.Keys(*v))
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare((*v)[a], (*v)[b]) })
	return names
}

// limits returns the least and the greatest number that some bits hold.
func limits(bits int, signed bool) (least, most int64) {
	if signed {
		return -1 << (bits - 1), 1<<(bits-1) - 1
	}
	return 0, int64(mask(bits))
}

// Number returns what the target's bits stand for, which is negative only if it is signed.
func (t Target) Number(bits uint64) int64 {
	if !t.signed {
		return int64(bits)
	}
	spare := 64 - t.Bits.Count
	return int64(bits<<spare) >> spare
}

// Labels returns the names of the target's values.
func (t Target) Labels() []string { return t.values.Names() }

// Label returns the name of the target's bits, or "". Of several, it is the first in the alphabet.
func (t Target) Label(bits uint64) string {
	for _, name := range t.values.Names() {
		if (*t.values)[name] == t.Number(bits) {
			return name
		}
	}
	return ""
}

// Encode returns the bits for a value's name, in any letter case, or for a number.
// Hex and binary with no sign give a signed target's bits as they are.
func (t Target) Encode(text string) (uint64, error) {
	names := t.values.Names()
	if i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, text) }); i >= 0 {
		return uint64((*t.values)[names[i]]) & mask(t.Bits.Count), nil
	}
	digits, negative := strings.CutPrefix(text, "-")
	magnitude, err := ParseNumber(digits)
	if err != nil && names != nil {
		return 0, fmt.Errorf("%s has no value %.40q; %s", t.Name, text, suggest.Hint(text, names))
	}
	if err != nil {
		return 0, err
	}
	if !negative && (!t.signed || strings.ContainsAny(digits, "xXbB")) {
		return magnitude, t.checkFits(magnitude)
	}
	least, most := limits(t.Bits.Count, t.signed)
	if negative && magnitude > uint64(-least) || !negative && magnitude > uint64(most) {
		return 0, fmt.Errorf("%.40s does not fit %s; write %d to %d", text, t.Name, least, most)
	}
	if negative {
		magnitude = -magnitude
	}
	return magnitude & mask(t.Bits.Count), nil
}

func (t Target) checkFits(bits uint64) error {
	if most := mask(t.Bits.Count); bits > most {
		return fmt.Errorf("0x%X does not fit the %d bits of %s; the maximum is 0x%X", bits, t.Bits.Count, t.Name, most)
	}
	return nil
}

// Flags returns a register's write-one-to-clear bits.
func (d *Description) Flags(r *Register) (bits uint64) {
	if r.Access == writeOneToClear {
		bits = mask(d.Width())
	}
	for _, f := range r.Fields {
		bits &^= f.Bits.mask()
		if f.Access == writeOneToClear {
			bits |= f.Bits.mask()
		}
	}
	return bits
}

// Checked returns the bits of an identity register that are compared with its reset value:
// those of its mask, if it has one, and never its [Description.Flags].
func (d *Description) Checked(r *Register) uint64 {
	bits := mask(d.Width())
	if r.Mask != nil {
		bits = uint64(*r.Mask)
	}
	return bits &^ d.Flags(r)
}
