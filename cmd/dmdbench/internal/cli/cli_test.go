package cli

import (
	"errors"
	"flag"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/spf13/cobra"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

// The array of the tests' parts, which is quick to inspect.
const smallColumns, smallRows = 80, 48

func smallProfile(base string) string { return dmdtest.Profile(base, smallColumns, smallRows) }

// minParallel is how many tests may run at once, unless -parallel is given. Most of them wait for a terminal or
// for a time-out, and so leave their core idle.
const minParallel = 4

func TestMain(m *testing.M) {
	if err := flag.Set("test.parallel", strconv.Itoa(max(minParallel, runtime.GOMAXPROCS(0)))); err != nil {
		log.Fatal(err)
	}
	testscript.Main(m, map[string]func(){"dmdbench": func() { os.Exit(Main()) }})
}

// dmdbench returns the command, with a home folder.
func dmdbench(t *testing.T, home string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), "dmdbench", args...)
	cmd.Env = append(os.Environ(), "DMDBENCH_HOME="+home)
	return cmd
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			env.Setenv("DMDBENCH_HOME", env.WorkDir+"/home")
			return os.WriteFile(env.WorkDir+"/small.toml", []byte(smallProfile("DLP780NE")), 0o666)
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits},
	})
}

// exits is the script command `exits CODE COMMAND...`.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	code := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		code = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
}

// Each calculator's line in the docs must be within limits, and their settings must be accepted.
func TestLightExamples(t *testing.T) {
	t.Parallel()
	home := filepath.Dir(dmdtest.File(t, "settings.toml", dmdtest.Examples(t, "light.md", "toml")[0]))
	page, err := os.ReadFile("../../../../docs/light.md")
	require.NoError(t, err)
	lines := regexp.MustCompile(`(?m)^    dmdbench (.*)$`).FindAllStringSubmatch(string(page), -1)
	require.Len(t, lines, 6)
	commands := [][]string{{"console", "--fixture", "sim", "--part", "DLP780NE", "-c", "power up; pattern white"}}
	for _, line := range lines {
		commands = append(commands, strings.Fields(line[1]))
	}
	for _, args := range commands {
		t.Run(strings.Join(args[:2], " "), func(t *testing.T) {
			out, err := dmdbench(t, home, args...).CombinedOutput()
			require.NoError(t, err, "%s: %s", args, out)
		})
	}
}

func TestEachCommandHasAnExampleWithItsOwnFlags(t *testing.T) {
	var check func(*cobra.Command)
	check = func(cmd *cobra.Command) {
		require.Contains(t, cmd.Example, cmd.CommandPath())
		for line := range strings.Lines(strings.ReplaceAll(cmd.Example, "\\\n", "")) {
			named, rest, err := Commands().Find(strings.Fields(line)[1:])
			require.NoError(t, err, line)
			require.NoError(t, named.ParseFlags(rest), line)
		}
		for _, child := range cmd.Commands() {
			check(child)
		}
	}
	check(Commands())
}
