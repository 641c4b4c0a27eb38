package dmd_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/dmd/bus"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

func TestBuiltInParts(t *testing.T) {
	usual := "bright_active≤0 bright_pom≤1 dark_active≤4 unstable≤0 adjacent≤0 "
	want := map[string]string{
		"DLP471NE": "1920x1080+20 LSIF 33 [[VDD VDDA] [VOFFSET] [VBIAS VRESET]] " + usual,
		"DLP481XE": "1920x1200+20 LSIF 33 [[VDD VDDI] [VOFFSET] [VBIAS VRESET]] " + usual,
		"DLP6500":  "1920x1080+14 NONE 0 [] ",
		"DLP650NE": "1920x1080+14 SCP 21 [[VCC VCCI] [VOFFSET] [VBIAS VRESET]] adjacent≤0 out_of_spec≤10 ",
		"DLP780NE": "1920x1080+12 SCP 21 [[VDD VDDI] [VCC2]] " + usual,
		"DLP780TE": "1920x1080+12 SCP 21 [[VDD VDDI] [VCC2]] " + usual,
	}
	got, adapters := map[string]string{}, map[int]bool{}
	for _, name := range dmd.Names() {
		p := dmdtest.Part(t, name)
		control := cmp.Or(strings.ToUpper(bus.Of(p)), "NONE")
		got[name] = fmt.Sprintf("%dx%d+%d %s %d %v ",
			p.Array.Columns, p.Array.Rows, p.Array.POM, control, p.Tray.Rows*p.Tray.Columns, p.Power.Order)
		for _, l := range p.Limits() {
			got[name] += fmt.Sprintf("%s≤%d ", l.Name, l.Max)
			assert.Regexp(t, `^`+name+` \d`, l.Source)
		}
		adapters[p.AdapterID] = true
	}
	assert.Equal(t, want, got)
	assert.Len(t, adapters, len(want), "each part has its own adapter")
}

// Both ends of each rail's ranges must stand close together in TI's own text.
func TestRailsAgainstDatasheets(t *testing.T) {
	files, _ := filepath.Glob("../../shared/datasheets/*")
	if len(files) == 0 {
		t.Skip("the datasheets are not beside this clone")
	}
	checked := 0
	for _, file := range files {
		name := regexp.MustCompile(`DLP\d{3}[A-Z]{2}`).FindString(strings.ToUpper(filepath.Base(file)))
		if name == "" {
			continue
		}
		text, err := os.ReadFile(file)
		require.NoError(t, err)
		figure := func(v dmd.Volts) string {
			return `\b` + regexp.QuoteMeta(fmt.Sprint(math.Abs(float64(v)))) + `(\.0)?\b`
		}
		for _, r := range dmdtest.Part(t, name).RailList() {
			for _, limits := range []dmd.Range[dmd.Volts]{r.Recommended, r.Absolute} {
				low, high := figure(limits.Min), figure(limits.Max)
				eitherOrder := low + `.{0,60}` + high + `|` + high + `.{0,60}` + low
				row := regexp.MustCompile(`(?s)` + r.Name[1:] + `.{0,200}(` + eitherOrder + `)`)
				assert.True(t, row.Match(text), "%s %s %v", name, r.Name, limits)
			}
		}
		checked++
	}
	assert.Equal(t, 5, checked)
}

func TestLoadByAnyName(t *testing.T) {
	for number, name := range map[string]string{
		"dlp780ne": "DLP780NE", "DLP471NEA0FYN": "DLP471NE", "1910-623ae": "DLP650NE", "DLP650NET": "DLP650NE",
	} {
		t.Run(number, func(t *testing.T) {
			assert.Equal(t, name, dmdtest.Part(t, number).Name)
		})
	}
	_, err := dmd.Load("DLP999")
	for _, name := range dmd.Names() {
		assert.ErrorContains(t, err, name)
	}
}

func TestExtendingAPart(t *testing.T) {
	p, err := dmd.Parse("house.toml", []byte("\ufeffBase = 'dlp780ne'\r\n[Acceptance]\r\ndark_active = 6\r\n"+
		"bright_pom = 0\r\n[rails.VDD]\r\ncurrent.max = '700 mA'\r\n"))
	require.NoError(t, err)
	assert.Equal(t, "house", p.Name)
	assert.Equal(t, []string{"dark_active allows 6 mirrors, looser than the datasheet's 4 (DLP780NE 5.10)"}, p.Looser)
	assert.Contains(t, p.Limits(), dmd.Limit{Name: "bright_pom", Max: 0, Source: "house limit of house"})
	assert.Contains(t, p.Limits(), dmd.Limit{Name: "unstable", Max: 0, Source: "DLP780NE 5.10"})
	assert.Equal(t, dmd.Amps(0.7), p.Rails["VDD"].Current.Max)
	assert.Equal(t, dmd.Volts(1.95), p.Rails["VDD"].Recommended.Max)
	assert.Equal(t, dmd.Amps(0.8), dmdtest.Part(t, "DLP780NE").Rails["VDD"].Current.Max, "the base is untouched")
}

func TestDefiningANewPart(t *testing.T) {
	text, err := os.ReadFile("profiles/DLP471NE.toml")
	require.NoError(t, err)
	other := strings.Replace(string(text), "adapter_id = 4", "adapter_id = 9", 1)
	_, err = dmd.Parse("new.toml", []byte(other))
	require.ErrorContains(t, err, "is a built-in part")

	renamed := strings.Replace(other, `name = "DLP471NE"`, `name = "OTHER"`, 1)
	p, err := dmd.Parse("new.toml", []byte(renamed))
	require.NoError(t, err)
	assert.Len(t, p.Rails, 5)

	reordered := strings.Replace(renamed, `["VOFFSET"], ["VBIAS", "VRESET"]`, `["VBIAS"], ["VOFFSET", "VRESET"]`, 1)
	_, err = dmd.Parse("new.toml", []byte(reordered))
	assert.ErrorContains(t, err, "after the offset rail")
}

func TestBadProfiles(t *testing.T) {
	for body, want := range map[string]string{
		"[array]\ncolums = 480":                   `line 3.*colums.*columns`,
		"[acceptence]\ndark_active = 1":           `line 2.*acceptance`,
		"[array]\nrows = 'many'":                  `line 3.*rows`,
		"[array]\nrows = 100000":                  `line 3.*4096`,
		"[acceptance]\ndark_active = -1":          `line 3.*0 or more`,
		"[rails.VDD]\nrecommended.max = '2.1 V'":  `line 3.*looser`,
		"[rails.VDD]\nnominal = '3.3 V'":          `must include the nominal`,
		"[rails.VDD]\ncurrent.max = '0 A'":        `above 0`,
		"[rails.VDD]\ncurrent.max = 0.5":          `line 3.*unit`,
		"[rails.VDX]\nnominal = '1.8 V'":          `no such rail.*VDD`,
		"[thermal]\noperating.max = '85 C'":       `looser`,
		"[power]\norder = [['VCC2'], ['VDD']]":    `cannot change`,
		"[power]\nrelease_delay = '1 us'":         `looser`,
		"adapter_id = 1":                          `cannot change`,
		"format = 2":                              `upgrade dmdbench`,
		"name = \"DLP650NE\"":                     `built-in part`,
		"name = \"a\\u001b[2J\"":                  `printable`,
		"[array\n":                                `line 2`,
		"a = " + strings.Repeat("[", 100_000):     `house.toml`,
		strings.Repeat("a.", 50_000) + "a = true": `house.toml`,
	} {
		t.Run(want, func(t *testing.T) {
			_, err := dmd.Parse("house.toml", []byte("base = 'DLP780NE'\n"+body))
			if assert.Error(t, err, "%.60s", body) {
				assert.Regexp(t, want, err.Error())
			}
		})
	}
}

func TestQuantitiesReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := float64(rapid.IntRange(1, 99999).Draw(t, "digits")) * math.Pow10(rapid.IntRange(-11, 0).Draw(t, "power"))
		var got dmd.Seconds
		require.NoError(t, got.UnmarshalText([]byte(dmd.Seconds(want).String())))
		assert.InEpsilon(t, want, float64(got), 1e-9)
	})
	var a dmd.Amps
	assert.Error(t, a.UnmarshalText([]byte("800 MA")))
	assert.Error(t, a.UnmarshalText([]byte("0,8 A")))
}

func TestJudge(t *testing.T) {
	for value, want := range map[float64]dmd.Verdict{
		0.9: dmd.Fail, 1: dmd.Pass, 4: dmd.Pass, 4.1: dmd.Fail, math.NaN(): dmd.Fail,
	} {
		t.Run(fmt.Sprint(value), func(t *testing.T) {
			assert.Equal(t, want, dmd.Check{Value: value, Min: new(1.0), Max: new(4.0)}.Judge(dmd.Fail).Outcome, value)
		})
	}
}

// Whatever a file says, a part that extends another never widens its rails.
func FuzzProfile(f *testing.F) {
	f.Add(dmdtest.Profile("DLP780NE", 480, 270))
	f.Add("adapter_id = 2\n[rails.CORE]\nrole = 'core'\nnominal = '1.8 V'")
	f.Add("base = 'DLP650NE'\n[rails.VBIAS]\nrecommended = {min = '15.8 V', max = '16.2 V'}\n" +
		"[[thermal.derating]]\nduty = 0.5\nmax = '60 C'")
	f.Fuzz(func(t *testing.T, text string) {
		p, err := dmd.Parse("fuzz.toml", []byte(text))
		if err != nil {
			require.ErrorContains(t, err, "fuzz.toml")
			return
		}
		_, err = json.Marshal(p)
		require.NoError(t, err)
		_, err = p.CheckAdapter()
		require.NoError(t, err)
		if p.Base == "" {
			return
		}
		for i, base := range dmdtest.Part(t, p.Base).RailList() {
			r := p.RailList()[i]
			require.True(t, base.Recommended.Contains(r.Nominal))
			require.True(t, base.Recommended.Contains(r.Recommended.Min))
			require.True(t, base.Recommended.Contains(r.Recommended.Max))
		}
	})
}

func ExampleLoad() {
	part, err := dmd.Load("dlp471ne")
	if err != nil {
		panic(err)
	}
	bias := part.Rails["VBIAS"].Recommended
	fmt.Println(bias.Min, "to", bias.Max, "from", part.Cite(bias.Section))
	// Output: 17.5 V to 18.5 V from DLP471NE 6.4
}
