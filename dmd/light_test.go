package dmd_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

// asPrinted checks a value against a datasheet's figure, to the digits that it has.
func asPrinted(t *testing.T, printed string, value float64, about ...any) {
	t.Helper()
	_, decimals, _ := strings.Cut(printed, ".")
	assert.Equal(t, printed, fmt.Sprintf("%.*f", len(decimals), value*(1+1e-12)), about...)
}

func TestArrayTemperatureExamples(t *testing.T) {
	for name, c := range map[string]struct {
		light       dmd.Light
		ceramic     dmd.Celsius
		load, array string
	}{
		"DLP650NE": {dmd.Light{Lumens: 4200}, 55, "15.21", "64.1"},
		"DLP780NE": {dmd.Light{Incident: 40}, 55, "23.00", "67.7"},
		"DLP780TE": {dmd.Light{Incident: 40}, 55, "23.4", "67.9"},
		"DLP471NE": {dmd.Light{Incident: 25}, 55, "12.5", "65.0"},
		"DLP481XE": {dmd.Light{Incident: 35}, 50, "19.5", "69.5"},
	} {
		t.Run(name, func(t *testing.T) {
			part := dmdtest.Part(t, name)
			load, err := part.HeatLoad(c.light)
			require.NoError(t, err)
			asPrinted(t, c.load, float64(load), name)
			asPrinted(t, c.array, float64(part.ArrayTemperature(c.ceramic, load)), name)
			_, err = part.HeatLoad(dmd.Light{Incident: dmd.Watts(c.light.Lumens), Lumens: dmd.Lumens(c.light.Incident)})
			assert.Error(t, err, "watts are not lumens")
		})
	}
}

func TestDensityAndOverfillExamples(t *testing.T) {
	for name, printed := range map[string][]string{
		"DLP780NE": {"40", "1.6796", "2.0067", "3.39", "19.93", "5.60", "0.64", "1.20", "5.4"},
		"DLP780TE": {"40", "1.6796", "2.0067", "3.39", "19.93", "5.60", "0.64", "1.20", "5.4"},
		"DLP481XE": {"35", "0.6718", "0.8027", "7.413", "43.59", "12.25", "1.40", "2.616", "7.2"},
	} {
		t.Run(name, func(t *testing.T) {
			part := dmdtest.Part(t, name)
			light := dmd.Light{
				Overfill: 0.163, ApertureRatio: 0.00312, ApertureLit: 0.25,
				Ratios: map[string]float64{"uv": 0.00017, "visible": 0.99977, "ir": 0.00006, "blue": 0.281, "blue1": 0.032},
			}
			require.NoError(t, light.Incident.UnmarshalText([]byte(printed[0]+" W")))
			asPrinted(t, printed[1], part.Array.Area(), name)
			asPrinted(t, printed[2], part.Array.Area()/(1-light.Overfill), name)
			checks := part.CheckLight(light)
			require.Len(t, checks, 6)
			for i, c := range checks {
				asPrinted(t, printed[3+i], c.Value, name+" "+c.Name)
				assert.Equal(t, dmd.Pass, c.Outcome)
			}
			light.Incident *= 1.5
			assert.Equal(t, dmd.Fail, dmdtest.Check(t, part.CheckLight(light), "visible_density").Outcome)
		})
	}
}

func TestUncheckedLight(t *testing.T) {
	part := dmdtest.Part(t, "DLP780NE")
	light := dmd.Light{
		Incident: 20, Source: "solid-state", ApertureRatio: 0.003, ApertureLit: 0.25,
		Ratios: map[string]float64{"uv": 0, "visible": 1, "ir": 0, "blue": 0.2, "blue1": 0.03},
	}
	assert.Empty(t, part.UncheckedLight(light))

	part.Illumination = dmd.Illumination{}
	light.Incident = 60
	visible := dmdtest.Check(t, part.CheckLight(light), "visible_density")
	assert.Equal(t, dmd.Fail, visible.Outcome, "the chip's limits hold")
	part.AdapterID = 9
	assert.Contains(t, fmt.Sprint(part.UncheckedLight(light)), "lacks the mirror pitch")
}

func TestDutyCycleExamples(t *testing.T) {
	for cycle, table := range map[dmd.RGB]string{
		// DLP650NE's Table 7-2, and then the table that the other four share.
		{0.5, 0.2, 0.3}: "0,0,0=0 100,0,0=50 0,100,0=20 0,0,100=30 12,0,0=6 0,35,0=7 0,0,60=18 100,100,0=70 0,100,100=50 " +
			"100,0,100=80 12,35,0=13 0,35,60=25 12,0,60=24 100,100,100=100",
		{0.3, 0.5, 0.2}: "0,0,0=0 100,0,0=30 0,100,0=50 0,0,100=20 0,12,0=6 0,0,35=7 60,0,0=18 0,100,100=70 100,0,100=50 " +
			"100,100,0=80 0,12,35=13 60,0,35=25 60,12,0=24 100,100,100=100",
	} {
		t.Run(fmt.Sprint(cycle), func(t *testing.T) {
			for gray := 0; gray <= 100; gray += 10 {
				table += fmt.Sprintf(" %d,%[1]d,%[1]d=%[1]d", gray)
			}
			for row := range strings.FieldsSeq(table) {
				var r, g, b float64
				var on string
				_, err := fmt.Sscanf(row, "%g,%g,%g=%s", &r, &g, &b, &on)
				require.NoError(t, err)
				asPrinted(t, on, 100*dmd.LandedDuty(dmd.RGB{r / 100, g / 100, b / 100}, cycle, 1), row)
			}
			asPrinted(t, "13", 100*dmd.LandedDuty(dmd.RGB{0.4, 0.4, 0.4}, cycle, 2.2))
		})
	}
}

func TestDerating(t *testing.T) {
	assert.Equal(t, dmd.Warn, dmdtest.Part(t, "DLP780NE").CheckDuty(1, 69).Outcome, "no curve is drawn")
	part, err := dmd.Parse("p.toml", []byte("base = 'DLP780NE'\nthermal.derating = [{duty = 0.5, max = '70 C'}, "+
		"{duty = 0.9, max = '50 C'}]"))
	require.NoError(t, err)
	for on, most := range map[float64]dmd.Celsius{0.5: 70, 0.7: 60, 0.3: 60, 0.1: 50, 0: 40} {
		t.Run(fmt.Sprint(on), func(t *testing.T) {
			assert.Equal(t, dmd.Pass, part.CheckDuty(on, most).Outcome, on)
			assert.Equal(t, dmd.Fail, part.CheckDuty(on, most+0.1).Outcome, on)
		})
	}
}

// Water's saturation pressure is 1.2282, 2.3393, 4.2470 and 7.3849 kPa at 10, 20, 30 and 40 °C (IAPWS).
func TestDewPoint(t *testing.T) {
	assert.InDelta(t, 10, float64(dmd.DewPointOf(20, 1.2282/2.3393)), 0.05)
	assert.InDelta(t, 30, float64(dmd.DewPointOf(40, 4.2470/7.3849)), 0.05)
	for dew, want := range map[dmd.Celsius]dmd.Verdict{28: dmd.Pass, 28.1: dmd.Warn, 36: dmd.Warn, 36.1: dmd.Fail} {
		t.Run(fmt.Sprint(dew), func(t *testing.T) {
			c, err := dmdtest.Part(t, "DLP481XE").CheckDewPoint(dew)
			require.NoError(t, err)
			assert.Equal(t, want, c.Outcome, dew)
		})
	}
}

func TestSpectra(t *testing.T) {
	want := dmd.Spectrum{{400, 0}, {420.5, 1.5}, {800, 1.5}}
	for name, text := range map[string]string{
		"commas": "nm,power\n400,0\n420.5,1.5\n800,1.5",
		"German": "\ufeff2026 run, \xb5W\r\nWellenl\xe4nge;Leistung\r\n800;1,5\r\n\r\n420,5;1,5\r\n400;-0,01\r\n",
		"tabs":   ">>>>>Begin Spectral Data<<<<<\n400\t0\n420.5\t1.5e0\n800\t1.5\n>>>>>End<<<<<",
		"quotes": "\"400\",\"0\"\n\"420,5\",\"1,5\"\n800, 1.5,\n",
		"spaces": "  400   0\n  420,5   1,5\n  800   1.5",
	} {
		t.Run(name, func(t *testing.T) {
			s, err := dmd.ParseSpectrum("s.csv", []byte(text))
			require.NoError(t, err)
			assert.Equal(t, want, s)
		})
	}
}

func TestBadSpectra(t *testing.T) {
	for text, problem := range map[string]string{
		"400,1\n#N/A,2\n500,1":         "line 2",
		"400,1\n450,n/a\n500,1":        "line 2",
		"400,1,2\n500,1,2":             "line 1: several columns",
		"0.4,1\n0.5,1":                 "in nm",
		"nm,W":                         "no spectrum",
		"nm,W\n399,\n400,1\n500,1":     "line 2",
		"nm,W\n399 nn,1\n400,1\n500,1": "line 2",
	} {
		t.Run(text, func(t *testing.T) {
			_, err := dmd.ParseSpectrum("s.csv", []byte(text))
			assert.ErrorContains(t, err, problem)
		})
	}
}

func TestABandPassesOnlyIfTheSpectrumCoversIt(t *testing.T) {
	part := dmdtest.Part(t, "DLP780NE")
	checks, err := part.CheckDensity(dmd.Light{Incident: 10, Spectrum: dmd.Spectrum{{400, 1}, {800, 1}}})
	require.NoError(t, err)
	assert.InDelta(t, 65.0/400*10/1.679616, dmdtest.Check(t, checks, "blue_density").Value, 1e-6)
	assert.Equal(t, dmd.Inconclusive, dmdtest.Check(t, checks, "ir_density").Outcome, "it was not measured")

	for reach, want := range map[float64]dmd.Verdict{801: dmd.Inconclusive, 900: dmd.Pass} {
		t.Run(fmt.Sprint(reach), func(t *testing.T) {
			checks, _ := part.CheckDensity(dmd.Light{Incident: 10, Spectrum: dmd.Spectrum{{400, 1}, {800, 0}, {reach, 0}}})
			assert.Equal(t, want, dmdtest.Check(t, checks, "ir_density").Outcome, reach)
			assert.Equal(t, dmd.Fail, dmdtest.Check(t, checks, "uv_density").Outcome, "what was measured of it is too much")
		})
	}
}

func TestImpossibleLight(t *testing.T) {
	for want, light := range map[string]dmd.Light{
		"add up to 0.1":   {Ratios: map[string]float64{"visible": 0.1}},
		"a share below 1": {Overfill: 1},
		"from 0 to 1":     {Overfill: 16.3},
	} {
		t.Run(want, func(t *testing.T) {
			_, err := light.Validate()
			assert.ErrorContains(t, err, want)
		})
	}
}

func TestBandsShareOutTheWhole(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := dmd.Spectrum{{300, 1}}
		for _, power := range rapid.SliceOfN(rapid.Float64Range(0, 5), 1, 30).Draw(t, "powers") {
			s = append(s, [2]float64{s[len(s)-1][0] + rapid.Float64Range(1, 90).Draw(t, "step"), power})
		}
		uv, _ := s.Share(0, 410e-9)
		visible, _ := s.Share(410e-9, 800e-9)
		ir, _ := s.Share(800e-9, 0)
		assert.InDelta(t, 1, uv+visible+ir, 1e-9)
	})
}

func FuzzSpectrum(f *testing.F) {
	f.Add("nm;W\n400;0,5\n500;1")
	f.Add("#YAxisUnit;dBm\nWave (um),Level\n0.4,-30\n0.5,-1\nEnd\n3")
	f.Add("a\x00\n,Wave,Dark,Power\n0,400nm,1,-0.1\n1,500nm,1,\"2,5\"\n2,900nm,1,-0.1")
	part := dmdtest.Part(f, "DLP780NE")
	f.Fuzz(func(t *testing.T, text string) {
		if s, err := dmd.ParseSpectrum("s.csv", []byte(text)); err == nil {
			share, _ := s.Share(410e-9, 800e-9)
			require.True(t, share >= 0 && share <= 1+1e-9, share)
			for _, c := range part.CheckLight(dmd.Light{Incident: 30, Spectrum: s}) {
				require.True(t, c.Value >= 0 && c.Value < 1e6, c)
			}
		}
	})
}
