//go:build system && linux

package systemtest

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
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
