//go:build unix

package cli

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

// terminal is a shell in a tmux server of its own.
type terminal struct {
	t            *testing.T
	socket, home string
}

func newTerminal(t *testing.T, width, height int, env ...string) *terminal {
	dmdtest.NeedTools(t, "tmux")
	t.Parallel()
	dir, err := os.MkdirTemp("", "tmux") // a socket's path must be short
	require.NoError(t, err)
	term := &terminal{t, filepath.Join(dir, "s"), filepath.Join(dir, "home")}
	t.Cleanup(func() {
		_ = exec.CommandContext(context.Background(), "tmux", "-S", term.socket, "kill-server").Run()
		_ = os.RemoveAll(dir)
	})
	require.NoError(t, os.WriteFile(filepath.Join(dir, "small.toml"), []byte(dmdtest.Profile("DLP780NE", 160, 96)), 0o666))
	shell := append(append([]string{"env", "DMDBENCH_HOME=" + term.home, "PS1=$ "}, env...), "sh")
	term.tmux(append([]string{"-u", "-f", os.DevNull, "new-session", "-d", "-c", dir, "-x", fmt.Sprint(width), "-y", fmt.Sprint(height)}, shell...)...)
	term.see(`^\$\n`)
	return term
}

func (term *terminal) tmux(args ...string) string {
	out, err := exec.CommandContext(term.t.Context(), "tmux", append([]string{"-S", term.socket}, args...)...).CombinedOutput()
	require.NoError(term.t, err, "%s", out)
	return string(out)
}

func (term *terminal) keys(keys ...string) { term.tmux(append([]string{"send-keys"}, keys...)...) }

func (term *terminal) settings(text string) {
	require.NoError(term.t, os.MkdirAll(term.home, 0o777))
	require.NoError(term.t, os.WriteFile(filepath.Join(term.home, "settings.toml"), []byte(text), 0o666))
}

// enter is a person's Enter, which comes later than a scanner's.
func (term *terminal) enter() {
	time.Sleep(400 * time.Millisecond)
	term.keys("Enter")
}

// see waits until the screen matches every pattern.
func (term *terminal) see(patterns ...string) {
	term.t.Helper()
	for giveUp := time.Now().Add(time.Minute); ; time.Sleep(25 * time.Millisecond) {
		screen, missing := term.tmux("capture-pane", "-p"), ""
		for _, p := range patterns {
			if !regexp.MustCompile(p).MatchString(screen) {
				missing = p
			}
		}
		if missing == "" {
			return
		}
		require.True(term.t, time.Now().Before(giveUp), "no %q on this screen:\n%s", missing, screen)
	}
}

func (term *terminal) requireRestored(code int) {
	term.t.Helper()
	term.see(`(?m)^\$ dmdbench`, `(?m)^\$$`)
	term.keys(`echo "code $?"; stty -a`, "Enter")
	term.see(fmt.Sprint("code ", code), ` icanon`, ` echo `)
	assert.Equal(term.t, "0 1\n", term.tmux("display-message", "-p", "#{alternate_on} #{cursor_flag}"))
	term.keys("clear", "Enter")
	term.see(`^\$\n`)
}

const openSim = "dmdbench --fixture sim --part small.toml --operator Ana --lot L7"

func TestStationThroughATray(t *testing.T) {
	for name, c := range map[string]struct {
		width, height int
		env           []string
	}{"small": {80, 24, nil}, "large": {160, 50, nil}, "no colour": {80, 24, []string{"NO_COLOR=1"}}} {
		t.Run(name, func(t *testing.T) {
			term := newTerminal(t, c.width, c.height, c.env...)
			term.settings(`viewing_time = "1 s"`)
			term.keys(openSim, "Enter")
			term.see("SOCKET OFF", "SIMULATED", "Tray 1: 0 of 21")

			term.keys("*DLP780NEA0FYU", "C-]", "GOOD1 q", "Enter", "C-j")
			term.see(`PASS small GOOD1 q \(simulated\)`, "Safe to remove", `dark_active +0 +≤ 4`, "████", `\[P\]`)
			assert.Equal(t, c.env == nil, regexp.MustCompile(`\[[0-9;]*32[;m]`).MatchString(term.tmux("capture-pane", "-p", "-e")), "green")

			term.keys("BRIGHT2", "Tab")
			term.see("FAIL small BRIGHT2", "1 bright mirror in the active array", `FAIL +bright_active +1 +≤ 0`, "yield: 50.0%")
			term.keys("F4", "F7")
			term.see(`is bright: defect 1 of 1`, "1:1 ", "B<")
			term.keys("F4", "F5")
			term.see("still in the socket")
			term.enter()
			term.see("SOCKET POWERED", "Done: power down", "B<", "██")
			term.keys("Escape")
			term.see("SOCKET OFF", "FAIL small BRIGHT2")

			term.keys("*1910-623AE GH1", "Tab", "L2", "Enter")
			term.see("REFUSED The part was not powered", "That is a DLP650NE")

			time.Sleep(1100 * time.Millisecond) // until then, a scan counts as the rest of the refused one
			term.keys("BLUR3", "Enter")
			term.see("INCONCLUSIVE small BLUR3", "out of focus", "1 pass, 1 fail, 1 open")
			term.keys("BLUR3", "Enter", "Enter")
			term.see("has been tested before", "INCONCLUSIVE")
			term.keys("OTHER", "Enter")
			term.see("has been tested before", "scan was ignored")
			term.enter()
			term.see(`PASS small BLUR3 \(simulated\) \(retest\)`, "2 pass, 1 fail, 0 open")

			term.keys("F6", "PAIR4", "Enter")
			term.see("viewing conditions", "60 in")
			term.enter()
			term.see("Gray 10: Look for bright", "SOCKET POWERED", "See a defect")
			term.enter()
			term.see("White: Look for dark", `o `)
			term.keys("20,30", "Enter")
			term.keys("F3", "Right", "Down", "F2", "F5", "F3")
			term.see(`Marked \(21, 31\) as dark`, "Marks: 2", "Fails: adjacent")
			screens := []string{
				"See a defect", "Black: Look", "Checkerboard: Look", "Inverse checkerboard: Look",
				`(?s)Small squares: Look.*Fails: adjacent`, "Large squares: Look", `FAIL small PAIR4 \(simulated\) \(by eye\)`,
			}
			if name != "small" { // each screen takes its least time
				screens = nil
				term.keys("F9")
			}
			for _, next := range screens {
				term.enter()
				term.see(next, "See a defect|SOCKET OFF")
			}
			term.see(`FAIL +adjacent +2 +≤ 0`, "2 pass, 2 fail")

			term.keys("C-c")
			term.requireRestored(exitPass)
			term.keys("dmdbench records list | cut -c 45-", "Enter")
			term.see(`(?s)GOOD1 q +L7 +PASS.*BRIGHT2.*FAIL.*INCONCLUSIVE.*PASS.*PAIR4.*FAIL`)
		})
	}
}

func TestQuickKeysConfirmNoScreen(t *testing.T) {
	term := newTerminal(t, 80, 24)
	term.settings(`viewing_time = "60 s"`)
	term.keys(openSim+" --camera none", "Enter")
	term.see("SOCKET OFF")
	term.keys("GOOD1", "Enter")
	term.see("viewing conditions")
	term.enter()
	term.see("Gray 10: Look", `Keep looking: \d+ s left`)
	term.enter()
	term.enter()
	term.see("too soon", `\[ \] Gray 10 ◀`)
}

func TestStationResizedAndAborted(t *testing.T) {
	term := newTerminal(t, 80, 24)
	term.keys("dmdbench --repeats 50 --fixture sim --part DLP780NE --operator Ana --lot L7", "Enter")
	for i, abort := range []string{"Escape", "C-c"} {
		term.see("SOCKET OFF: safe")
		term.keys(fmt.Sprint("GOOD", i), "Enter")
		term.see("SOCKET POWERED", `shot \d+ of 930`, `vcc2_voltage +10 V +9.5 to 10.5 V`, "Pattern: [a-z]")
		for _, size := range [][2]string{{"160", "50"}, {"12", "3"}, {"80", "24"}} {
			term.tmux("resize-window", "-x", size[0], "-y", size[1])
		}
		term.see(`(?m)^ dmdbench.{40}.*do not touch$`, "Abort and power down")
		term.keys(abort)
		term.see(fmt.Sprint("ABORTED DLP780NE GOOD", i), "SOCKET OFF")
	}
	term.keys("C-c")
	term.requireRestored(exitPass)
}

func TestStationFirstStartAndRestart(t *testing.T) {
	term := newTerminal(t, 80, 24)
	term.keys("dmdbench", "Enter")
	for _, step := range [][2]string{{"Which fixture", "sim"}, {"Which part", "small.toml"}, {"Who is testing", "*DLP780NE 1"}, {"a part's marking", "Müller"}, {"Which lot", "L9"}} {
		term.see(step[0])
		term.keys(step[1], "Enter")
	}
	term.see("small  lot L9  Müller", "F9 takes the next part")
	term.keys("F9")
	term.see("PASS small SIM")
	term.keys("F7")
	term.enter()
	term.see("READY", `ok +blur`)
	term.keys("Escape")
	term.see("SOCKET OFF: safe")
	term.keys("C-c")
	term.requireRestored(exitPass)

	term.keys("dmdbench", "Enter")
	term.see("▶ Müller")
	term.enter()
	term.see("▶ L9")
	term.enter()
	term.see("Tray 1: 1 of 21")
	term.keys("PageUp")
	term.see("History", `PASS \(sim\) +SIM\w+ +small +L9`)
	term.enter()
	term.see("record 2", `dark_active +0 mirrors`)
	term.keys("NOBODY", "Enter")
	term.see("History NOBODY", "No runs")
}

func TestStationSurvivesAPulledCableAndPowersDownWhenKilled(t *testing.T) {
	term := newTerminal(t, 80, 24)
	s := serve(t)
	term.keys(fmt.Sprintf("dmdbench --fixture %s --camera none --part any --operator Ana --lot L7", s.Fixture), "Enter")
	begin := func(serial string) {
		term.see("SOCKET OFF: safe")
		term.keys("*DLP471NE "+serial, "Enter")
		term.see("viewing conditions")
		term.enter()
		term.see("Gray 10: Look", "SIMULATED")
	}
	term.see("SOCKET OFF: safe")
	term.keys("*DLP780NE S0", "Enter")
	term.see("REFUSED", "needs adapter 2, and adapter 4 is fitted")

	time.Sleep(1100 * time.Millisecond)
	begin("S1")
	require.NoError(t, s.process.Signal(syscall.SIGSTOP))
	term.see("ERROR DLP471NE S1", "SOCKET UNKNOWN", "Check the port, the cable")
	require.NoError(t, s.process.Signal(syscall.SIGCONT))
	assert.NotContains(t, strings.Join(s.untilOff(), ","), "violation")

	begin("S2")
	shell := strings.TrimSpace(term.tmux("display-message", "-p", "#{pane_pid}"))
	require.NoError(t, exec.CommandContext(t.Context(), "pkill", "-TERM", "-P", shell).Run())
	assert.Equal(t, []string{"lamp off", "write PARK", "mirrors parked", "power off"}, s.untilOff()[3:])
	term.requireRestored(exitBench)
	term.keys("dmdbench records list", "Enter")
	term.see("S2 +L7 +ABORTED")
}

func TestAScriptsQuestionStaysOnScreen(t *testing.T) {
	term := newTerminal(t, 80, 24)
	script := dmdtest.File(t, "q.star", "power_up()\nstep('s', lambda: confirm('Window clean?'))\ncheck_rails()")
	term.keys("clear; dmdbench run --fixture sim --part small.toml --serial Q "+script, "Enter")
	term.see(`(?s)power up +pass.*Window clean\? \(yes or no\)\s*$`)
	term.keys("y", "Enter")
	term.see("safe to remove")
}

func TestInteractiveConsole(t *testing.T) {
	term := newTerminal(t, 80, 24)
	term.keys("dmdbench console --fixture sim --part small.toml", "Enter")
	term.see("Type help", "SOCKET OFF")
	term.keys("po", "Tab", "u", "Tab", "Enter")
	term.see("> power up", "SOCKET POWERED")
	term.keys("scp read con", "Tab", ".", "Tab")
	term.see("CONTROL.GAIN +CONTROL.MODE +CONTROL.ENABLE")
	term.keys("e", "Tab", "Enter")
	term.see("CONTROL.ENABLE = 1")
	for _, answer := range [][2]string{{"y", "nothing was written"}, {"yes", `TRIM \(0x10\) = 0x0007`}} {
		term.keys("scp write trim 7; scp read trim", "Enter")
		term.see(`Type yes to go on.\n >\s*\n`)
		term.keys(answer[0], "Enter")
		term.see(answer[1])
	}
	term.keys("watch temp", "Enter")
	term.see("-- 1.0 s|-- 1.1 s|-- 2", "Stop the command")
	term.keys("C-c")
	term.see("Power down and quit", "SOCKET POWERED")
	term.keys("C-d")
	term.requireRestored(exitPass)

	term.keys(openSim, "Enter")
	term.see("F8 Console")
	term.keys("F8")
	term.see("Type help")
	term.keys("Up", "Up", "Up", "Up", "Enter")
	term.see("> power up", "SOCKET POWERED")
	term.keys("Escape")
	term.see("Seat a part", "SOCKET OFF")
}

func TestARailThatStaysUpStopsTheStation(t *testing.T) {
	term := newTerminal(t, 80, 24)
	term.keys(openSim+" --sim-fault stuck:VCC2", "Enter")
	term.see("Seat a part and scan it")
	term.keys("GOOD1", "Enter")
	term.see("DO NOT TOUCH", "VCC2 did not discharge", "████")
	assert.NotRegexp(t, `(?i)safe to remove|scan it`, term.tmux("capture-pane", "-p"))
	term.keys("GOOD2", "Enter")
	term.see("scan was ignored", "DO NOT TOUCH")
	term.keys("F9")
	term.see("SOCKET OFF", "Seat a part and scan it")
}
