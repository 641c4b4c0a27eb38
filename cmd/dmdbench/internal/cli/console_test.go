//go:build unix

package cli

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/internal/textfile"
)

func TestTheDocsPythonClient(t *testing.T) {
	t.Parallel()
	dmdtest.NeedTools(t, "python3")
	small := strconv.Quote(dmdtest.File(t, "small.toml", smallProfile("DLP780NE")))
	defects := strconv.Quote(dmdtest.File(t, "d.csv", "7,9,bright"))
	example := dmdtest.Examples(t, "console.md", "python")[0]
	client := strings.Replace(example, `"DLP780NE"`, small+`, "--sim-defects", `+defects, 1)
	cmd := exec.CommandContext(t.Context(), "python3", "-c", client+"print(dmd.returncode)")
	cmd.Env = append(os.Environ(), "DMDBENCH_HOME="+t.TempDir())
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", out)
	assert.Regexp(t, `^0x51d1 1\.\d+\nfail \[{'x': 7, 'y': 9, 'kind': 'bright'}] True\n0\n$`, string(out))
}

func TestClosingEitherPipePowersDown(t *testing.T) {
	t.Parallel()
	for _, closing := range []string{"input", "output"} {
		t.Run(closing, func(t *testing.T) {
			s := serve(t)
			cmd := s.command("console", "--json", "--fixture", s.Fixture, "--part", s.part)
			in, err := cmd.StdinPipe()
			require.NoError(t, err)
			out, err := cmd.StdoutPipe()
			require.NoError(t, err)
			require.NoError(t, cmd.Start())
			replies := bufio.NewReader(out)
			for _, exchange := range [][2]string{
				{"\ufeffpower up\r", `^{"ok":true,"simulated":true}`},
				{"\n" + strings.Repeat("x", textfile.MaxLine+1) + "\n", `"ok":false.*1024 KiB`},
				{"# a comment\r\n\r\npattern white\r\n", `"pattern":"white"`},
			} {
				_, err := io.WriteString(in, exchange[0])
				require.NoError(t, err)
				reply, err := replies.ReadString('\n')
				require.NoError(t, err)
				assert.Regexp(t, exchange[1], reply)
			}
			if closing == "output" && runtime.GOOS == "linux" {
				require.NoError(t, out.Close())
			} else {
				require.NoError(t, in.Close())
			}
			assert.Equal(t, orderlyCycle, s.untilOff())
			require.NoError(t, cmd.Wait())
		})
	}
}
