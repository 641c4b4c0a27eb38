package spectrumfile_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/internal/spectrumfile"
)

func TestForms(t *testing.T) {
	const two = "nm;Lamp A;Lamp B [mW]\n400;7;1\n500;7;10"
	for name, c := range map[string]struct{ text, column string }{
		"micrometres":      {text: "Wavelength (µm),Power\n0.4,1\n0.5,10"},
		"ångströms":        {text: "Wavelength [Å] Power\n4000 1\n5000 10"},
		"metres":           {text: "wavelength (m),W\n4e-7,1\n5e-7,10"},
		"decibels":         {text: "Wave;Level\n[nm];[dBm]\n400;0\n500;10"},
		"a line of units":  {text: "##YUNITS= dB\n##NPOINTS= 2\n400, 0\n500, 10"},
		"photons":          {text: "nm,photons/s\n400,400\n500,5000"},
		"swapped":          {text: "Power (W/m2/nm),Wavelength\n1,400\n10,500"},
		"R's row names":    {text: "\"\",\"x\",\"y\"\n\"1\",400,1\n\"2\",500,10"},
		"an empty column":  {text: ";nm;;W\n;400;;1\n;500;;10"},
		"a gain in dB":     {text: "Gain 10 dB fixed\nPPFD [umol/m2/s],0.4\n400 nm,1\n500 nm,10"},
		"dark-corrected":   {text: "nm,Dark-corrected power\n400,1\n500,10"},
		"by heading":       {two, "lamp b"},
		"spaced thousands": {text: "Wavelength (Å);W\n4 000;1\n5\u00a0000,0;10"},
		"an index last":    {text: "power,wavelength,\n1,400,0\n10,500,1", column: "power"},
		"StellarNet":       {text: "\" File: lamp\n 400.00  1.0E+000\n 500.00  1.0E+001\n: 5"},
		"by number":        {two, "3"},
		"Jaz": {
			text: "Jaz Absolute Irradiance File\nW\tD\tS\tP\n400\t5\t9\t1\n500\t5\t9\t10\n>>End<<\n0.5\n0.6",
		},
		"TM-27-14": {text: `<SpectralData wavelength="400">1</SpectralData>` + "\n" +
			`<SpectralData wavelength="500">10</SpectralData>`},
		"a coarse copy":     {text: "400,1\n500,10\nagain\n400,1.2"},
		"JCAMP with commas": {text: "400,0, 1,0\n500,0, 10,0"},
	} {
		t.Run(name, func(t *testing.T) {
			s, err := spectrumfile.Parse("s", []byte(c.text), c.column)
			require.NoError(t, err)
			assert.Equal(t, [][2]float64{{400, 1}, {500, 10}}, s.Points)
		})
	}
}

func TestRefusals(t *testing.T) {
	var gap strings.Builder
	for nm := 350; nm < 450; nm++ {
		if nm < 380 || nm > 390 {
			fmt.Fprintf(&gap, "%d,1\n", nm)
		}
	}
	const rows = "\n400,1\n500,10"
	for _, c := range []struct{ text, column, want string }{
		{text: "nm,Transmittance (%)" + rows, want: "a ratio"},
		{text: "nm,%R" + rows, want: "a ratio"},
		{text: "Reflectance" + rows, want: "line 1"},
		{text: "dBm scale" + rows, want: "line 1"},
		{text: "Wavenumber (cm⁻¹),W" + rows, want: "not a wavelength"},
		{text: "XAxis mode: Pixels" + rows, want: "not a wavelength"},
		{text: "nm,W/eV" + rows, want: "per unit of frequency"},
		{text: "nm,ln(I)" + rows, want: "logarithmic"},
		{text: "nm,cd/m2" + rows, want: "the eye"},
		{text: "##XYDATA=(X++(Y..Y))" + rows, want: "several readings"},
		{text: "nm,Dark,Sample\n400,1,2\n500,1,2", column: "dark", want: "dark frame"},
		{text: "nm,Power,Intensity\n400,1,2\n500,1,2", want: `column 2 "Power", column 3 "Intensity"`},
		{text: "nm,W" + rows, column: "lamp", want: "does not name"},
		{text: "nm,A,B\n400,,2\n500,1,2", column: "A", want: "line 2"},
		{text: "400,1\n450,0,5\n450,1\n500,1\n550,1", want: "line 2: this row has more"},
		{text: "400;987\n450;1,234\n500;12", want: "thousands"},
		{text: "400,1\n500,10\n400,5\n500,5", want: "line 3: a second spectrum"},
		{text: "400,1\n500,10\n6OO,5", want: "line 3: this is not"},
		{text: "400,-30\n500,-1", want: "below zero"},
		{text: "AVS\x01\x02\x00\x00", want: "export it as text"},
		{text: gap.String(), want: "gap from 379 to 391 nm"},
	} {
		t.Run(c.want, func(t *testing.T) {
			_, err := spectrumfile.Parse("s", []byte(c.text), c.column)
			assert.ErrorContains(t, err, c.want)
		})
	}
}

func FuzzParse(f *testing.F) {
	f.Add("Wave;Sample;Dark;Power\n[nm];[counts];[counts];[dBm]\n400;1;1;-3,5\n500;2;1;0", "Power")
	f.Add("Jaz \x00\n,W,P\n0,400nm,\"1,234.5\"\n1,500nm,-1\nEnd\n2", "")
	f.Fuzz(func(t *testing.T, text, column string) {
		s, err := spectrumfile.Parse("s", []byte(text), column)
		if err != nil {
			return
		}
		require.GreaterOrEqual(t, len(s.Points), 2)
		for i, p := range s.Points[1:] {
			require.GreaterOrEqual(t, p[0], s.Points[i][0])
		}
	})
}
