package bus

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/suggest"
	"github.com/dmdbench/dmdbench/internal/textfile"
	"github.com/dmdbench/dmdbench/internal/tomlfile"
)

const descriptionFormat = 1

// Description is a part's frames and registers, as its user wrote them down.
type Description struct {
	Name string
	// Invented marks one that describes no real part. It is refused on a real fixture.
	Invented  bool
	Registers []*Register // by address
	// Init is sent after power-up and after a park. Park is loaded into the fixture.
	Init, Park []Message
	ReadLine   int
	// SHA256 is that of the file.
	SHA256 string

	file file
}

// Register is one register of the part.
type Register struct {
	Name    string `json:"-" toml:"-"`
	Address *int64 `json:"address"`
	Access  string `json:"access"` // "r", "w", "rw" or "w1c"
	Reset   *int64 `json:"reset"`
	About   string `json:"about"`
	// Identity marks a register that must hold its reset value, and Scratch one that any
	// value may be written to and read back from. The control-bus step uses both.
	Identity  bool             `json:"identity"`
	Scratch   bool             `json:"scratch"`
	Dangerous bool             `json:"dangerous"`
	Fields    map[string]Field `json:"fields"`
	// Mask, if set, has the bits of an identity register that are compared.
	Mask *int64 `json:"mask"`
	// Signed marks a number in two's complement.
	Signed bool    `json:"signed"`
	Values *Values `json:"values"`
}

// Field is some bits of a register.
type Field struct {
	Bits      Span    `json:"bits"`
	Access    string  `json:"access"`
	Dangerous bool    `json:"dangerous"`
	About     string  `json:"about"`
	Signed    bool    `json:"signed"`
	Values    *Values `json:"values"` // a pointer, so that fields can be compared
}

// Span is a range of bits, written "7:4" or 3.
type Span struct{ Low, Count int }

// UnmarshalText reads either form.
func (s *Span) UnmarshalText(text []byte) error {
	first, second, ranged := strings.Cut(strings.Trim(string(text), "[] "), ":")
	if !ranged {
		second = first
	}
	a, errA := ParseNumber(strings.TrimSpace(first))
	b, errB := ParseNumber(strings.TrimSpace(second))
	if errA != nil || errB != nil || max(a, b) >= maxField {
		return fmt.Errorf(`%.40q is not a range of bits; write "7:4" or 3`, text)
	}
	s.Low = int(min(a, b))
	s.Count = int(max(a, b)-min(a, b)) + 1
	return nil
}

func (s Span) mask() uint64 { return mask(s.Count) << s.Low }

// Of returns the bits' value within a register's.
func (s Span) Of(value uint64) uint64 { return value & s.mask() >> s.Low }

// Message is a frame to send, and the least time before the next.
type Message struct {
	Bits Bits
	Wait dmd.Seconds
}

// file is a description as it is written.
type file struct {
	Format   int      `json:"format"`
	Name     string   `json:"name"`
	Bus      string   `json:"bus"`
	Parts    []string `json:"parts"`
	Invented bool     `json:"invented"`
	BitOrder string   `json:"bit_order"`
	ReadLine int      `json:"read_line"`
	Frames   struct {
		Write frame `json:"write"`
		Read  frame `json:"read"`
	} `json:"frames"`
	Registers map[string]Register `json:"registers"`
	Init      []action            `json:"init"`
	Park      []action            `json:"park"`
}

// action is one write of an init or park sequence.
type action struct {
	Register string      `json:"register"`
	Value    *int64      `json:"value"`
	Wait     dmd.Seconds `json:"wait"`
}

// Load reads a description from a TOML file.
func Load(path string) (*Description, error) {
	text, err := textfile.Read(path, tomlfile.MaxSize)
	if err != nil {
		return nil, err
	}
	return Parse(path, text)
}

// Parse is Load for a file's content. The path appears in errors.
func Parse(path string, text []byte) (*Description, error) {
	f, err := tomlfile.Parse(path, text)
	if err != nil {
		return nil, err
	}
	d := &Description{SHA256: fmt.Sprintf("%x", sha256.Sum256(text))}
	err = f.Decode(&d.file)
	if d.file.Format > descriptionFormat { // before err, since a newer format may have unknown keys
		return nil, f.Errorf("format", "format %d is newer than this program reads (%d); upgrade dmdbench",
			d.file.Format, descriptionFormat)
	}
	if err != nil {
		return nil, err
	}
	d.Name = cmp.Or(d.file.Name, filepath.Base(path))
	d.Invented = d.file.Invented
	d.ReadLine = d.file.ReadLine
	if err := d.build(f); err != nil {
		return nil, err
	}
	return d, nil
}

// Of returns the name of a part's control bus: "scp", "lsif", or "" if it has neither.
func Of(part *dmd.Part) string {
	switch {
	case part.SCP != nil:
		return "scp"
	case part.LSIF != nil:
		return "lsif"
	}
	return ""
}

// Suits reports why the description is not for a part, if it is not.
func (d *Description) Suits(part *dmd.Part) error {
	switch {
	case d.file.Bus != Of(part):
		return fmt.Errorf("%s describes %s, which %s does not have. Give that part's description",
			d.Name, strings.ToUpper(d.file.Bus), part.Name)
	case len(d.file.Parts) > 0 && !slices.ContainsFunc(d.file.Parts, part.AnswersTo):
		return fmt.Errorf("%s is for %s, not %s. Give that part's description",
			d.Name, strings.Join(d.file.Parts, " and "), part.Name)
	case part.LSIF != nil && d.ReadLine >= part.LSIF.ReadLines:
		return fmt.Errorf("%s reads line %d, and %s has lines 0 to %d. Change read_line",
			d.Name, d.ReadLine, part.Name, part.LSIF.ReadLines-1)
	}
	return nil
}

// Lists reports whether the description names a part among those that it is for.
func (d *Description) Lists(part string) bool {
	return slices.ContainsFunc(d.file.Parts, func(name string) bool { return strings.EqualFold(name, part) })
}

// Width returns the bits in a register.
func (d *Description) Width() int { return d.file.Frames.Write.width(data) }

// Hex formats a register's value.
func (d *Description) Hex(value uint64) string { return fmt.Sprintf("0x%0*X", (d.Width()+3)/4, value) }

// FieldNames returns the names of a register's fields, from the highest bits down.
func (r *Register) FieldNames() []string {
	return slices.SortedFunc(maps.Keys(r.Fields), func(a, b string) int {
		return r.Fields[b].Bits.Low - r.Fields[a].Bits.Low
	})
}

// Target is a register or one of its fields.
type Target struct {
	Name      string
	Register  *Register
	Bits      Span
	Dangerous bool // to write

	access string
	whole  bool // it is a register, not a field
	signed bool
	values *Values
}

// Find returns the target named REGISTER or REGISTER.FIELD, in any letter case. A number
// may stand for the register, and a range of bits such as 7:4 for the field. An address that
// the description does not list is taken to be dangerous.
func (d *Description) Find(name string) (Target, error) {
	registerName, fieldName, hasField := strings.Cut(name, ".")
	r, err := d.register(registerName)
	if err != nil {
		return Target{}, err
	}
	t := Target{
		Name: r.Name, Register: r, Bits: Span{0, d.Width()},
		access: r.Access, whole: true, signed: r.Signed, values: r.Values,
	}
	if hasField {
		t, err = d.field(r, fieldName)
		if err != nil {
			return Target{}, err
		}
	}
	t.Dangerous = r.Dangerous
	for _, f := range r.Fields {
		t.Dangerous = t.Dangerous || f.Dangerous && f.Bits.mask()&t.Bits.mask() != 0
	}
	return t, nil
}

// field returns the target for a field's name, or for a range of bits.
func (d *Description) field(r *Register, name string) (Target, error) {
	names := r.FieldNames()
	if i := slices.IndexFunc(names, func(n string) bool { return strings.EqualFold(n, name) }); i >= 0 {
		f := r.Fields[names[i]]
		return Target{
			Name: r.Name + "." + names[i], Register: r, Bits: f.Bits,
			access: f.Access, signed: f.Signed, values: f.Values,
		}, nil
	}
	var bits Span
	if err := bits.UnmarshalText([]byte(name)); err != nil || bits.Low+bits.Count > d.Width() {
		hint := suggest.Hint(name, append(names, "bits such as 7:4"))
		return Target{}, fmt.Errorf("%s has no field %.40q; %s", r.Name, name, hint)
	}
	return Target{Name: r.Name + "." + name, Register: r, Bits: bits, access: r.Access}, nil
}

// register returns the register with a name or an address. For an address that is not listed, it makes one.
func (d *Description) register(name string) (*Register, error) {
	number, numberErr := ParseNumber(name)
	var names []string
	for _, r := range d.Registers {
		if strings.EqualFold(r.Name, name) || numberErr == nil && uint64(*r.Address) == number {
			return r, nil
		}
		names = append(names, r.Name)
	}
	if numberErr != nil {
		return nil, fmt.Errorf("%s has no register %.40q; %s", d.Name, name, suggest.Hint(name, names))
	}
	if most := mask(d.file.Frames.Write.width(address)); number > most {
		return nil, fmt.Errorf("address 0x%X is too large; the last address is 0x%X", number, most)
	}
	name = fmt.Sprintf("0x%02X", number)
	return &Register{Name: name, Address: new(int64(number)), Access: "rw", Dangerous: true}, nil
}
