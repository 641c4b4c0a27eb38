package dmd_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

func loadLamp(t *testing.T, path, column string) (dmd.Light, error) {
	t.Helper()
	light := dmd.Light{Incident: 30}
	err := light.LoadSpectrum(path, column)
	return light, err
}

func TestOneLampInEachForm(t *testing.T) {
	part := dmdtest.Part(t, "DLP780NE")
	forms := []string{"linear.csv", "dbm.csv", "indexed.csv", "labelled.csv", "suffixed.txt", "columns.txt"}
	for _, name := range forms {
		t.Run(name, func(t *testing.T) {
			light, err := loadLamp(t, "testdata/lamp-"+name, "")
			require.NoError(t, err)
			checks, err := part.CheckDensity(light)
			require.NoError(t, err)
			uv := dmdtest.Check(t, checks, "uv_density")
			assert.InDelta(t, 123.1, uv.Value, 0.01)
			assert.Equal(t, dmd.Fail, uv.Outcome)
		})
	}
	_, err := loadLamp(t, "testdata/lamp-negative.csv", "")
	assert.ErrorContains(t, err, "stay below zero")
}

func TestNoiseDoesNotFailACleanLamp(t *testing.T) {
	part := dmdtest.Part(t, "DLP780NE")
	light, err := loadLamp(t, "testdata/clean-lamp-noisy.csv", "")
	require.NoError(t, err)
	for _, c := range part.CheckLight(light) {
		assert.NotEqual(t, dmd.Fail, c.Outcome, c.Name)
	}
	assert.Contains(t, fmt.Sprint(part.UncheckedLight(light)), "too much noise")

	passed := 0
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 1))
		noise, step := math.Pow(10, -5+3*rng.Float64()), 0.5+3.5*rng.Float64()
		light.Spectrum = nil
		for nm := 340.0; nm < 1000; nm += step {
			light.Spectrum = append(light.Spectrum, [2]float64{nm, whiteLED(nm) + noise*rng.NormFloat64()})
		}
		checks, err := part.CheckDensity(light)
		require.NoError(t, err)
		for _, c := range checks {
			require.NotEqual(t, dmd.Fail, c.Outcome, "seed %d, %s", seed, c.Name)
		}
		if dmdtest.Check(t, checks, "ir_density").Outcome == dmd.Pass {
			passed++
		}
	}
	assert.Greater(t, passed, 30, "a little noise leaves no doubt")
}

func TestARatioCannotHideTheSpectrum(t *testing.T) {
	light, err := loadLamp(t, "testdata/lamp-linear.csv", "")
	require.NoError(t, err)
	light.Ratios = map[string]float64{"uv": 0}
	assert.Equal(t, dmd.Fail, dmdtest.Check(t, dmdtest.Part(t, "DLP780NE").CheckLight(light), "uv_density").Outcome)
}

func TestRawCountsAreDoubted(t *testing.T) {
	light, err := loadLamp(t, "testdata/lamp-columns.txt", "sample")
	require.NoError(t, err)
	assert.Contains(t, fmt.Sprint(dmdtest.Part(t, "DLP780NE").UncheckedLight(light)), "raw counts")
}

func bell(nm, centre, width float64) float64 {
	z := (nm - centre) / width
	return math.Exp(-z * z / 2)
}

// whiteLED is within DLP780NE's limits at 30 W.
func whiteLED(nm float64) float64 { return bell(nm, 455, 14) + 0.8*bell(nm, 570, 42) }

// An unsafe lamp, saved in any unit and spoilt in any way, is refused, fails, or is said to be in doubt.
func TestNothingMakesAnUnsafeLampSafe(t *testing.T) {
	part := dmdtest.Part(t, "DLP780NE")
	forms := []struct {
		heading string
		row     func(nm, power float64) (x, y float64)
	}{
		{"nm,power", func(nm, p float64) (x, y float64) { return nm, p }},
		{"Wavelength (µm),W/m2/µm", func(nm, p float64) (x, y float64) { return nm / 1e3, p * 1e3 }},
		{"Wavelength [Å],Flux", func(nm, p float64) (x, y float64) { return nm * 10, p }},
		{"nm,dBm", func(nm, p float64) (x, y float64) { return nm, 30 + 10*math.Log10(max(p, 1e-9)) }},
		{"nm,level", func(nm, p float64) (x, y float64) { return nm, 10 * math.Log10(max(p, 1e-9)) }},
		{"nm,log10(power)", func(nm, p float64) (x, y float64) { return nm, 3 + math.Log10(max(p, 1e-9)) }},
		{"nm,µmol m⁻² s⁻¹ nm⁻¹", func(nm, p float64) (x, y float64) { return nm, p * nm }},
		{"nm,counts per cm⁻¹", func(nm, p float64) (x, y float64) { return nm, p * nm * nm }},
		{"Frequency (THz),power", func(nm, p float64) (x, y float64) { return 299792 / nm, p * nm * nm }},
		{"x,y", func(nm, p float64) (x, y float64) { return 1239.84 / nm, p * nm * nm }},
		{"nm,lux", func(nm, p float64) (x, y float64) { return nm, p * bell(nm, 555, 42) }},
	}
	failed := 0
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 2))
		sometimes := func(x float64) float64 { return x * float64(rng.IntN(3)/2) }
		between := func(low, high float64) float64 { return low + (high-low)*rng.Float64() }
		band, centre, width := "uv_density", between(370, 395), between(4, 7)
		if rng.IntN(2) == 0 {
			band, centre = "ir_density", between(830, 950)
		}
		// The white LED's power is 119, and 0.056% of it is the limit of either band.
		height := between(1.3, 4) * 119 * 0.00056 / (width * math.Sqrt(2*math.Pi))
		offset, noise := sometimes(math.Pow(10, between(-4, -1))), sometimes(math.Pow(10, between(-5, -2)))
		gap, step := sometimes(between(5, 40)), between(1, 4)
		form := forms[rng.IntN(len(forms))*rng.IntN(2)]
		if strings.Contains(form.heading, "dB") {
			offset = 0 // dB cannot hold a reading below zero, so the file would be that of a safe lamp
		}
		var file strings.Builder
		fmt.Fprintln(&file, form.heading)
		for nm := 340.0; nm < 1000; nm += step {
			if math.Abs(nm-centre) >= gap {
				x, y := form.row(nm, whiteLED(nm)+height*bell(nm, centre, width)-offset+noise*rng.NormFloat64())
				fmt.Fprintf(&file, "%.6g,%.6g\n", x, y)
			}
		}
		spectrum, err := dmd.ParseSpectrum("lamp.csv", []byte(file.String()))
		if err != nil {
			continue
		}
		light := dmd.Light{Incident: 30, Spectrum: spectrum}
		switch dmdtest.Check(t, part.CheckLight(light), band).Outcome {
		case dmd.Fail:
			failed++
		case dmd.Inconclusive:
			require.Contains(t, fmt.Sprint(part.UncheckedLight(light)), band, "seed %d", seed)
			require.True(t, noise > 0 || gap > 0, "seed %d: only noise or missing rows may leave a doubt", seed)
		default:
			require.Fail(t, "an unsafe lamp passed", "seed %d", seed)
		}
	}
	assert.Greater(t, failed, 100, "most of the files are read")
}
