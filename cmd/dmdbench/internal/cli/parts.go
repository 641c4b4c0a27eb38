package cli

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/dmd/bus"
)

func (a *app) partsCommand() *cobra.Command {
	show := &cobra.Command{
		Use:       "show PART",
		Short:     "Show a part's limits, with their datasheet sections",
		Example:   "  dmdbench parts show DLP471NE\n  dmdbench parts show house.toml --json",
		Args:      oneArgument("one part's name or profile"),
		ValidArgs: dmd.Names(),
		RunE: func(_ *cobra.Command, args []string) error {
			part, err := dmd.Load(args[0])
			if err != nil {
				return err
			}
			return a.print(part, func(p *page) { p.part(part) })
		},
	}
	return group(&cobra.Command{
		Use:     "parts",
		Short:   "List the built-in parts",
		Example: "  dmdbench parts",
		RunE:    func(*cobra.Command, []string) error { return a.listParts() },
	}, show)
}

func (a *app) listParts() error {
	var parts []*dmd.Part
	rows := [][]string{{"Part", "Mirrors", "POM", "Control", "Data", "Title"}}
	for _, name := range dmd.Names() {
		part, err := dmd.Load(name)
		if err != nil {
			return err
		}
		control := strings.ToUpper(bus.Of(part))
		parts = append(parts, part)
		rows = append(rows, []string{
			name, fmt.Sprintf("%dx%d", part.Array.Columns, part.Array.Rows),
			fmt.Sprint(part.Array.POM), control, part.Data.Name, part.Title,
		})
	}
	return a.print(parts, func(p *page) { p.table(rows) })
}

// facts is a table of what a profile states, and where from.
type facts struct {
	part *dmd.Part
	rows [][]string
}

func (f *facts) addf(name, section, format string, args ...any) {
	if section != "" {
		section = f.part.Cite(section)
	}
	f.rows = append(f.rows, []string{name, fmt.Sprintf(format, args...), section})
}

// addStated adds a figure unless the datasheet leaves it out.
func addStated[T ~float64](f *facts, name, section, format string, value T) {
	if value != 0 {
		f.addf(name, section, format, value)
	}
}

func addRange[T ~float64](f *facts, name string, r dmd.Range[T]) {
	f.addf(name, r.Section, "%v to %v", r.Min, r.Max)
}

func (p *page) part(part *dmd.Part) {
	p.linef("%s: %s", part.Name, part.Title)
	if numbers := slices.Concat(part.Orderable, part.Aliases); len(numbers) > 0 {
		p.paragraph("Also known as ", strings.Join(numbers, ", "))
	}
	if part.Handling != "" {
		p.paragraph("Handling: ", part.Handling)
	}
	p.paragraphs("House limits: ", part.Looser)
	p.blank()
	f := &facts{part: part}
	groups := []func(){f.mirrors, f.power, f.buses, f.environment}
	if part.CheckRails() != nil {
		groups = []func(){f.mirrors, f.unknown}
	}
	for _, add := range groups {
		add()
		f.rows = append(f.rows, nil)
	}
	p.table(f.rows[:len(f.rows)-1])
	if len(part.Adapter) > 0 {
		p.blank()
	}
	for _, name := range slices.Sorted(maps.Keys(part.Adapter)) {
		l := part.Adapter[name]
		p.paragraph("Adapter: ", fmt.Sprintf("%s: %s (%s)", name, l.Limit, part.Cite(l.Section)))
	}
}

func (f *facts) mirrors() {
	part := f.part
	f.addf("Array", part.Array.Section, "%dx%d, with a POM of %d", part.Array.Columns, part.Array.Rows, part.Array.POM)
	addStated(f, "Pitch", part.Array.Section, "%v", part.Array.Pitch)
	for _, l := range part.Limits() {
		f.rows = append(f.rows, []string{l.Name, fmt.Sprintf("≤ %d", l.Max), l.Source})
	}
	if v := part.Viewing; v.Diagonal > 0 {
		f.addf("Viewing", v.Section, "screen ≥ %v, distance ≥ %v", v.Diagonal, v.Distance)
	}
	if t := part.Tray; t.Rows > 0 {
		f.addf("Tray", t.Section, "%d by %d", t.Rows, t.Columns)
	}
	f.addf("Adapter ID", "", "%d", part.AdapterID)
}

func (f *facts) unknown() {
	f.addf("Acceptance", "", "no datasheet limit is known; only house limits can pass it")
	f.addf("Rails, heat, light", "", "not known; only its own controller's board can power it")
}

func (f *facts) power() {
	part := f.part
	for _, r := range part.RailList() {
		f.addf(r.Name, r.Recommended.Section, "%v, within %v to %v", r.Nominal, r.Recommended.Min, r.Recommended.Max)
		addRange(f, "  absolute maximum", r.Absolute)
		addStated(f, "  current", r.Current.Section, "≤ %v", r.Current.Max)
		addStated(f, "  typical current", r.Current.Section, "%v", r.Current.Typical)
		addStated(f, "  discharged", r.Discharged.Section, "below %v", r.Discharged.Below)
	}
	for _, name := range slices.Sorted(maps.Keys(part.Deltas)) {
		d := part.Deltas[name]
		f.addf(name, d.Section, "≤ %v, absolute maximum %v", d.Recommended, d.Absolute)
	}
	var stages []string
	for _, stage := range part.Power.Order {
		stages = append(stages, strings.Join(stage, "+"))
	}
	power := part.Power
	f.addf("Power order", power.Section, "%s, %s", strings.Join(stages, ", "), power.ResetPin)
	addStated(f, "  offset to bias", power.Section, "≥ %v", power.BiasDelay)
	addStated(f, "  release to data", power.Section, "≥ %v", power.ReleaseDelay)
	addStated(f, "  core hold", power.Section, "≥ %v", power.CoreHold)
}

func (f *facts) buses() {
	data := f.part.Data
	f.addf("Data bus", data.Section, "%s, ≤ %v", data.Name, data.MaxClock)
	addStated(f, "  mirror switching", data.Section, "≥ %v", data.SwitchingTime)
	if s := f.part.SCP; s != nil {
		f.addf("SCP clock", s.Section, "%v to %v", s.MinClock, s.MaxClock)
		addRange(f, "  duty", s.Duty)
		f.addf("  setup, hold", s.Section, "≥ %v, ≥ %v", s.Setup, s.Hold)
		addStated(f, "  enable lead", s.Section, "≥ %v", s.EnableLead)
		addStated(f, "  enable lag", s.Section, "≥ %v", s.EnableLag)
		addStated(f, "  byte gap", s.Section, "≥ %v", s.ByteGap)
	}
	if l := f.part.LSIF; l != nil {
		addRange(f, "LSIF clock", l.Clock)
		addRange(f, "  duty", l.Duty)
		f.addf("  setup, hold", l.Section, "≥ %v, ≥ %v", l.Setup, l.Hold)
		f.addf("  read lines", l.Section, "%d", l.ReadLines)
	}
}

func (f *facts) environment() {
	thermal := f.part.Thermal
	light := f.part.Illumination
	addRange(f, "Temperature", thermal.Operating)
	addRange(f, "  long term", thermal.LongTerm)
	addRange(f, "  absolute maximum", thermal.Absolute)
	addStated(f, "  array to TP1", thermal.Section, "%v", thermal.Resistance)
	addStated(f, "Dew point", f.part.DewPoint.Section, "≤ %v on average", f.part.DewPoint.Average)
	addStated(f, "Light", light.Section, "≤ %v", light.MaxLumens)
	for _, b := range slices.SortedFunc(maps.Values(light.Bands), func(a, b dmd.Band) int {
		return cmp.Or(cmp.Compare(a.Source, b.Source), cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
	}) {
		band := fmt.Sprintf("from %v to %v", b.From, b.To)
		if b.From == 0 {
			band = fmt.Sprintf("below %v", b.To)
		} else if b.To == 0 {
			band = fmt.Sprintf("above %v", b.From)
		}
		f.addf(strings.TrimSuffix("Light, "+cmp.Or(b.Source, light.Source), ", "), light.Section, "≤ %v %s", b.Max, band)
	}
	addStated(f, "Aperture overfill", light.Aperture.Section, "≤ %v", light.Aperture.Max)
}
