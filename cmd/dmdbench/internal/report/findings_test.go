package report

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/pixeltest"
)

var planted = []pixeltest.Finding{
	{Kind: pixeltest.Row, Y: 20, Width: 128, Height: 1, Mirrors: 128},
	{Kind: pixeltest.DarkSpot, X: 40, Y: 50, Width: 9, Height: 7, Contrast: -0.12},
}

// withFindings gives the first run, which has no defects, some findings.
type withFindings struct{ *record.Store }

func (s withFindings) Each(ctx context.Context, f record.Filter, use func(record.Record) error) error {
	return s.Store.Each(ctx, f, func(r record.Record) error {
		if r.Serial == serials[0] {
			r.Findings = planted
		}
		return use(r)
	})
}

func TestOlderRecordsHaveAnEmptyListOfFindings(t *testing.T) {
	for _, format := range []string{"json", "openhtf"} {
		t.Run(format, func(t *testing.T) {
			assert.Equal(t, len(serials), bytes.Count(export(t, stored(t), format), []byte(`"findings":[]`)))
		})
	}
}

func TestFindingsAreExported(t *testing.T) {
	s := withFindings{stored(t)}
	rows, err := csv.NewReader(bytes.NewReader(export(t, s, "csv"))).ReadAll()
	require.NoError(t, err)
	last := len(rows[0]) - 1
	assert.Equal(t, []string{"findings", planted[0].String() + "; " + planted[1].String(), ""},
		[]string{rows[0][last], rows[1][last], rows[2][last]})

	whole, err := json.Marshal(planted)
	require.NoError(t, err)
	assert.Contains(t, string(export(t, s, "json")), `"findings":`+string(whole))
	assert.Contains(t, string(export(t, s, "openhtf")), `"findings":`+string(whole))
	assert.Contains(t, string(export(t, s, "junit")), `name="finding_2" value="`+planted[1].String())

	stdf := export(t, s, "stdf")
	_, kinds := parts(t, stdf)
	assert.Contains(t, kinds, "5/10 15/10 50/30 5/20")
	assert.Contains(t, string(stdf), "Finding 2: "+planted[1].String())
}

func TestFindingsAreReported(t *testing.T) {
	s := withFindings{stored(t)}
	var part strings.Builder
	require.NoError(t, s.Each(t.Context(), record.Filter{Serial: serials[0]}, func(r record.Record) error {
		return Part(t.Context(), &part, s, r)
	}))
	assert.Contains(t, part.String(), ">2</text>")
	for _, page := range []string{part.String(), lot(t, s)} {
		assert.Regexp(t, `(?s)Findings.*row 20, from x = 0 to 127.*dark spot of 9x7 mirrors at \(40, 50\)`, page)
		assert.Equal(t, 2, strings.Count(page, `<rect class="finding"`))
		assert.NotRegexp(t, `ZgotmplZ|NaN`, page)
	}
}
