package bus

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/internal/suggest"
	"github.com/dmdbench/dmdbench/internal/tomlfile"
)

const (
	maxField    = 63 // bits; TOML's integers are signed
	maxSegments = 64
	maxReadLine = 3   // LS_RDATA_D
	maxWait     = 0.5 // seconds
)

var (
	identifier = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_]{0,63}$`)
	valueName  = regexp.MustCompile(`^[A-Za-z0-9_]{1,64}$`) // such as 4X
)

// build checks the file and fills in the description.
func (d *Description) build(f *tomlfile.File) error {
	v := &tomlfile.Validator{File: f}
	file := &d.file
	oneOf(v, "bus", &file.Bus, "", "scp", "lsif")
	oneOf(v, "bit_order", &file.BitOrder, "msb", "msb", "lsb")
	lsifLine := file.Bus == "lsif" && file.ReadLine >= 0 && file.ReadLine <= maxReadLine
	v.Need(file.ReadLine == 0 || lsifLine, "read_line", "write 0, or up to %d for LSIF", maxReadLine)
	write, read := file.Frames.Write, file.Frames.Read
	d.checkFrame(v, "frames.write", write, true)
	d.checkFrame(v, "frames.read", read, false)
	v.Need(write.width(data) == read.width(data) && write.width(address) == read.width(address), "frames.read",
		"the address and the data must each have the same number of bits in both frames")
	if v.Err != nil {
		return v.Err
	}
	for _, name := range slices.Sorted(maps.Keys(file.Registers)) {
		r := file.Registers[name]
		r.Name = name
		d.checkRegister(v, &r)
		if v.Err != nil {
			return v.Err
		}
		d.Registers = append(d.Registers, &r)
	}
	slices.SortFunc(d.Registers, func(a, b *Register) int { return cmp.Compare(*a.Address, *b.Address) })
	d.Init = d.messages(v, "init", file.Init)
	d.Park = d.messages(v, "park", file.Park)
	return v.Err
}

// oneOf puts a word into lower case, or gives it the fallback if it is empty.
func oneOf(v *tomlfile.Validator, key string, word *string, fallback string, choices ...string) {
	*word = strings.ToLower(cmp.Or(*word, fallback))
	v.Need(slices.Contains(choices, *word), key, "%.40q is not valid here; %s", *word, suggest.Hint(*word, choices))
}

func fits(value int64, bits int) bool { return value >= 0 && uint64(value) <= mask(bits) }

func (d *Description) checkFrame(v *tomlfile.Validator, table string, f frame, write bool) {
	v.Need(len(f) > 0 && len(f) <= maxSegments, table, "list the frame's fields, at most %d", maxSegments)
	if v.Err != nil {
		return
	}
	seen := map[string]bool{}
	for i := range f {
		s := &f[i]
		key := fmt.Sprintf("%s.%d", table, i+1)
		oneOf(v, key+".field", &s.Field, "", kinds...)
		order := d.file.BitOrder
		if s.Field == crc { // the shift register's top bit leaves first
			order = "msb"
		}
		oneOf(v, key+".bit_order", &s.BitOrder, order, "msb", "lsb")
		switch s.Field {
		case parity:
			s.Bits = cmp.Or(s.Bits, 1)
			v.Need(s.Bits == 1, key+".bits", "parity has 1 bit; remove the key")
		case turnaround:
			v.Need(s.Bits >= 0 && s.Bits <= maxField, key+".bits", "write 0 to %d", maxField)
		default:
			v.Need(s.Bits >= 1 && s.Bits <= maxField, key+".bits", "write 1 to %d", maxField)
		}
		if v.Err != nil {
			return
		}
		checkOptions(v, key, s, i)
		v.Need(s.Field != turnaround || !seen[turnaround], key+".field", "a frame has one turnaround; remove this one")
		v.Need(s.Field != address && s.Field != data || s.Bits == f.width(s.Field), key+".bits",
			"a repeat of the %s must have the same number of bits", s.Field)
		seen[s.Field] = true
	}
	request := f[:f.turn()]
	v.Need(request.width(address) > 0, table, `add a field = "address" before any turnaround`)
	v.Need(!write || request.width(data) > 0, table, `add a field = "data" before any turnaround`)
	v.Need(write || request.width(data) == 0 && f.width(data) > 0, table,
		`add a field = "turnaround", of 0 bits or more, and after it the field = "data"`)
	v.Need(f.length() <= MaxBits, table, "a frame has at most %d bits", MaxBits)
}

// checkOptions checks the keys that only some kinds of field have. Earlier is the number of fields before this one.
func checkOptions(v *tomlfile.Validator, key string, s *segment, earlier int) {
	v.Need(fits(s.Value, s.Bits) && (s.Value == 0 || s.Field == constant), key+".value",
		"only a constant has a value, and it must fit its %d bits", s.Bits)
	v.Need(s.Field == parity || !s.Odd, key+".odd", "only parity is odd or even; remove the key")
	crcKeys := s.Polynomial | s.Initial | s.XOR
	if s.Field == crc {
		v.Need(s.Polynomial != 0 && fits(crcKeys, s.Bits), key+".polynomial",
			"write the polynomial without its top bit, as in 0x07; it, initial and xor must fit %d bits", s.Bits)
	} else {
		v.Need(crcKeys == 0, key+".polynomial", "only a CRC has polynomial, initial and xor; remove them")
	}
	v.Need(s.From == 0 || s.From >= 1 && s.From <= earlier && (s.Field == crc || s.Field == parity), key+".from",
		"write the number of an earlier field, on a parity or CRC")
}

func (d *Description) checkRegister(v *tomlfile.Validator, r *Register) {
	key := "registers." + r.Name
	v.Need(identifier.MatchString(r.Name), key, "name the register with letters, digits and _")
	bits := d.file.Frames.Write.width(address)
	v.Need(r.Address != nil && fits(*r.Address, bits), key+".address", "write an address of at most %d bits", bits)
	if v.Err != nil {
		return
	}
	for _, other := range d.Registers {
		v.Need(*other.Address != *r.Address, key+".address", "%s has this address too; change one", other.Name)
	}
	checkAccess(v, key, &r.Access, "rw")
	v.Need(r.Reset == nil || d.toBits(r, r.Reset), key+".reset", "write a value of at most %d bits", d.Width())
	v.Need(!r.Identity || r.Reset != nil && r.Access != "w", key+".identity",
		"an identity register must be readable and have a reset value")
	v.Need(!r.Scratch || r.Access == "rw" && !r.Dangerous, key+".scratch",
		"a scratch register must be rw and not dangerous")
	v.Need(r.Mask == nil || r.Identity, key+".mask", "only an identity register has a mask; add identity = true")
	v.Need(r.Mask == nil || fits(*r.Mask, d.Width()), key+".mask", "write a value of at most %d bits", d.Width())
	checkValues(v, key, r.Values, d.Width(), r.Signed)
	d.checkFields(v, key, r)
	v.Need(r.Mask == nil || d.Checked(r) != 0, key+".mask",
		"no bit would be compared; set the bits that identify the part")
	v.Need(!r.Identity && !r.Scratch || d.Flags(r) != mask(d.Width()), key,
		"every bit is w1c, so the control-bus step has no bit to check; remove identity and scratch")
}

func (d *Description) checkFields(v *tomlfile.Validator, register string, r *Register) {
	var taken uint64
	for _, name := range slices.Sorted(maps.Keys(r.Fields)) {
		f := r.Fields[name]
		key := register + ".fields." + name
		v.Need(identifier.MatchString(name), key, "name the field with letters, digits and _")
		v.Need(f.Bits.Count > 0 && f.Bits.Low+f.Bits.Count <= d.Width(), key+".bits",
			"write bits from 0 to %d", d.Width()-1)
		if v.Err != nil {
			return
		}
		v.Need(taken&f.Bits.mask() == 0, key+".bits", "these bits overlap another field; change one of the two")
		checkAccess(v, key, &f.Access, r.Access)
		v.Need(slices.Contains(fieldAccess[r.Access], f.Access), key+".access",
			"the register's access is only %s; give the field the same or less", r.Access)
		v.Need(!r.Scratch || !f.Dangerous && (f.Access == "rw" || f.Access == writeOneToClear), key,
			"every field of a scratch register must be rw or w1c, and not dangerous")
		checkValues(v, key, f.Values, f.Bits.Count, f.Signed)
		taken |= f.Bits.mask()
		r.Fields[name] = f
	}
}

// fieldAccess lists what a field's access may be, for each access of its register.
var fieldAccess = map[string][]string{
	"r":             {"r"},
	"w":             {"w"},
	"rw":            {"r", "w", "rw", writeOneToClear},
	writeOneToClear: {"r", writeOneToClear},
}

func checkAccess(v *tomlfile.Validator, table string, access *string, fallback string) {
	if slices.Contains([]string{"rw1c", "r/w1c"}, strings.ToLower(*access)) { // as datasheets also write it
		*access = writeOneToClear
	}
	oneOf(v, table+".access", access, fallback, fieldAccess["rw"]...)
}

func checkValues(v *tomlfile.Validator, table string, values *Values, bits int, signed bool) {
	least, most := limits(bits, signed)
	for _, name := range values.Names() {
		key := table + ".values." + name
		value := (*values)[name]
		_, numberErr := parseBig(name)
		v.Need(valueName.MatchString(name) && numberErr != nil, key,
			"write NAME = number, with letters, digits and _ in the name")
		v.Need(value >= least && value <= most, key, "write a value from %d to %d", least, most)
	}
}

// toBits reports whether a value fits a register. It turns a negative one into a signed register's bits.
func (d *Description) toBits(r *Register, value *int64) bool {
	if least, _ := limits(d.Width(), r.Signed); *value < 0 && *value >= least {
		*value &= int64(mask(d.Width()))
	}
	return fits(*value, d.Width())
}

// messages returns the frames of an init or park sequence.
// They write whole registers, since the fixture cannot read first.
func (d *Description) messages(v *tomlfile.Validator, table string, actions []action) (messages []Message) {
	for i, a := range actions {
		key := fmt.Sprintf("%s.%d", table, i+1)
		r, err := d.register(a.Register)
		v.Need(err == nil, key+".register", "%v", err)
		if v.Err != nil {
			return nil
		}
		v.Need(a.Value != nil && d.toBits(r, a.Value), key+".value", "write a value of at most %d bits", d.Width())
		v.Need(a.Wait >= 0 && a.Wait <= maxWait, key+".wait", "write a time of up to %g s", maxWait)
		v.Need(r.Access != "r", key+".register", "%s is read-only", a.Register)
		if v.Err != nil {
			return nil
		}
		bits := d.file.Frames.Write.request(uint64(*r.Address), uint64(*a.Value))
		messages = append(messages, Message{bits, a.Wait})
	}
	return messages
}
