package tui

import (
	"context"
	"fmt"
	"image/color"
	"math"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/colorprofile"
	"github.com/charmbracelet/x/ansi"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

func TestAFailureComesFirstWithItsPhotograph(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t)
		d.scan("BRIGHT1")
		d.see("FAIL small BRIGHT1", `Set it aside.*\n│ ✗ Bright mirrors +1 +≤ 0`)
		d.see("checks passed", `white +Gray 10`, "1 fail")
		assert.Equal(t, 1, d.bells)
		d.fromMenu("All checks")
		d.see(`FAIL small BRIGHT1.*\n│ ✗ Bright mirrors +1 mirror +≤ 0 +DLP780NE`)
		d.press("esc")
		d.fromMenu("Map and photographs")
		d.see("is bright: defect 1 of 1", "B<", "Photograph")

		// Each view is 11 dots wide. On Gray 10, the bright mirror is in the middle, and the top is dark.
		d.send(tea.ColorProfileMsg{Profile: colorprofile.Ascii}, 0)
		lines := strings.Split(ansi.Strip(d.last.photo(d.last.Defects[0], photoSize{24, 10, d.fewColours})), "\n")
		assert.Contains(t, "▒▓█", string([]rune(lines[2])[13+5]), stack(lines...))
		assert.Contains(t, " ░", string([]rune(lines[0])[13+5]), stack(lines...))

		d.press("esc", "f5")
		d.see("still in the socket")
		d.press("enter")
		d.see("SOCKET POWERED", "Done: power down", "B<", "██")
		d.press("esc")
		d.see("SOCKET OFF", "FAIL small BRIGHT1")
	})
}

func TestEachVerdictIsShown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t)
		for _, c := range []struct{ serial, verdict string }{
			{"BLUR1", "INCONCLUSIVE"}, {"EMPTY2", "ERROR"}, {"DARK3", "FAIL"}, {"SMUDGE4", "PASS"},
		} {
			d.scan(c.serial)
			d.see(c.verdict+" small "+c.serial, `\[.\]`)
		}
	})
}

func TestEachVerdictHasItsOwnLook(t *testing.T) {
	backgrounds := map[color.Color]bool{}
	verdicts := []dmd.Verdict{dmd.Pass, dmd.Fail, held, dmd.Inconclusive, dmd.Error, dmd.Aborted, refused, record.BenchOK}
	for _, v := range verdicts {
		badge := styleOf(v).badge
		assert.False(t, backgrounds[badge.GetBackground()], v)
		assert.Greater(t, contrast(badge.GetForeground(), badge.GetBackground()), 3.0, v)
		backgrounds[badge.GetBackground()] = true
	}
	for _, text := range []color.Color{green, red, orange, blue, purple, gray} {
		assert.Greater(t, min(contrast(text, color.White), contrast(text, color.Black)), 3.5, text)
	}
}

// contrast is WCAG 2's ratio, which asks for 3 in large or bold text.
func contrast(a, b color.Color) float64 {
	luminance := func(c color.Color) float64 {
		linear := func(v uint32) float64 { return math.Pow((float64(v)/0xffff+0.055)/1.055, 2.4) }
		r, g, b, _ := c.RGBA()
		return 0.2126*linear(r) + 0.7152*linear(g) + 0.0722*linear(b) + 0.05
	}
	return max(luminance(a)/luminance(b), luminance(b)/luminance(a))
}

func TestAnAbortedRunHasNoMap(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t, func(c *Config) { c.Repeats = 50 })
		d.send(tea.WindowSizeMsg{Width: 160, Height: 50}, 0)
		d.scan("GOOD1")
		d.see("SOCKET POWERED", `Shot \d+ of \d\d\d +about \d+ s left`, `VCC2 voltage +10 V`)
		d.scan("GOOD2")
		assert.Equal(t, 1, d.bells)
		d.press("esc")
		d.see("ABORTED small GOOD1", "SOCKET OFF")
		assert.NotContains(t, d.text(), "╱")
		assert.Nil(t, d.action("f4"))
	})
}

func TestARunWaitsForAnAnswer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t)
		d.workers.start(func(ctx context.Context) update {
			answer, err := d.workers.choose(ctx, "A question", "Is the window clean?", "Yes", "No")
			return func(m *model) { m.notice = fmt.Sprint("Answer ", answer, " ", err) }
		})
		d.see("Is the window clean")
		d.scan("Yes")
		d.pick("No")
		d.see("Answer 1 <nil>")
	})
}

func TestAWideTrayFitsASmallTerminal(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t, func(c *Config) { c.Part = "DLP471NE" })
		d.see("Tray 1: 0 of 33", `│( +·){11} +│`)
	})
}

func TestTimeLeftIgnoresAWaitForAPerson(t *testing.T) {
	l := live{steps: station.StepNames(), outcomes: map[string]dmd.Verdict{}}
	now := time.Unix(0, 0)
	for shot, wait := range []int{0, 2, 90, 2, 2} {
		now = now.Add(time.Duration(wait) * time.Second)
		l.note(station.Event{Step: "contrast", Pattern: "white", Shot: shot + 1, Shots: 14}, now)
	}
	assert.Equal(t, "about 20 s left", l.timeLeft())
	assert.Contains(t, l.steps, "contrast", "a step of any name is shown")
}

func TestByEyeWithNoFunctionKey(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t)
		d.fromMenu("Inspect by eye")
		d.scan("PAIR1")
		d.see("viewing conditions", "60 in")
		d.press("enter")
		d.see("▶ Gray 10", "SOCKET POWERED", "See a defect")
		d.press("enter")
		d.see("▶ White")

		d.press("esc", "esc", "esc", "enter")
		d.fromMenu("Abort")
		d.see("Abort this inspection", "▶ No, continue")
		d.press("enter")

		d.press("20,30", "enter", "enter")
		d.see(`What is at \(20, 30\)`)
		d.pick("Dark")
		d.press("right", "down", "f2", "enter")
		d.pick("Undo")
		d.press("enter")
		d.pick("Dark")
		d.see(`Marked \(21, 31\) as dark`, "Marks: 2, FAIL: faulty")
		d.press("enter")
		d.pick("Fail now")
		d.see(`FAIL small PAIR1 \(simulated\) \(by eye\)`, `✗ Faulty mirrors that touch +2`)
	})
}

func TestByEyeAPassNeedsEveryScreen(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t, func(c *Config) { c.Spec.Camera = "none" })
		d.scan("GOOD1")
		d.press("enter")
		for _, s := range station.EyeScreens() {
			d.see("▶ "+s.Name, "See a defect")
			d.press("enter")
		}
		d.see(`PASS small GOOD1 \(simulated\) \(by eye\)`)
	})
}

func TestQuickKeysConfirmNoScreen(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t, func(c *Config) { c.Spec.Camera = "none" })
		d.scan("GOOD1")
		d.press("enter")
		d.see("▶ Gray 10", `Keep looking: \d+ s left`)
		d.press("enter", "enter")
		d.see("too soon", "▶ Gray 10")
		d.fromMenu("Abort")
		d.pick("Yes")
		d.see("ABORTED", "SOCKET OFF")
	})
}

func TestAMirrorInDoubtIsJudgedFromTheMenu(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t)
		mirror := pixeltest.Defect{X: 5, Y: 6, Kind: pixeltest.Dark}
		s := &settling{viewport: newViewport(d.part.Array), unclear: []pixeltest.Defect{mirror}}
		d.show(s)
		s.begin(d.model)
		s.due = time.Now()
		d.see(`cannot judge the mirror at \(5, 6\)`, "Press ↓ to answer")
		d.press("down")
		d.pick("Dark")
		assert.Equal(t, []pixeltest.Settled{{X: 5, Y: 6, Kind: pixeltest.Dark}}, s.answers)
	})
}

func TestSetUpGoesBackAndUnderstandsScans(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t, func(c *Config) { *c = Config{} })
		d.see("Which fixture")
		d.scan(wholeMarking)
		d.see("That is a part's marking. Give the fixture first")
		d.scan("sim")
		d.see("Which part")
		d.scan("*1910-623AE GH12345 4C2871M")
		d.see("Who is testing", "DLP650NE")
		d.press("left")
		d.see("▶ DLP650NE")
		d.scan(boxLabel)
		d.scan(boxLabel)
		d.see("That is a box's label. Give the operator first", "DLP780NE")
		d.scan("Müller")
		d.see("Which lot")
		d.scan(boxLabel)
		d.see("DLP780NE  lot 4711  Müller", "0 of 3 tested")
	})
}

func TestTheTrayResumesAfterARestart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t)
		d.press("f9")
		d.see("PASS small SIM")
		settings, err := home.LoadSettings()
		require.NoError(t, err)
		ui, err := New(Config{Settings: settings})
		require.NoError(t, err)
		ui.m.store = d.store
		ui.m.workers = d.workers
		ui.m.now = d.now
		d.model = ui.m
		d.Init()
		d.see("▶ Ana")
		d.press("enter")
		d.see("▶ L7")
		d.press("enter")
		d.see("Tray 1: 1 of 21")
	})
}

func TestHistoryFindsPartOfASerial(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t)
		for _, serial := range []string{"GOOD123", "PAIR456"} {
			d.scan(serial)
			d.see("(PASS|FAIL) small " + serial)
		}
		d.fromMenu("History")
		d.see("GOOD123", "PAIR456")
		d.scan("r45")
		d.see("run 1 of 1", "PAIR456")
		d.press("enter", "enter")
		d.pick("Map and photographs")
		d.see("is dark: defect 1 of 2", "Gray 10")
		d.press("esc")
		d.scan("%")
		d.see("No runs")
		assert.Len(t, d.storedRuns(), 2, "a scan here tests nothing")
	})
}

func TestHelpAimAndConsole(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t)
		d.press("esc")
		d.see("▶ Help", "Console +F8")
		d.press("enter")
		d.see("HELD +It failed, then passed", "Move to a defect")
		assert.NotRegexp(t, "…|↓ more", d.text(), "the help fits a small terminal")
		d.press("esc", "f7", "enter")
		d.see("READY", "✓ Blur")
		d.press("esc")
		d.see("SOCKET OFF", "Seat a part")
		d.fromMenu("Console")
		d.see("Type help")
		d.press("power up", "enter")
		d.see("> power up", "SOCKET POWERED")
	})
}

func TestARailThatStaysUpStopsTheStation(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t, func(c *Config) { c.Spec.Sim.Faults = []string{"stuck:VCC2"} })
		d.scan("GOOD1")
		d.see("DO NOT TOUCH", "VCC2 did not discharge")
		require.NotRegexp(t, `(?i)safe to remove|scan it`, d.text())
		d.scan("GOOD2")
		d.see("scan was ignored", "DO NOT TOUCH")
		d.fromMenu("Switch the simulated supply off")
		d.see("SOCKET OFF", "Seat a part and scan it")
	})
}

func TestSetUpTellsAPortFromACommand(t *testing.T) {
	for typed, want := range map[string]string{
		"com3": "serial:com3", "/dev/ttyUSB0": "serial:/dev/ttyUSB0", "command:show {file}": "command:show {file}",
	} {
		t.Run(typed, func(t *testing.T) { assert.Equal(t, want, typedFixture(typed)) })
	}
}

func TestThePartMayBeginWithAny(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("anyang.toml", []byte(dmdtest.Profile("DLP780NE", 128, 96)), 0o666))
	for _, part := range []string{"any", "ANY", "anyang.toml"} {
		t.Run(part, func(t *testing.T) {
			_, err := New(Config{Spec: backend.Spec{Fixture: "sim"}, Part: part})
			assert.NoError(t, err)
		})
	}
}

func TestAKeyMarksTheSameKindEverywhere(t *testing.T) {
	part := dmdtest.Small(t, "DLP780NE")
	m := newModel(Config{})
	byEye := newEye(station.Job{Part: part})
	byEye.begun = true
	labels := map[string]string{}
	for _, item := range byEye.menu(m) {
		labels[item.keyName()] = item.label
	}
	for _, item := range new(settling).menu(m) {
		if label, used := labels[item.keyName()]; used && item.keys != "" {
			assert.Equal(t, label, item.label, item.keys)
		}
	}
}

func TestAHeldArrowKeyLosesNoMark(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := drive(t, func(c *Config) { c.Spec.Camera = "none" })
		d.scan("GOOD1")
		d.press("enter")
		d.see("See a defect")
		for range 1000 {
			d.press("left")
		}
		d.press("20,30", "enter", "f2")
		d.see(`Marked \(20, 30\) as bright`)
		d.press("right", "esc")
		d.see("▶ Gray 10", "See a defect")
		assert.NotContains(t, d.screen.(*eye).confirmed, true, "to leave the crosshair confirms nothing")
	})
}
