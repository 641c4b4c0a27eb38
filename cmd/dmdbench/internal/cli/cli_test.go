package cli

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/spf13/cobra"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

func TestMain(m *testing.M) {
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
			return os.WriteFile(env.WorkDir+"/small.toml", []byte(dmdtest.Profile("DLP780NE", 160, 96)), 0o666)
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			// exits CODE COMMAND...
			"exits": func(ts *testscript.TestScript, _ bool, args []string) {
				code := 0
				if err := ts.Exec(args[1], args[2:]...); err != nil {
					exit, ok := errors.AsType[*exec.ExitError](err)
					if !ok {
						ts.Fatalf("%v", err)
					}
					code = exit.ExitCode()
				}
				if strconv.Itoa(code) != args[0] {
					ts.Fatalf("exit code %d, want %s", code, args[0])
				}
			},
		},
	})
}

// Each calculator's line in the docs must be within limits, and their settings must be accepted.
func TestLightExamples(t *testing.T) {
	home := filepath.Dir(dmdtest.File(t, "settings.toml", dmdtest.Examples(t, "light.md", "toml")[0]))
	page, err := os.ReadFile("../../../../docs/light.md")
	require.NoError(t, err)
	lines := regexp.MustCompile(`(?m)^    dmdbench (.*)$`).FindAllStringSubmatch(string(page), -1)
	require.Len(t, lines, 6)
	for _, line := range append(lines, []string{"", "console --fixture sim --part DLP780NE -c power\tup;pattern\twhite"}) {
		cmd := exec.CommandContext(t.Context(), "dmdbench", strings.Split(strings.TrimSpace(line[1]), " ")...)
		cmd.Env = append(os.Environ(), "DMDBENCH_HOME="+home)
		out, err := cmd.CombinedOutput()
		require.NoError(t, err, "%s: %s", line[1], out)
	}
}

func TestEachCommandHasAnExampleWithItsOwnFlags(t *testing.T) {
	for queue := []*cobra.Command{Commands()}; len(queue) > 0; queue = append(queue[1:], queue[0].Commands()...) {
		cmd := queue[0]
		require.Contains(t, cmd.Example, cmd.CommandPath())
		for line := range strings.Lines(strings.ReplaceAll(cmd.Example, "\\\n", "")) {
			named, rest, err := Commands().Find(strings.Fields(line)[1:])
			require.NoError(t, err, line)
			require.NoError(t, named.ParseFlags(rest), line)
		}
	}
}
