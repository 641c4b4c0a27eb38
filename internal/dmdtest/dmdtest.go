// Package dmdtest holds what the tests of several packages share.
package dmdtest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
)

// Profile returns the text of a profile that gives a built-in part another array.
func Profile(base string, columns, rows int) string {
	return fmt.Sprintf("base = %q\n[array]\ncolumns = %d\nrows = %d\n", base, columns, rows)
}

// Sized returns a built-in part with another array.
func Sized(t require.TestingT, base string, columns, rows int) *dmd.Part {
	part, err := dmd.Parse("SMALL.toml", []byte(Profile(base, columns, rows)))
	require.NoError(t, err)
	return part
}

// Small returns a built-in part with an array that is quick to inspect.
func Small(t require.TestingT, base string) *dmd.Part { return Sized(t, base, 128, 96) }

// Part returns a built-in part.
func Part(t require.TestingT, name string) *dmd.Part {
	part, err := dmd.Load(name)
	require.NoError(t, err)
	return part
}

// Powered returns the names of the built-in parts that the FPGA fixture can power.
func Powered() []string {
	return slices.DeleteFunc(dmd.Names(), func(name string) bool {
		part, err := dmd.Load(name)
		return err == nil && part.CheckRails() != nil
	})
}

// File writes a temporary file and returns its path.
func File(tb testing.TB, name, content string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), name)
	require.NoError(tb, os.WriteFile(path, []byte(content), 0o666))
	return path
}

// Check returns the check with a name, which must be there.
func Check(tb testing.TB, checks []dmd.Check, name string) dmd.Check {
	tb.Helper()
	for _, c := range checks {
		if c.Name == name {
			return c
		}
	}
	require.Failf(tb, "missing check", "no %s among %v", name, checks)
	return dmd.Check{}
}

// Need skips a test whose tool is missing, or fails it if CI is set.
func Need(tb testing.TB, tool string, err error) {
	tb.Helper()
	if err != nil && os.Getenv("CI") != "" {
		tb.Fatalf("%s is missing (%v); .ci/run installs it", tool, err)
	} else if err != nil {
		tb.Skipf("%s is missing (%v)", tool, err)
	}
}

// NeedTools is Need for programs on the path.
func NeedTools(tb testing.TB, tools ...string) {
	tb.Helper()
	for _, tool := range tools {
		_, err := exec.LookPath(tool)
		Need(tb, tool, err)
	}
}

// OpenCV returns a Python interpreter that has OpenCV.
func OpenCV(tb testing.TB) string {
	tb.Helper()
	const python = "/usr/bin/python3"
	Need(tb, "python3-opencv", exec.CommandContext(tb.Context(), python, "-c", "import cv2").Run())
	return python
}

// Examples returns the fenced blocks of one language in a page of the docs.
func Examples(tb testing.TB, page, language string) (blocks []string) {
	tb.Helper()
	_, here, _, _ := runtime.Caller(0)
	text, err := os.ReadFile(filepath.Join(filepath.Dir(here), "..", "..", "docs", page))
	require.NoError(tb, err)
	for _, m := range regexp.MustCompile("(?s)```"+language+"\r?\n(.*?)```").FindAllSubmatch(text, -1) {
		blocks = append(blocks, strings.ReplaceAll(string(m[1]), "\r", ""))
	}
	require.NotEmpty(tb, blocks, page)
	return blocks
}
