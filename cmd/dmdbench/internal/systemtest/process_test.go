//go:build system && linux

package systemtest

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"regexp"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

// run requires a command to succeed, and returns its standard output.
func run(t *testing.T, dir string, command ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), command[0], command[1:]...)
	var complaint bytes.Buffer
	cmd.Dir, cmd.Stderr = dir, &complaint
	out, err := cmd.Output()
	require.NoError(t, err, "%v\n%s%s", command, out, &complaint)
	return string(out)
}

// dmdbench returns a command with a home folder.
func dmdbench(t *testing.T, home string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Env = append(os.Environ(), "DMDBENCH_HOME="+home)
	return cmd
}

func smallPart(t *testing.T) string {
	return dmdtest.File(t, "small.toml", dmdtest.Profile("DLP780NE", 96, 64))
}

// transcript is a process's output, which a test reads as it comes.
type transcript struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (s *transcript) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.Write(p)
}

func (s *transcript) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.String()
}

// await waits for a pattern in the output, and returns its groups.
func await(t *testing.T, s *transcript, pattern string) []string {
	t.Helper()
	for giveUp := time.Now().Add(3 * time.Minute); ; time.Sleep(20 * time.Millisecond) {
		if found := regexp.MustCompile(pattern).FindStringSubmatch(s.String()); found != nil {
			return found
		}
		if time.Now().After(giveUp) {
			t.Fatalf("no %q in:\n%s", pattern, s)
		}
	}
}

// inspectWith has a build of the program inspect a simulated part, whatever the verdict.
func inspectWith(t *testing.T, program, home string, args ...string) (r record.Record) {
	cmd := exec.CommandContext(t.Context(), program, append([]string{"inspect", "--fixture", "sim", "--json"}, args...)...)
	cmd.Env = append(os.Environ(), "DMDBENCH_HOME="+home)
	out, _ := cmd.Output()
	require.NoError(t, json.Unmarshal(out, &r))
	return r
}

// refusal requires a records command to fail, and returns what it printed.
func refusal(t *testing.T, home string, args ...string) string {
	out, err := dmdbench(t, home, append([]string{"records"}, args...)...).CombinedOutput()
	require.Error(t, err, "%s", out)
	return string(out)
}

// records requires a records command to succeed, and returns what it printed.
func records(t *testing.T, home string, args ...string) string {
	t.Helper()
	out, err := dmdbench(t, home, append([]string{"records"}, args...)...).CombinedOutput()
	require.NoError(t, err, "%s", out)
	require.NotContains(t, string(out), dmdtest.Password)
	return string(out)
}
