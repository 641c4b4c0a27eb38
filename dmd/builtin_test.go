package dmd_test

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

// copyOf parses a renamed copy of a built-in profile, with pairs of old and new text replaced.
func copyOf(t *testing.T, name string, changes ...string) (*dmd.Part, error) {
	text, err := os.ReadFile("profiles/" + name + ".toml")
	require.NoError(t, err)
	replacer := strings.NewReplacer(append(changes, `name = "`+name+`"`, `name = "COPY"`)...)
	return dmd.Parse("copy.toml", []byte(replacer.Replace(string(text))))
}

func TestACopyCannotLoosenItsAdaptersPart(t *testing.T) {
	for name, c := range map[string]struct {
		part    string
		changes []string
		want    string
	}{
		"3.3 V rails":   {"DLP650NE", []string{"adapter_id = 1", "adapter_id = 2"}, "Adapter 2 holds a DLP780NE"},
		"a wider range": {"DLP780NE", []string{`"1.95 V"`, `"2.2 V"`}, `line \d+.*looser`},
		"renamed rails": {"DLP780NE", []string{"VCC2", "HV", `"10.5 V"`, `"10.9 V"`}, "rails.HV.*looser"},
		"swapped roles": {"DLP780NE", []string{`"core"`, `"offset"`, `"offset"`, `"core"`}, "looser"},
		"hotter":        {"DLP471NE", []string{`"70 C"`, `"85 C"`}, "looser"},
		"brighter":      {"DLP780NE", []string{`"22 W/cm2"`, `"50 W/cm2"`}, "looser"},
		"no diode":      {"DLP780NE", []string{"diode = true", "diode = false"}, "cannot change"},
		"another name":  {"DLP780NE", []string{`name = "DLP780NE"`, `name = "DLP780TE"`}, "is a built-in part"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := copyOf(t, c.part, c.changes...)
			require.Error(t, err)
			assert.Regexp(t, c.want, err.Error())
		})
	}
}

func TestAHarmlessCopyOpensAsAnExtension(t *testing.T) {
	for _, name := range dmd.Names() {
		t.Run(name, func(t *testing.T) {
			p, err := copyOf(t, name, "regulator_enables = true", "", "mbrst = true", "")
			require.NoError(t, err)
			want := dmdtest.Part(t, name)
			want.Name, want.Base = "COPY", name
			assert.Equal(t, want, p)
			assert.Equal(t, name, p.BaseType())
		})
	}
	p, err := copyOf(t, "DLP780NE", `["VDD", "VDDI"]`, `["IO", "VDD"]`, "VDDI", "IO", "PWRDNZ", "RESETZ",
		"dark_active = 4", "dark_active = 40", "bright_pom = 1", "", `current = { max = "170 mA", section = "5.6" }`, "")
	require.NoError(t, err)
	assert.Equal(t, []string{"dark_active allows 40 mirrors, looser than the datasheet's 4 (DLP780NE 5.10)"}, p.Looser)
	assert.Contains(t, p.Limits(), dmd.Limit{Name: "bright_pom", Max: 1, Source: "DLP780NE 5.10"}, "it was left out")
	assert.Equal(t, dmd.Amps(0.17), p.Rails["IO"].Current.Max, "it was left out")
	assert.Equal(t, [][]string{{"VDD", "IO"}, {"VCC2"}}, p.Power.Order)
}

func TestAProfileCannotDiluteTheArithmetic(t *testing.T) {
	extend := func(base, body string) *dmd.Part {
		p, err := dmd.Parse("house.toml", []byte("base = '"+base+"'\n"+body))
		require.NoError(t, err)
		return p
	}
	t.Run("a large array", func(t *testing.T) {
		checks := dmdtest.Sized(t, "DLP780TE", 3840, 2160).CheckLight(dmd.Light{Incident: 58.6})
		visible := dmdtest.Check(t, checks, "visible_density")
		assert.InDelta(t, 34.9, visible.Value, 0.05)
		assert.Equal(t, dmd.Fail, visible.Outcome)
	})
	t.Run("the other heat formula", func(t *testing.T) {
		load, err := extend("DLP780NE", "thermal.watts_per_lumen = 1e-9").HeatLoad(dmd.Light{Incident: 40, Lumens: 1})
		require.NoError(t, err)
		assert.InDelta(t, 23, float64(load), 1e-9)
		_, err = extend("DLP650NE", "thermal.absorptivity = 1e-9").HeatLoad(dmd.Light{Incident: 40})
		assert.ErrorContains(t, err, "screen lumens")
	})
	t.Run("typical currents", func(t *testing.T) {
		want := dmdtest.Part(t, "DLP481XE").Rails["VDD"].Current
		for _, change := range []string{"typical = '4 A'", "typical = '0 A'", "max = '4 A'"} {
			assert.Equal(t, want, extend("DLP481XE", "rails.VDD.current."+change).Rails["VDD"].Current, change)
		}
		assert.Equal(t, dmd.Amps(0.2), extend("DLP481XE", "rails.VDD.current.max = '0.2 A'").Rails["VDD"].Current.Max)
	})
}

func TestAPartMadeInGoIsHeldToItsAdapter(t *testing.T) {
	p := dmdtest.Part(t, "DLP780NE")
	p.Acceptance.BrightPOM = nil
	looser, err := p.CheckAdapter()
	require.NoError(t, err)
	assert.Equal(t, []string{"bright_pom is not scored, though the datasheet allows 1 (DLP780NE 5.10)"}, looser)

	for said, change := range map[string]func(*dmd.Part){
		"temperature within 0 °C to 70 °C": func(p *dmd.Part) { p.Thermal.Operating.Max = 85 },
		"temperature diode":                func(p *dmd.Part) { p.Thermal.Diode = false },
		"another power order":              func(p *dmd.Part) { slices.Reverse(p.Power.Order) },
		"lets VDD draw more": func(p *dmd.Part) {
			vdd := p.Rails["VDD"]
			vdd.Current.Max = 0
			p.Rails["VDD"] = vdd
		},
	} {
		t.Run(said, func(t *testing.T) {
			p := dmdtest.Part(t, "DLP780NE")
			change(p)
			_, err := p.CheckAdapter()
			assert.ErrorContains(t, err, said)
		})
	}

	p = dmdtest.Part(t, "DLP650NE")
	p.AdapterID = 4
	_, err = p.CheckAdapter()
	assert.ErrorContains(t, err, "adapter 4 holds a DLP471NE, and DLP650NE does not keep VDD within")
}
