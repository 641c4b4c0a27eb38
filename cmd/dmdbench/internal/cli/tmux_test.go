//go:build unix

package cli

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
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
	t                 *testing.T
	dir, socket, home string
}

func newTerminal(t *testing.T, width, height int, env ...string) *terminal {
	dmdtest.NeedTools(t, "tmux")
	t.Parallel()
	dir, err := os.MkdirTemp("", "tmux") // a socket's path must be short
	require.NoError(t, err)
	term := &terminal{t, dir, filepath.Join(dir, "s"), filepath.Join(dir, "home")}
	t.Cleanup(func() {
		_ = exec.CommandContext(context.Background(), "tmux", "-S", term.socket, "kill-server").Run()
		_ = os.RemoveAll(dir)
	})
	term.writePart(smallProfile("DLP780NE"))
	session := []string{"new-session", "-d", "-c", dir, "-x", fmt.Sprint(width), "-y", fmt.Sprint(height)}
	shell := slices.Concat([]string{"env", "DMDBENCH_HOME=" + term.home, "PS1=$ "}, env, []string{"sh"})
	term.tmux(slices.Concat([]string{"-u", "-f", os.DevNull}, session, shell)...)
	term.see(`^\$\n`)
	return term
}

func (term *terminal) tmux(args ...string) string {
	args = append([]string{"-S", term.socket}, args...)
	out, err := exec.CommandContext(term.t.Context(), "tmux", args...).CombinedOutput()
	require.NoError(term.t, err, "%s", out)
	return string(out)
}

func (term *terminal) screen() string { return term.tmux("capture-pane", "-p") }

func (term *terminal) keys(keys ...string) { term.tmux(append([]string{"send-keys"}, keys...)...) }

func (term *terminal) writePart(profile string) {
	require.NoError(term.t, os.WriteFile(filepath.Join(term.dir, "small.toml"), []byte(profile), 0o666))
}

// largerPart is for faults that would cover so much of the small array that the capture proves nothing.
func (term *terminal) largerPart() { term.writePart(dmdtest.Profile("DLP780NE", 160, 96)) }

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
	giveUp := time.Now().Add(time.Minute)
	// Each look starts a process, so a long wait looks less often.
	for wait := 10 * time.Millisecond; ; wait = min(2*wait, 80*time.Millisecond) {
		time.Sleep(wait)
		screen := term.screen()
		missing := slices.IndexFunc(patterns, func(p string) bool { return !regexp.MustCompile(p).MatchString(screen) })
		if missing < 0 {
			return
		}
		require.True(term.t, time.Now().Before(giveUp), "no %q on this screen:\n%s", patterns[missing], screen)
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

// pick chooses from the open menu or question, with the arrows and Enter alone.
func (term *terminal) pick(words string) {
	term.t.Helper()
	term.see(words, "Enter Select")
	chosen := regexp.MustCompile(`▶ ([^│]*)`)
	for {
		option := chosen.FindStringSubmatch(term.screen())
		if option != nil && strings.Contains(option[1], words) {
			break
		}
		term.keys("Down")
		term.seeChange(chosen, option)
	}
	term.enter()
}

func (term *terminal) seeChange(pattern *regexp.Regexp, before []string) {
	require.Eventually(term.t, func() bool {
		now := pattern.FindStringSubmatch(term.screen())
		return now != nil && !slices.Equal(now, before)
	}, time.Minute, 10*time.Millisecond)
}

func (term *terminal) fromMenu(words string) {
	term.t.Helper()
	term.keys("Escape")
	term.pick(words)
}

// fill answers each field of a form.
func (term *terminal) fill(first string, answers ...string) {
	term.t.Helper()
	term.see("❯ " + first)
	for _, answer := range answers {
		term.keys(answer, "Enter")
	}
}

// The terminal UI's own tests drive its model. This one shows that it all holds on a terminal.
func TestStationFromBoxToReturn(t *testing.T) {
	for name, c := range map[string]struct {
		width, height int
		env           []string
	}{"small with no colour": {80, 24, []string{"NO_COLOR=1"}}, "large": {160, 50, nil}} {
		t.Run(name, func(t *testing.T) {
			term := newTerminal(t, c.width, c.height, c.env...)
			term.largerPart()
			term.settings(`company = "Example Optics"`)
			term.keys("dmdbench --fixture sim --part small.toml --operator Ana", "Enter")
			term.see("Which lot")
			term.keys("[)>", "C-^", "06", "C-]", "KPO-114", "C-]", "1PDLP780NEA0FYU", "C-]", "Q3", "C-]", "1TL7", "C-^", "C-d")
			term.see("SOCKET OFF", "SIMULATED", "lot L7", "0 of 3 tested")

			term.keys("q", "Enter")
			term.pick("Test it as q")
			term.see("PASS small q", "1 of 3 tested")
			assert.Equal(t, c.env == nil, strings.Contains(term.tmux("capture-pane", "-p", "-e"), "48;5;28m"), "green")
			term.fromMenu("Void a run")
			term.pick("  q")
			term.fill("Your name", "Bo", "A stray key")
			term.see("is void", "0 of 3 tested")

			term.keys("*DLP780NEA0FYU", "C-]", "GOOD123 4C2871M", "Enter", "C-j")
			term.see(`PASS small GOOD123 4C2871M \(simulated\)`, "Safe to remove", "████", `\[P\]`)
			term.keys("BRIGHT2", "Tab")
			term.see("FAIL small BRIGHT2", `Bright mirrors +1 +≤ 0`, "Gray 10", "yield: 50.0%")
			term.keys("CONTACT3", "Enter")
			term.see("FAIL small CONTACT3")
			term.keys("CONTACT3", "Enter", "Enter")
			term.pick("Retest it")
			term.see("HELD small CONTACT3", "3 of 3 tested", "1 held")

			term.fromMenu("Review 1 held part")
			term.pick("DLP780NE CONTACT3")
			term.pick("Accept the part")
			term.fill("Your name", "Bo", "Reseated")
			term.see("2 pass, 1 fail", "Ready to close")
			term.fromMenu("Close the lot")
			term.pick("Accept the lot")
			term.fill("Your name", "Bo", "One goes back")
			term.see("Lot closed: ACCEPT")
			term.fromMenu("Write the return")
			term.fill("File", "r.html")
			term.see("The return is in")

			term.fromMenu("Quit")
			term.requireRestored(exitPass)
			term.keys("dmdbench lots show L7; grep -o BRIGHT2 r.html | head -1", "Enter")
			term.see("3 of 3: 2 pass, 1 fail", "accept, by Bo", `(?m)^BRIGHT2$`)
		})
	}
}

func TestStationSurvivesAPulledCableAndPowersDownWhenKilled(t *testing.T) {
	term := newTerminal(t, 80, 24)
	s := serve(t)
	term.settings(`serial_form = "S#"`)
	term.keys(fmt.Sprintf("dmdbench --fixture %s --camera none --part any --operator Ana --lot L7", s.Fixture), "Enter")
	begin := func(serial string) {
		term.see("SOCKET OFF: safe")
		term.keys("*DLP471NE "+serial, "Enter")
		term.see("viewing conditions")
		term.enter()
		term.see("▶ Gray 10", "SIMULATED")
	}
	term.see("SOCKET OFF: safe")
	term.keys("*DLP780NE S0", "Enter")
	term.see("REFUSED", "needs adapter 2, and adapter 4")

	time.Sleep(1100 * time.Millisecond) // for a second after a refusal, keys count as the rest of that scan
	begin("S1")
	require.NoError(t, s.process.Signal(syscall.SIGSTOP))
	term.see("ERROR DLP471NE S1", "SOCKET UNKNOWN", `(?s)Check.*the.*port`)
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
	term.see("> power up", "SOCKET POWERED", "Power down and quit")
	term.keys("scp read con", "Tab", ".", "Tab")
	term.see("CONTROL.GAIN +CONTROL.MODE +CONTROL.ENABLE")
	term.keys("e", "Tab", "Enter")
	term.see("CONTROL.ENABLE = 1")
	for _, answer := range [][2]string{{"y", "nothing was written"}, {"yes", `TRIM \(0x10\) = 0x0007`}} {
		term.keys("scp write trim 7; scp read trim", "Enter")
		term.see(`(?s)Type.*yes.*go.*on\. *│\n│ > +│`)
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
	term.see("Seat a part")
	term.keys("F8")
	term.see("Type help")
	term.keys("Up", "Up", "Up", "Up", "Enter")
	term.see("> power up", "SOCKET POWERED", "Power down and go back") // until then, Esc stops the command
	term.keys("Escape")
	term.see("Seat a part", "SOCKET OFF")
}
