package station

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/pixeltest"
)

func TestACornerOfARealPartCannotPass(t *testing.T) {
	judge := func(part *dmd.Part, simulated bool) dmd.Verdict {
		r := &Session{station: &Station{}, job: Job{Part: part}}
		r.result = Result{Simulated: simulated, Report: pixeltest.NewReport(dmd.Pass)}
		r.adopt(pixeltest.NewReport(dmd.Pass))
		return r.result.Verdict
	}
	whole, err := dmd.Load("DLP780NE")
	assert.NoError(t, err)
	small := dmdtest.Small(t, "DLP780NE")
	assert.Equal(t, []dmd.Verdict{dmd.Inconclusive, dmd.Pass, dmd.Pass}, []dmd.Verdict{judge(small, false), judge(small, true), judge(whole, false)})
}
