//go:build system && linux

package systemtest

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

// overlay is the source with some files changed, as `go build -overlay` sees it. The repository stays as it is.
type overlay struct {
	t       *testing.T
	root    string
	Replace map[string]string
}

func (o overlay) write(name, text string) {
	o.Replace[filepath.Join(o.root, name)] = dmdtest.File(o.t, "changed.go", text)
}

func (o overlay) read(name string) string {
	path := filepath.Join(o.root, name)
	if changed, ok := o.Replace[path]; ok {
		path = changed
	}
	text, err := os.ReadFile(path)
	require.NoError(o.t, err)
	return string(text)
}

// insert puts text after the first place where a file has the anchor.
func (o overlay) insert(name, anchor, text string) {
	before, after, found := strings.Cut(o.read(name), anchor)
	require.True(o.t, found, "%s has no %q", name, anchor)
	o.write(name, before+anchor+text+after)
}

func (o overlay) build() (binary string) {
	description, err := json.Marshal(o)
	require.NoError(o.t, err)
	file := dmdtest.File(o.t, "overlay.json", string(description))
	binary = filepath.Join(o.t.TempDir(), "dmdbench")
	run(o.t, o.root, "env", "CGO_ENABLED=0", "go", "build", "-overlay", file, "-o", binary, "./cmd/dmdbench")
	return binary
}

func TestTheExamplesForContributors(t *testing.T) {
	const (
		devices = "cmd/dmdbench/internal/backend/devices.go"
		cameras = "cmd/dmdbench/internal/backend/cameras.go"
		quality = "pixeltest/internal/quality/"
	)
	examples := dmdtest.Examples(t, "../CONTRIBUTING.md", "go")
	require.Len(t, examples, 7)
	root, err := filepath.Abs(repository)
	require.NoError(t, err)
	source := overlay{t: t, root: root, Replace: map[string]string{}}

	source.write("fixture/toy/toy.go", examples[0])
	source.insert(devices, "import (\n", `"`+module+"/fixture/toy\"\n")
	source.insert(devices, "[]deviceKind{\n", examples[1])

	source.write("fixture/toycam/toycam.go", examples[2])
	source.insert(cameras, "import (\n", `"`+module+"/fixture/toycam\"\n")
	source.insert(cameras, "[]cameraKind{\n", examples[3])

	source.insert(quality+"gates.go", "var (\n", examples[4])
	source.write(quality+"view.go", source.read(quality+"view.go")+examples[5])
	source.insert("pixeltest/opening.go", "Light(white.Name, e); cerr != nil {\n\t\treturn cerr\n\t}\n", examples[6])

	binary := source.build()
	home := t.TempDir()
	part := smallPart(t)
	try := func(args ...string) string {
		return run(t, home, append([]string{"env", "DMDBENCH_HOME=" + home, binary}, args...)...)
	}
	try("console", "--fixture", "toy:shown", "--part", part, "-c", "pattern checker:8")
	assert.FileExists(t, filepath.Join(home, "shown", "001.png"))
	try("camera", "snap", "--camera", "toycam", "--out", "photo.png")
	assert.FileExists(t, filepath.Join(home, "photo.png"))
	assert.Contains(t, try("inspect", "--fixture", "sim", "--part", part, "--serial", "DEMO1", "--json"), "black_level")
}
