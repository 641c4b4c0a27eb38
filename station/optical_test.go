package station

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/pixeltest"
)

func TestOnlyTheWholeOfARealPartCanPass(t *testing.T) {
	judge := func(part *dmd.Part, simulated bool) dmd.Verdict {
		r := &Session{station: &Station{}, job: Job{Part: part}}
		r.result = Result{Simulated: simulated, Report: pixeltest.NewReport(dmd.Pass)}
		r.mergeReport(pixeltest.NewReport(dmd.Pass))
		return r.result.Verdict
	}
	profile := func(text string) *dmd.Part {
		part, err := dmd.Parse("house.toml", []byte(text))
		require.NoError(t, err)
		return part
	}
	handBuilt := dmdtest.Part(t, "DLP780NE")
	handBuilt.Array.POM = 0
	for name, c := range map[string]struct {
		part *dmd.Part
		want dmd.Verdict
	}{
		"whole":           {dmdtest.Part(t, "DLP780NE"), dmd.Pass},
		"a wider POM":     {profile("base = 'DLP780NE'\narray.pom = 14"), dmd.Pass},
		"a corner":        {dmdtest.Small(t, "DLP780NE"), dmd.Inconclusive},
		"larger":          {dmdtest.Sized(t, "DLP780TE", 3840, 2160), dmd.Inconclusive},
		"no POM":          {profile("base = 'DLP780NE'\narray.pom = 0"), dmd.Inconclusive},
		"no POM, no base": {profile("adapter_id = 2\narray.pom = 0"), dmd.Inconclusive},
		"no POM, from Go": {handBuilt, dmd.Inconclusive},
	} {
		t.Run(name, func(t *testing.T) {
			assert.Equal(t, c.want, judge(c.part, false))
			assert.Equal(t, dmd.Pass, judge(c.part, true), "simulated")
		})
	}
}
