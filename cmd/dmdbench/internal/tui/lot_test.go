package tui

import (
	"image"
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"

	tea "charm.land/bubbletea/v2"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
)

const boxLabel = "[)>\x1e06\x1dKPO 114\x1d1PDLP780NEA0FYU\x1dQ3\x1d1T4711\x1d9D2641\x1e\x04"

// sign fills in the form of a decision.
func (d *driver) sign(name, reason string) { d.press(name, "enter", reason, "enter") }

func TestFromTheBoxToTheReturn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t)
		d.scan(boxLabel)
		d.see("lot 4711", "0 of 3 tested")
		d.scan("PAIR1")
		d.see("FAIL small PAIR1", "1 of 3 tested")
		d.scan("CONTACT2")
		d.see("FAIL small CONTACT2", "Reseat it, and scan it again", "2 of 3 tested")
		d.scan("CONTACT2")
		d.see("has been tested before")
		d.press("enter")
		d.see("HELD small CONTACT2", "1 held for review", `\[H\]`)
		d.scan("q")
		d.pick("Test it as q")
		d.see("small q", "3 of 3 tested")
		d.scan("GOOD3")
		d.see("all have been scanned")
		d.press("enter")

		d.fromMenu("Void a run")
		d.see("Void which run")
		d.pick("  q")
		d.press("enter", "enter")
		d.see("Your name is empty")
		d.sign("Bo", "A stray key")
		d.see("is void", "2 of 3 tested")

		d.fromMenu("Review 1 held part")
		d.pick("CONTACT2")
		d.see("It failed: ", "▶ Decide later")
		d.pick("Accept")
		d.scan(wholeMarking)
		d.see("That scan is not for this form")
		d.sign("Bo", "Reseated")
		d.see("Bo accepted CONTACT2", "1 pass, 1 fail")

		d.fromMenu("Close the lot")
		d.see("untested parts: 1")
		d.pick("Accept")
		d.sign("Bo", "")
		d.see("Reason is empty")
		d.press("One part short", "enter")
		d.see("Lot closed: ACCEPT")

		d.fromMenu("Write the return")
		d.press("Optics <Ltd>", "enter", "records.db", "enter")
		d.see("records", "File")
		d.press("r.html", "enter")
		d.see("The return is in")
		page, err := os.ReadFile("r.html")
		require.NoError(t, err)
		for _, text := range []string{"PAIR1", "PO 114", "DLP780NEA0FYU", "Optics &lt;Ltd&gt;"} {
			assert.Contains(t, string(page), text)
		}
		d.scan("GOOD3")
		d.see("Lot 4711 is closed")
	})
}

func TestAFormOpensALot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t)
		d.fromMenu("Open a lot")
		d.press("L9", "enter", "enter", "many", "down", "TI", "enter", "enter", "enter", "enter", "sample", "enter")
		d.see(`The quantity "many" is not a number`)
		d.press("Q21", "enter", "left", " Inc", "enter", "enter", "enter", "enter", "enter")
		d.see("lot L9", "0 of 11 sampled")
		assert.Equal(t, "TI Inc", d.lot.Supplier)
	})
}

func TestALabelThatCannotOpenALotByItself(t *testing.T) {
	for name, c := range map[string]struct{ old, new, want string }{
		"no quantity":     {"\x1dQ3", "", `(?s)Open a lot.*Lot +4711`},
		"unknown part":    {"DLP780NEA0FYU", "LM317T", "LM317T, is not known"},
		"another part":    {"DLP780NEA0FYU", "DLP650NEFYE", "That box holds DLP650NE"},
		"other details":   {"Q3", "Q5", "was received before"},
		"a bad quantity":  {"Q3", "Qx", "not a number"},
		"a right-to-left": {"1T4711", "1T47\u202e11", "lot 47 11"},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				d := drive(t)
				d.scan(boxLabel)
				d.scan(strings.Replace(boxLabel, c.old, c.new, 1))
				d.see(c.want)
			})
		})
	}
}

func TestALabelsTextStaysText(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t)
		d.send(tea.PasteMsg{Content: strings.Replace(boxLabel, "4711", "../a\x1b]0;b\a\u009b2J", 1)}, 0)
		d.see(`lot \.\./a \]0;b`)
		assert.NotRegexp(t, "\x1b]|\a|\u009b", d.View().Content)
		d.askForReturn()
		d.see(`return-_a_0_b_2J\.html`)
	})
}

func TestTheLeadsPINGuardsDecisions(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t)
		require.NoError(t, home.SetPIN("2468"))
		stored, err := os.ReadFile(filepath.Join(d.dir, "lead_pin"))
		require.NoError(t, err)
		assert.NotRegexp(t, `\b2468\b`, string(stored))
		d.scan("CONTACT1")
		d.see("FAIL small CONTACT1")
		d.scan("CONTACT1")
		d.press("enter")
		d.see("HELD", "1 held for review")
		for _, item := range []string{"Review 1", "Void a run", "Change the lot's", "Close the lot", "Set-up", "Console"} {
			d.fromMenu(item)
			d.press("1357", "enter")
			require.Contains(t, d.text(), "That is not the PIN", item)
			d.press("esc")
		}
		d.press("f3")
		for _, item := range []string{"Accept or reject", "Void this run"} {
			d.press("enter")
			d.pick(item)
			require.Contains(t, d.text(), "PIN is needed", item)
			d.press("esc")
		}
		d.press("esc", "f2", "2468")
		d.see("••••", "It is not security")
		d.press("enter")
		d.see("Which fixture")
	})
}

func TestTheChecklistCanFailAPart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t, func(c *Config) { c.Settings.Checklist = []string{"Window", "Pads"} })
		photo, err := os.Create("pads.png")
		require.NoError(t, err)
		require.NoError(t, png.Encode(photo, image.NewGray(image.Rect(0, 0, 8, 8))))
		require.NoError(t, photo.Close())

		d.scan("GOOD1")
		d.pick("Pads")
		d.pick("Bad")
		d.press("A deep scratch", "enter", "none.png", "enter")
		d.see("none.png", "Photograph")
		d.press("'pads.png'", "enter")
		d.see(`✗ Pads is BAD \(photograph\) - A deep scratch`)
		d.press("enter")
		d.see("FAIL small GOOD1", "Pads failed the visual check", "SOCKET OFF")
		assert.False(t, d.everPowered)
		pictures, err := d.store.Pictures(t.Context(), d.last.ID)
		require.NoError(t, err)
		assert.Len(t, pictures, 1)

		d.scan("GOOD2")
		d.see("▶ All are good")
		d.press("enter")
		d.see("PASS small GOOD2")
	})
}

func TestTheReferencePartChecksTheBench(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t)
		d.scan("BRIGHT1")
		d.see("FAIL small BRIGHT1")
		d.press("f3", "enter")
		d.pick("Make it the reference")
		d.pick("Yes")
		d.see("The bench has not been checked")
		d.scan("BRIGHT1")
		d.see(`BENCH OK small BRIGHT1 \(reference part\)`)
		assert.NotContains(t, d.text(), "✗")
		assert.Equal(t, 1, d.bells, "only the first run rang")
	})
}
