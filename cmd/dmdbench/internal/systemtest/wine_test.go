//go:build system && linux

package systemtest

import (
	"bytes"
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

// Debian's wine64 package keeps its programs off the PATH.
const wineLoader, wineServer = "/usr/lib/wine/wine64", "/usr/lib/wine/wineserver64"

// windows is a new Wine prefix, and a working folder that holds dmdbench.exe and explorer.exe.
type windows struct {
	dir string
	env []string
}

func bootWindows(t *testing.T) windows {
	dmdtest.NeedTools(t, wineLoader)
	prefix := t.TempDir()
	w := windows{dir: t.TempDir()}
	// The overrides keep Wine from fetching .NET and a browser, and from adding to the desktop's menus.
	w.env = append(os.Environ(), "WINEPREFIX="+prefix, "WINEDEBUG=-all", "DMDBENCH_HOME=home", "LC_ALL=C.UTF-8",
		"WINEDLLOVERRIDES=mscoree,mshtml,winemenubuilder.exe=", "DISPLAY=")
	run(t, ".", "env", "GOOS=windows", "GOARCH=amd64", "CGO_ENABLED=0",
		"go", "build", "-o", w.dir, repository+"/cmd/dmdbench", "./testdata/explorer")

	// Wine's services keep the output of the first program open, so these get none.
	control := func(command ...string) error {
		cmd := exec.CommandContext(context.Background(), command[0], command[1:]...)
		cmd.Env = w.env
		return cmd.Run()
	}
	require.NoError(t, control(wineServer, "--persistent=60"))
	t.Cleanup(func() {
		assert.NoError(t, control(wineServer, "--kill")) // the server of this prefix alone
		assert.NoError(t, control(wineServer, "--wait"))
	})
	require.NoError(t, control(wineLoader, "wineboot", "--init"))

	library := filepath.Join(prefix, "drive_c/windows/system32/bcryptprimitives.dll")
	if _, err := os.Stat(library); err != nil {
		require.NoError(t, os.WriteFile(library, randomLibrary(t), 0o666))
	}
	return w
}

// run returns a Windows program's output, and requires its exit code.
func (w windows) run(t *testing.T, exit int, command ...string) string {
	t.Helper()
	var out, complaint bytes.Buffer
	cmd := exec.CommandContext(t.Context(), wineLoader, command...)
	cmd.Dir = w.dir
	cmd.Env = w.env
	cmd.Stdout = &out
	cmd.Stderr = &complaint
	err := cmd.Run()
	require.Equal(t, exit, cmd.ProcessState.ExitCode(), "%v: %v\n%s%s", command, err, &out, &complaint)
	return out.String()
}

func TestOnWindows(t *testing.T) {
	const exe, explorer = `.\dmdbench.exe`, `.\explorer.exe`
	w := bootWindows(t)
	part := "Z:" + smallPart(t)
	defects := "Z:" + dmdtest.File(t, "defects.csv", "5,7,bright\r\n")
	inspect := func(exit int, more ...string) (r record.Record) {
		command := append([]string{exe, "inspect", "--fixture", "sim", "--part", part, "--json"}, more...)
		require.NoError(t, json.Unmarshal([]byte(w.run(t, exit, command...)), &r))
		return r
	}

	good := inspect(0, "--serial", "GOOD")
	w.run(t, 0, exe, "records", "backup", "--out", `copy é.db`)
	bad := inspect(1, "--serial", "BAD", "--sim-defects", defects)
	home := filepath.Join(w.dir, "home")
	assert.Equal(t, map[string]dmd.Verdict{good.ID: dmd.Pass, bad.ID: dmd.Fail}, verdicts(t, home), "as Linux reads it")

	t.Run("records", func(t *testing.T) {
		assert.Contains(t, w.run(t, 0, exe, "records", "list"), "BAD")
		w.run(t, 0, exe, "records", "restore", `copy é.db`)
		list := w.run(t, 0, exe, "records", "list")
		assert.Contains(t, list, "GOOD")
		assert.NotContains(t, list, "BAD")
	})
	t.Run("double-click", func(t *testing.T) {
		assert.Contains(t, w.run(t, 0, explorer, exe, "version"), "dmdbench")
	})
	t.Run("a closed pipe changes no verdict", func(t *testing.T) {
		w.run(t, 1, explorer, "-closed", exe, "inspect", "--fixture", "sim", "--part", part, "--serial", "PIPE",
			"--sim-defects", defects)
	})
}
