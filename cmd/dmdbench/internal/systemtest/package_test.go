//go:build system && linux

package systemtest

import (
	"debug/buildinfo"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

func TestPackages(t *testing.T) {
	dmdtest.NeedTools(t, "dpkg-deb")
	dist := t.TempDir()
	name := "dmdbench_1.2.3_linux_" + runtime.GOARCH
	run(t, repository, "env", "VERSION=v1.2.3", "DIST="+dist, "scripts/package", "linux/"+runtime.GOARCH)
	run(t, dist, "tar", "xf", name+".tar.gz")
	run(t, dist, "dpkg-deb", "-x", "dmdbench_1.2.3_"+runtime.GOARCH+".deb", "deb")
	for _, file := range []string{
		"lib/udev/rules.d/70-dmdbench.rules", "share/man/man1/dmdbench.1.gz", "share/bash-completion/completions/dmdbench",
	} {
		assert.FileExists(t, filepath.Join(dist, "deb/usr", file))
	}
	for binary, notices := range map[string]string{
		name + "/dmdbench": name + "/NOTICES", "deb/usr/bin/dmdbench": "deb/usr/share/doc/dmdbench/copyright",
	} {
		binary := filepath.Join(dist, binary)
		home := t.TempDir()
		installed := func(args ...string) string {
			return run(t, home, append([]string{"env", "-i", "HOME=" + home, binary}, args...)...)
		}
		assert.Contains(t, installed("version"), "dmdbench v1.2.3")
		assert.Contains(t, installed("inspect", "--fixture", "sim", "--part", "DLP780NE", "--serial", "A"),
			"PASS (simulated)")
		assert.Contains(t, installed("run", "production", "--fixture", "sim", "--part", smallPart(t), "--serial", "B"),
			"PASS (simulated)")

		info, err := buildinfo.ReadFile(binary)
		require.NoError(t, err)
		text, err := os.ReadFile(filepath.Join(dist, notices))
		require.NoError(t, err)
		for _, module := range info.Deps {
			assert.Contains(t, string(text), fmt.Sprintf("==== %s@%s", module.Path, module.Version))
		}
	}
}

func TestTheDocsProgramInAnotherModule(t *testing.T) {
	root, err := filepath.Abs(repository)
	require.NoError(t, err)
	dir := filepath.Dir(dmdtest.File(t, "main.go", dmdtest.Examples(t, "architecture.md", "go")[0]))
	run(t, dir, "cp", root+"/go.mod", root+"/go.sum", ".")
	run(t, dir, "go", "mod", "edit", "-module", "example.com/user", "-require",
		"github.com/dmdbench/dmdbench@v0.0.0", "-replace", "github.com/dmdbench/dmdbench="+root)
	assert.Contains(t, run(t, dir, "go", "run", "."), "fail [1 bright mirror")
}
