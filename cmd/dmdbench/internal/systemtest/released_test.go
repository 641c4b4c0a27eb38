//go:build system && linux

package systemtest

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

const (
	// releasedCommit is the last release. Its Go names, flags and JSON fields must keep working.
	releasedCommit = "e146f68"
	module         = "github.com/dmdbench/dmdbench"
)

// release is the source and the program of the released commit.
type release struct {
	source  string
	program string
}

func buildRelease(t *testing.T) release {
	dmdtest.NeedTools(t, "git", "tar")
	known := exec.CommandContext(t.Context(), "git", "cat-file", "-e", releasedCommit).Run()
	dmdtest.Need(t, "the history of commit "+releasedCommit, known)

	old := release{source: t.TempDir(), program: filepath.Join(t.TempDir(), "dmdbench")}
	archive := filepath.Join(t.TempDir(), "source.tar")
	run(t, repository, "git", "archive", "--output", archive, releasedCommit)
	run(t, old.source, "tar", "xf", archive)
	run(t, old.source, "go", "build", "-o", old.program, "./cmd/dmdbench")
	return old
}

func TestTheReleaseKeepsWorking(t *testing.T) {
	old := buildRelease(t)
	t.Run("Go names", old.testGoNames)
	t.Run("commands and flags", old.testFlags)
	t.Run("JSON fields and exit codes", old.testJSON)
	t.Run("stored data", old.testStoredData)
}

func (old release) testGoNames(t *testing.T) {
	dmdtest.NeedTools(t, "apidiff")
	before := filepath.Join(t.TempDir(), "released.api")
	after := filepath.Join(t.TempDir(), "current.api")
	run(t, old.source, "apidiff", "-m", "-w", before, module)
	run(t, repository, "apidiff", "-m", "-w", after, module)

	// Nobody can import a main package, so one may move.
	programs := strings.Fields(run(t, old.source, "go", "list",
		"-f", `{{if eq .Name "main"}}{{.ImportPath}}{{end}}`, "./..."))
	for change := range strings.Lines(run(t, repository, "apidiff", "-m", "-incompatible", before, after)) {
		movedProgram := slices.ContainsFunc(programs, func(path string) bool {
			return strings.TrimSpace(change) == "- package "+path+": removed"
		})
		assert.True(t, movedProgram, "incompatible change: %s", change)
	}
}

var (
	subcommandList = regexp.MustCompile(`(?s)Available Commands:\n(.*?)\n\n`)
	flagLine       = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w-]+)`)
)

// commandLines lists each command of a program, alone and with each of its flags.
func commandLines(t *testing.T, program string, command ...string) []string {
	help := run(t, ".", slices.Concat([]string{program}, command, []string{"--help"})...)
	name := strings.Join(command, " ")
	lines := []string{name}
	_, flags, _ := strings.Cut(help, "\nFlags:\n")
	for _, match := range flagLine.FindAllStringSubmatch(flags, -1) {
		lines = append(lines, name+" "+match[1], name+" "+match[2])
	}
	if list := subcommandList.FindStringSubmatch(help); list != nil {
		for row := range strings.Lines(list[1]) {
			subcommand := append(slices.Clone(command), strings.Fields(row)[0])
			lines = append(lines, commandLines(t, program, subcommand...)...)
		}
	}
	return lines
}

func (old release) testFlags(t *testing.T) {
	released := commandLines(t, old.program)
	require.Contains(t, released, "records list --lot", "the help text was not understood")
	assert.Subset(t, commandLines(t, program), released)
}

// addFields adds the path and the type of each field in a JSON value to a set.
func addFields(fields map[string]bool, path string, value any) {
	fields[fmt.Sprintf("%s: %T", path, value)] = true
	switch value := value.(type) {
	case map[string]any:
		for key, member := range value {
			addFields(fields, path+"."+key, member)
		}
	case []any:
		for _, element := range value {
			addFields(fields, path+"[]", element)
		}
	}
}

// jsonFields runs a command with --json, and returns the fields that it printed and its exit code.
func jsonFields(t *testing.T, program, home, line string) ([]string, int) {
	cmd := exec.CommandContext(t.Context(), program, append(strings.Fields(line), "--json")...)
	cmd.Dir = home
	cmd.Env = append(os.Environ(), "DMDBENCH_HOME="+home)
	out, _ := cmd.Output() // a failing part has an exit code other than 0
	var value any
	require.NoError(t, json.Unmarshal(out, &value), "%s %s printed %q", program, line, out)
	fields := map[string]bool{}
	addFields(fields, "", value)
	return slices.Sorted(maps.Keys(fields)), cmd.ProcessState.ExitCode()
}

func (old release) testJSON(t *testing.T) {
	defects := dmdtest.File(t, "defects.csv", "x,y,kind\n5,5,bright\n20,9,dark\n40,30,unstable\n")
	part := " --part " + smallPart(t)
	bench := " --fixture sim --sim-seed 1" + part
	oldHome, newHome := t.TempDir(), t.TempDir()
	for _, line := range []string{
		"version",
		"parts",
		"parts show DLP471NE",
		"parts show DLP650NE",
		"inspect --serial A --lot L --operator O --keep-photos kept" + bench,
		"inspect --serial B --lot L --sim-defects " + defects + bench,
		"inspect --serial B --lot L --sim-fault defocus" + bench,
		"inspect --serial C --sim-fault empty-socket" + bench,
		"run production --serial D" + bench,
		"score --defects " + defects + part,
		"score --photos kept" + part,
		"camera check" + bench,
		"camera calibrate --serial GOOD" + bench,
		"records list",
		"fixture selftest --fixture sim",
		"doctor --fixture sim",
	} {
		before, oldExit := jsonFields(t, old.program, oldHome, line)
		after, newExit := jsonFields(t, program, newHome, line)
		assert.Subset(t, after, before, line)
		assert.Equal(t, oldExit, newExit, "the exit code of %s", line)
	}
}
