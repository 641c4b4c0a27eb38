package cli

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
)

func TestATerminalGetsTheVerdictFirst(t *testing.T) {
	var r record.Record
	r.Verdict = dmd.Fail
	r.Checks = []dmd.Check{
		{Name: "blur", Step: "optical", Outcome: dmd.Pass},
		{Name: "bright_active", Step: "optical", Outcome: dmd.Fail},
		{Name: "lux", Step: "script", Outcome: dmd.Pass},
	}
	terminal, pipe := page{brief: true}, page{}
	terminal.record(r)
	pipe.record(r)
	assert.Regexp(t, `(?s)^FAIL.*bright_active.*lux.*not shown: 1`, terminal.String())
	assert.NotContains(t, terminal.String(), "blur")
	assert.Regexp(t, `(?s)^Check.*blur.*\nFAIL`, pipe.String())
}

func TestATerminalGetsTheStationsHeadline(t *testing.T) {
	for want, c := range map[string]struct{ run, bench dmd.Verdict }{
		`^BENCH ERROR.*BENCH FAILED.*\nPASS`: {dmd.Pass, dmd.Fail},
		`^BENCH OK.*bench is good.*\nFAIL`:   {dmd.Fail, dmd.Pass},
	} {
		t.Run(want, func(t *testing.T) {
			var r record.Record
			r.Verdict = c.run
			r.Reference = &record.ReferenceCheck{Outcome: c.bench}
			terminal, pipe := page{brief: true}, page{}
			terminal.record(r)
			pipe.record(r)
			assert.Regexp(t, "(?s)"+want, terminal.String())
			assert.Regexp(t, "(?i)^"+string(c.run), pipe.String())
		})
	}
}

func TestProseFitsANarrowTerminal(t *testing.T) {
	p := page{width: 20}
	p.paragraph("Note: ", "Use --sim-seed with DLP780NE 5.10.")
	assert.Equal(t, "Note: Use --sim-seed\n      with DLP780NE\n      5.10.\n", p.String())
}
