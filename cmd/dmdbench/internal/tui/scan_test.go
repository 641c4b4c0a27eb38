package tui

import (
	"strings"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

const wholeMarking = "*DLP780NEA0FYU GH12345 4C2871M"

func TestAGoodPartTakesOneScan(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t)
		d.see("Seat a part and scan it", "SOCKET OFF", "Tray 1: 0 of 21")
		d.scan(wholeMarking)
		d.see(`PASS small GH12345 4C2871M \(simulated\)`, "Safe to remove", `\[P\]`, `✓ Optical +\d+ checks passed`)
		assert.Equal(t, "DLP780NEA0FYU", d.last.Orderable)
		assert.Zero(t, d.bells)
	})
}

func TestAStrayScanAsksFirst(t *testing.T) {
	for name, c := range map[string]struct{ scan, hint string }{
		"one key":         {"q", "A serial looks like"},
		"a quantity":      {"Q21", "A serial looks like"},
		"a GTIN":          {"10614141000415", "A serial looks like"},
		"half a marking":  {"*DLP780NEA0FYU GH123", "A serial looks like"},
		"the second half": {"4C2871M", "A serial looks like"},
		"AZERTY":          {`8DLPè_àNEQàFYU GH&é"'( 'Cé_è&?`, `(?s)AZERTY.*Test it as GH12345 4C2871M`},
		"QWERTZ":          {"(DLP780NEA0FZU GY12345 4C2871M", `(?s)QWERTZ.*Test it as GZ12345 4C2871M`},
		"Cyrillic":        {"*ВДЗ780ТУФ0АНГ ПР12345 4С2871Ь", `(?s)Cyrillic.*Test it as GH12345 4C2871M`},
		"Caps Lock":       {strings.ToLower(wholeMarking), `(?s)Caps Lock.*Test it as GH12345 4C2871M`},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				d := drive(t)
				d.scan(c.scan)
				d.see("does not look like", c.hint, "▶ Do not test it")
				assert.Equal(t, 1, d.bells)
				d.press("enter")
				assert.Nil(t, d.dialog)
				assert.Nil(t, d.abort, "nothing is powered")
			})
		})
	}
}

func TestAnOddSerialCanBeTestedOrScannedAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t)
		d.scan("q")
		d.scan("SN7")
		d.pick("Test it as SN7")
		d.see("PASS small SN7")
		assert.Len(t, d.storedRuns(), 1)
	})
}

func TestTheFormOfASerialIsASetting(t *testing.T) {
	part := dmdtest.Part(t, "DLP780NE")
	for serial, fits := range map[string]bool{"SN-0042": true, "AB.x y": true, "SN-042": false, "GH12345 4C2871M": false} {
		t.Run(serial, func(t *testing.T) { assert.Equal(t, fits, fitsForm(serial, "SN-####|@@.*", part)) })
	}
	assert.True(t, fitsForm("GH123454C28719", "", part))
	assert.False(t, fitsForm("GH123454C28719", "", dmdtest.Part(t, "DLP650NE")), "its bias bin is a letter")
}

func TestAFormOfAStarNeverAsks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t, func(c *Config) { c.Settings.SerialForm = "*" })
		d.scan("q")
		d.see("PASS small q")
	})
}

func FuzzSerialForm(f *testing.F) {
	f.Add("SN-0042", "SN-####|(@[*")
	part := dmdtest.Part(f, "DLP780NE")
	f.Fuzz(func(t *testing.T, serial, form string) {
		if fitsForm(serial, form, part) && form != "" {
			require.True(t, fitsForm(serial, "x|"+form, part), "another form takes nothing away")
		}
	})
}

func TestAnotherPartIsRefusedWithABell(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t)
		d.scan("*1910-623AE GH12345 4C2871M")
		d.see("REFUSED The part was not powered", "That is a DLP650NE")
		assert.Equal(t, 1, d.bells)
		d.press("GOOD1", "enter")
		d.see("That scan was ignored", "REFUSED")
		assert.Empty(t, d.storedRuns(), "what follows at once may be the rest of the marking")
	})
}

func TestNoScanOpensOrWorksTheMenu(t *testing.T) {
	d := drive(t)
	rapid.Check(t, func(t *rapid.T) {
		scan := rapid.StringMatching(`[!-~][ -~\x1d\x1e]{0,30}(\r|\n|\t|\x04)?`).Draw(t, "scan")
		d.show(&help{})
		d.scan(scan)
		assert.IsType(t, &help{}, d.top())

		d.show(ready{})
		d.press("esc")
		menu, bells := d.dialog, d.bells
		d.scan(scan)
		assert.Same(t, menu, d.dialog)
		assert.Equal(t, bells+1, d.bells, "a dropped scan rings")
	})
}

func TestLineEditing(t *testing.T) {
	for want, keys := range map[string][]string{
		"GH123":   {"GH13", "left", "2"},
		"xGHy":    {"GH", "home", "x", "end", "y"},
		"G1":      {"GH1", "home", "right", "delete"},
		"H1":      {"GH1", "left", "left", "backspace", "backspace"},
		"one 3":   {"one two", "\x17", "3"},
		"":        {"GH1", "esc"},
		"Müx界ler": {"Mü界ler", "home", "right", "right", "x"},
	} {
		t.Run(want, func(t *testing.T) {
			d := &driver{model: newModel(Config{}), t: t}
			d.screen = ready{}
			d.press(keys...)
			assert.Equal(t, want, d.keyboard.shown())
			assert.Nil(t, d.dialog)
		})
	}
}

func TestABareSerialIsNoAnswerToAForm(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t)
		var name string
		d.dialog = &form{fields: []field{{label: "Name", value: &name}}, send: func() error { return nil }}
		d.scan("GH12345 ABCDEFM")
		d.see("looks like a part's serial")
		assert.Empty(t, name)
		d.scan("GH12345 ABCDEFM")
		assert.Equal(t, "GH12345 ABCDEFM", name, "a second time it is meant")
	})
}

func TestABoxsLongBarcodesAskFirst(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t)
		for _, barcode := range []string{"1T2441AB123456", "K4500123456789"} {
			d.scan(barcode)
			d.see("does not look like")
			d.pick("Do not test it")
		}
		assert.Empty(t, d.storedRuns())
	})
}

func TestTheVerdictTellsOfADroppedScan(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t)
		d.scan("GOOD1")
		d.scan("BRIGHT1")
		d.see("PASS", "A scan during this test was ignored")
	})
}
