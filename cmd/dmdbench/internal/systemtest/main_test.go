//go:build system && linux

package systemtest

import (
	"bytes"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

// repository is the way from this package to the top of the source.
const repository = "../../../.."

// program is built as a release is, without cgo.
var program string

func TestMain(m *testing.M) {
	if insideGuest() {
		program = "/bin/dmdbench"
		m.Run()
		return
	}
	dir, err := os.MkdirTemp("", "systemtest")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	program = filepath.Join(dir, "dmdbench")
	build := exec.CommandContext(context.Background(), "go", "build", "-o", program, repository+"/cmd/dmdbench")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		panic(string(out))
	}
	m.Run()
}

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
