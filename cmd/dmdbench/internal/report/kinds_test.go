package report

import (
	"context"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/station"
)

// scripted gives each run a text and a boolean measurement, and an answer.
type scripted struct{ *record.Store }

func (s scripted) Each(ctx context.Context, f record.Filter, use func(record.Record) error) error {
	return s.Store.Each(ctx, f, func(r record.Record) error {
		one, step := new(1.0), station.StepIdentify
		r.Checks = []dmd.Check{
			{
				Name: "code", Kind: dmd.CheckText, Text: "=<B>", Expected: "A",
				Min: one, Max: one, Outcome: dmd.Fail, Step: step,
			},
			{Name: "clean", Kind: dmd.CheckBoolean, Value: 1, Min: one, Max: one, Outcome: dmd.Pass, Step: step},
		}
		r.Answers = []station.Answer{{Question: "Tray?", Answer: "<T7>"}}
		return use(r)
	})
}

func TestTextAndBooleanChecks(t *testing.T) {
	s := scripted{stored(t)}
	for format, wants := range map[string][]string{
		"csv":     {",'=<B>,true,"},
		"json":    {`"kind":"text"`, `"expected":"A"`, `"kind":"boolean"`},
		"junit":   {`code  &#34;=&lt;B&gt;&#34;  = &#34;A&#34;  fail`, `clean  true  = true  pass`},
		"openhtf": {`"measured_value":"=<B>"`, `["x == \"A\""]`, `"measured_value":true`, `["x == True"]`, `<T7>`},
		"stdf":    {"\x80\xff" + strings.Repeat("\x00", 35) + "\x04code\x00\x01A\x04=<B>\xff\x00\x00"},
	} {
		t.Run(format, func(t *testing.T) {
			for _, want := range wants {
				assert.Contains(t, string(export(t, s, format)), want)
			}
		})
	}
	var page strings.Builder
	require.NoError(t, s.Each(t.Context(), record.Filter{Serial: serials[0]}, func(r record.Record) error {
		return Part(t.Context(), &page, s, r)
	}))
	assert.Regexp(t, `(?s)Tray\?<td>&lt;T7&gt;.*code<td>&#34;=&lt;B&gt;&#34;.*clean<td>true<td>= true`, page.String())
}
