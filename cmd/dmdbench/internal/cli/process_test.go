//go:build unix

package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// orderlyCycle is what the simulator sees of a part that is powered, lit, and then powered down by the host.
var orderlyCycle = []string{
	"power on", "mirrors running", "lamp on", "lamp off", "write PARK", "mirrors parked", "power off",
}

// served is a simulator in a process of its own.
type served struct {
	backend.SimServer
	t          *testing.T
	part, home string
	events     *json.Decoder
	process    *os.Process
}

func serve(t *testing.T, args ...string) *served {
	s := &served{t: t, part: dmdtest.File(t, "small.toml", smallProfile("DLP471NE")), home: t.TempDir()}
	cmd := s.command(append([]string{"sim", "--part", s.part, "--json"}, args...)...)
	out, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })
	s.process, s.events = cmd.Process, json.NewDecoder(out)
	require.NoError(t, s.events.Decode(&s.SimServer))
	return s
}

func (s *served) command(args ...string) *exec.Cmd {
	return dmdbench(s.t, s.home, args...)
}

func (s *served) inspect(camera string) (*exec.Cmd, *bytes.Buffer) {
	cmd := s.command("inspect", "--fixture", s.Fixture, "--camera", camera, "--part", s.part, "--serial", "S1", "--json")
	var out bytes.Buffer
	cmd.Stdout = &out
	require.NoError(s.t, cmd.Start())
	return cmd, &out
}

func (s *served) finish(cmd *exec.Cmd, out *bytes.Buffer, exit int) (r record.Record) {
	_ = cmd.Wait()
	require.Equal(s.t, exit, cmd.ProcessState.ExitCode(), out.String())
	require.NoError(s.t, json.Unmarshal(out.Bytes(), &r))
	return r
}

// untilOff returns the events of one power cycle.
func (s *served) untilOff() (seen []string) {
	for len(seen) == 0 || seen[len(seen)-1] != "power off" {
		var e backend.SimEvent
		require.NoError(s.t, s.events.Decode(&e))
		if e.Event != "write" || e.State == "PARK" {
			seen = append(seen, e.Event+" "+e.State+e.Rule)
		}
	}
	return seen
}

// stalled starts an inspection and returns once it is waiting, powered, for a photograph.
func (s *served) stalled() (*exec.Cmd, *bytes.Buffer) {
	asked := make(chan struct{})
	camera := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		close(asked)
		<-r.Context().Done()
	}))
	s.t.Cleanup(camera.Close)
	cmd, out := s.inspect(camera.URL)
	<-asked
	return cmd, out
}

func TestKilledHost(t *testing.T) {
	t.Parallel()
	s := serve(t, "--sim-defects", dmdtest.File(t, "d.csv", "7,9,dark"))
	cmd, _ := s.stalled()

	second, out := s.inspect(s.Camera)
	assert.Contains(t, s.finish(second, out, exitBench).Reasons[0], "in use by another program")

	require.NoError(t, cmd.Process.Kill())
	_ = cmd.Wait()
	assert.Equal(t, []string{
		"power on", "mirrors running", "lamp on", "fault watchdog", "lamp off", "write PARK", "mirrors parked", "power off",
	}, s.untilOff())

	cmd, out = s.inspect(s.Camera)
	r := s.finish(cmd, out, exitPass)
	assert.True(t, r.Simulated)
	assert.Equal(t, []pixeltest.Defect{{X: 7, Y: 9, Kind: pixeltest.Dark}}, r.Defects)
	assert.Equal(t, orderlyCycle, s.untilOff())

	listing, err := s.command("records", "list").Output()
	require.NoError(t, err)
	assert.Regexp(t, `(?s)INTERRUPTED.*ERROR.*PASS \(simulated\)`, string(listing))
}

func TestSignalsPowerDown(t *testing.T) {
	t.Parallel()
	for _, signals := range [][]os.Signal{
		{syscall.SIGINT, syscall.SIGINT, syscall.SIGINT}, {syscall.SIGTERM}, {syscall.SIGHUP},
	} {
		t.Run(signals[0].String(), func(t *testing.T) {
			s := serve(t)
			cmd, out := s.stalled()
			for _, signal := range signals {
				require.NoError(t, cmd.Process.Signal(signal))
			}
			r := s.finish(cmd, out, exitBench)
			assert.Equal(t, dmd.Aborted, r.Verdict)
			assert.True(t, r.SafeToRemove)
			assert.Equal(t, orderlyCycle, s.untilOff())
		})
	}
}

func TestAPipeThatNobodyReadsKeepsNoHotPartPowered(t *testing.T) {
	const chatty = "power_up()\npattern('white')\nfor i in range(9000):\n  print('line %d of a register dump' % i)\n"
	for name, args := range map[string][]string{
		"script":  {"run", dmdtest.File(t, "chatty.star", chatty), "--serial", "S1"},
		"console": {"console", "-c", "power up; pattern white; watch -i 0 help"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := serve(t, "--sim-fault", "overheat")
			unread, full, err := os.Pipe()
			require.NoError(t, err)
			cmd := s.command(append(args, "--fixture", s.Fixture, "--part", s.part)...)
			cmd.Stdout, cmd.Stderr = full, full
			require.NoError(t, cmd.Start())
			assert.Equal(t, orderlyCycle, s.untilOff())
			require.NoError(t, errors.Join(unread.Close(), full.Close()))
			_ = cmd.Wait()
			assert.Equal(t, exitBench, cmd.ProcessState.ExitCode())
		})
	}
}

func TestAReaderThatLeftChangesNoExitCode(t *testing.T) {
	t.Parallel()
	home := t.TempDir()
	failing := dmdtest.File(t, "failing.star", `measure("contrast", 400, min = 1000)`)
	for _, c := range []struct {
		name string
		args []string
		exit int
	}{
		{"junit", []string{"run", failing, "--fixture=sim", "--part=DLP780NE", "--serial=S1", "--junit=-"}, exitFail},
		{"export", []string{"records", "export", "--format=csv", "--out=-"}, exitPass},
		{"report", []string{"records", "report", "--serial=S1", "--out=/dev/stdout"}, exitPass},
		{"script", []string{"run", "margin", "--show"}, exitPass},
	} {
		t.Run(c.name, func(t *testing.T) {
			reader, writer, err := os.Pipe()
			require.NoError(t, err)
			defer writer.Close()
			require.NoError(t, reader.Close())
			var stderr bytes.Buffer
			cmd := dmdbench(t, home, c.args...)
			cmd.Stdout, cmd.Stderr = writer, &stderr
			_ = cmd.Run()
			assert.Equal(t, c.exit, cmd.ProcessState.ExitCode())
			assert.Empty(t, stderr.String())
		})
	}
}
