package pixeltest_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest"
)

func TestAPartWithNoLimitNeverPassesByDefault(t *testing.T) {
	bright := []pixeltest.Defect{{X: 5, Y: 6, Kind: pixeltest.Bright}}
	for name, c := range map[string]struct {
		limits  string
		defects []pixeltest.Defect
		want    dmd.Verdict
	}{
		"no limit, no defect":     {"", nil, dmd.Inconclusive},
		"no limit":                {"", bright, dmd.Inconclusive},
		"blemishes only":          {"blemishes = 0", nil, dmd.Inconclusive},
		"a limit, no defect":      {"dark_active = 1", nil, dmd.Pass},
		"a limit on another kind": {"dark_active = 1", bright, dmd.Inconclusive},
		"none on clusters":        {"out_of_spec = 1", bright, dmd.Inconclusive},
		"within":                  {"out_of_spec = 1\nadjacent = 0", bright, dmd.Pass},
		"beyond":                  {"bright_active = 0", bright, dmd.Fail},
	} {
		t.Run(name, func(t *testing.T) {
			part, err := dmd.Parse("house.toml", []byte("base = 'DLP6500'\n[acceptance]\n"+c.limits))
			require.NoError(t, err)
			report, err := pixeltest.Score(part, c.defects)
			require.NoError(t, err)
			assert.Equal(t, c.want, report.Verdict, report.Reasons)
			assert.Len(t, report.Defects, len(c.defects))
		})
	}
}
