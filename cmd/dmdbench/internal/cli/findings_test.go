//go:build unix

package cli

import (
	"fmt"
	"strings"
	"testing"

	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

// rowAndBlock lists a dark row, a bright block and one other mirror of a 160 by 96 array.
func rowAndBlock(t *testing.T) string {
	lines := []string{"x,y,kind", "140,80,dark"}
	for x := range 160 {
		lines = append(lines, fmt.Sprintf("%d,20,dark", x))
	}
	for i := range 64 {
		lines = append(lines, fmt.Sprintf("%d,%d,bright", 50+i%8, 60+i/8))
	}
	return dmdtest.File(t, "faults.csv", strings.Join(lines, "\n"))
}

func TestStationShowsFindingsAndARepeatedSignature(t *testing.T) {
	term := newTerminal(t, 80, 24, "NO_COLOR=1")
	term.largerPart()
	term.settings(`serial_form = "S#"`)
	planted := " --sim-seed 1 --sim-defects " + rowAndBlock(t)
	term.keys(openSim+planted, "Enter")
	term.see("SOCKET OFF")
	term.keys("S1", "Enter")
	term.see("FAIL small S1", "Reseat")
	term.keys("F4")
	term.see("▶ 1 of 2: row 20, from x = 0 to 159", "2 of 2: block of 8x8", "━━━━", "□ finding")
	term.keys("F3")
	term.see("▶ 2 of 2", `Mirror \(50, 60\) is bright`)
	term.keys("Escape")
	term.see("FAIL small S1")
	term.keys("S2", "Enter")
	term.see("FAIL small S2")
	term.keys("S3", "Enter")
	term.see("ERROR small S3", `(?s)S1,.*S2.*this.*one`)
	term.keys("PageUp")
	term.see(`ERROR \(sim\) +S3`)
	term.enter()
	term.see("Run 2")
	term.keys("Down", "Down", "Down", "Down")
	term.see("Finding 1: row 20", "Finding 2: block")
	term.keys("C-c")
	term.requireRestored(exitPass)

	for _, command := range []string{"inspect --serial S4", "run incoming --serial S5"} {
		const summary = ` >out 2>&1; echo "exit $?"; grep -E -A2 '^(Finding|Other defect|ERROR)' out`
		term.keys("clear; dmdbench "+command+" --fixture sim --part small.toml"+planted+summary, "Enter")
		term.see("exit 4", `(?m)^1 +row 20`, `Other defect +x +y\ndark +140 +80`, `ERROR .* `+command[len(command)-2:])
	}
}
