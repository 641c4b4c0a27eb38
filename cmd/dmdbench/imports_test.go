package main

import (
	"go/build"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// program holds the packages that only the dmdbench command uses.
const program = "cmd/dmdbench/internal/"

// stages holds the optical stages.
const stages = "pixeltest/internal/"

// A package may import only those of the layers above its own.
var layers = [][]string{
	{"internal/bulk", "internal/parallel", "internal/pause", "internal/program", "internal/suggest", "internal/textfile"},
	{"internal/dlpc900test", "internal/dlpc7540test", "internal/dynlib", "internal/outfile", "scripts/screenshot"},
	{
		"internal/imagefile", "internal/spectrumfile", "internal/tomlfile",
		"internal/version", "fixture/internal/wire", "scripts",
	},
	{"dmd", "fixture/internal/rawframe"},
	{"dmd/bus", "patterns", "internal/plain", "internal/dmdtest"},
	{stages + "fit", stages + "vector"},
	{stages + "grid"},
	{stages + "geometry"},
	{stages + "photometry"},
	{stages + "signals"},
	{stages + "detection", stages + "evenness", stages + "regions"},
	{stages + "quality"},
	{"scp", "lsif", "pixeltest", "fixture/camera", "fixture/serial"},
	{"fixture", "fixture/usb", "fixture/video", "fixture/external", "fixture/sim", "fixture/gateware", "fixture/genicam"},
	{"fixture/dlpc900", "fixture/dlpc7540", "station"},
	{program + "scpi"},
	{program + "home"},
	{program + "record", program + "console", program + "label", "scripts/campaign"},
	{program + "report", program + "script", program + "backend", program + "hook"},
	{program + "shift"},
	{program + "tui"},
	{program + "cli"},
	{"cmd/dmdbench", program + "manpages", program + "systemtest", program + "systemtest/testdata/explorer"},
}

// only lists the packages that few may import.
var only = map[string][]string{
	"fixture/sim":           {program + "backend", "scripts/campaign"},
	"internal/dmdtest":      {},
	"internal/dlpc900test":  {},
	"internal/dlpc7540test": {},
}

func layer(name string) int {
	return slices.IndexFunc(layers, func(packages []string) bool { return slices.Contains(packages, name) })
}

func TestImportsRunOneWay(t *testing.T) {
	const root, module = "../..", "github.com/dmdbench/dmdbench/"
	everyFile := build.Default
	everyFile.UseAllFiles = true
	packages := 0
	require.NoError(t, fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		if p, _ := everyFile.ImportDir(filepath.Join(root, name), 0); len(p.GoFiles) > 0 {
			packages++
			assert.GreaterOrEqual(t, layer(name), 0, "give %s a layer", name)
			for _, path := range p.Imports {
				if used, ours := strings.CutPrefix(path, module); ours {
					allowed, restricted := only[used]
					assert.True(t, layer(used) < layer(name) && (!restricted || slices.Contains(allowed, name)),
						"%s imports %s", name, used)
					assert.False(t, strings.HasPrefix(name, "pixeltest") && strings.HasPrefix(used, "fixture"),
						"pixeltest drives no device")
				}
			}
		}
		return nil
	}))
	assert.Len(t, slices.Concat(layers...), packages)
}
