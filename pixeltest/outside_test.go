package pixeltest_test

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"os/exec"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/pixeltest"
)

func outside(t *testing.T, name string) string {
	path := "../../shared/" + name
	if _, err := os.Stat(path); err != nil {
		t.Skip("the outside test material is not beside this clone")
	}
	t.Parallel()
	return path
}

func TestPhotographsFromAnIndependentModel(t *testing.T) {
	model := outside(t, "optics/photograph.py")
	python, planDir := dmdtest.OpenCV(t), t.TempDir()
	require.NoError(t, pixeltest.NewPlan(testPart, 1).Export(planDir))
	for scene, closed := range map[string]string{
		"nominal": "", "coarse": "", "rear": "", "dirty": "", "jpeg": "", "5mp": "",
		"defocused": "blur", "cropped": "coverage", "overexposed": "saturation", "lamp-off": "light",
	} {
		t.Run(scene, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			args := []string{"-B", model, planDir, dir, "--scene", scene, "--seed", "2"}
			for _, d := range awkward {
				args = append(args, fmt.Sprintf("--defect=%d,%d,%s", d.X, d.Y, d.Kind))
			}
			out, err := exec.CommandContext(t.Context(), python, args...).CombinedOutput()
			require.NoError(t, err, "%s", out)
			a := analyze(t, nil, nil)
			require.NoError(t, a.AddFolder(t.Context(), dir))
			if r := a.Report(); closed == "" {
				assert.Equal(t, awkward, r.Defects, r.Reasons)
			} else {
				requireInconclusive(t, r, closed)
			}
		})
	}
}

func TestRealGrayCodePhotographs(t *testing.T) {
	dir := outside(t, "captures/paper-1080p")
	file, err := os.Open(dir + "/points.csv")
	require.NoError(t, err)
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	require.NoError(t, err)
	number := func(cell string) float64 {
		n, err := strconv.ParseFloat(cell, 64)
		require.NoError(t, err)
		return n
	}
	var points []pixeltest.Point
	for _, row := range rows[1:] {
		points = append(points, pixeltest.Point{U: number(row[0]), V: number(row[1])})
	}
	aim, err := pixeltest.GrayCode{Columns: 1920, Rows: 1080, Cell: 2}.Aim(t.Context(), dir, points...)
	require.NoError(t, err)
	assert.True(t, aim.Partial)
	assert.Equal(t, dmd.Inconclusive, aim.Verdict)
	require.Len(t, aim.Points, 29)
	for i, p := range aim.Points {
		assert.Less(t, math.Hypot(*p.X-number(rows[i+1][2]), *p.Y-number(rows[i+1][3])), 0.5)
	}
}
