package script

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/scripts"
	"github.com/dmdbench/dmdbench/station"
)

func TestTheSimulatedMeterSeesThePart(t *testing.T) {
	text, _ := scripts.Shipped("contrast")
	limit := Options{Parameters: map[string]string{"min_contrast": "900"}}
	good := play(t, string(text), backend.SimSpec{}, limit)
	assert.Equal(t, dmd.Pass, good.Verdict, good.Reasons)
	assert.InDelta(t, 1001, dmdtest.Check(t, good.Checks, "on_off_contrast").Value, 0.1)
	require.Len(t, good.Instruments, 1)
	assert.True(t, good.Instruments[0].Simulated)

	leaky := play(t, string(text), backend.SimSpec{Flaws: []string{"leak:y=20"}}, limit)
	assert.Equal(t, dmd.Fail, dmdtest.Check(t, leaky.Checks, "on_off_contrast").Outcome)
	dark := play(t, string(text), withFault("dead-lamp"), limit)
	assert.Regexp(t, `^error .*Aim it at the screen`, summary(dark))
}

func TestInstrumentFaultsAreTheBenchs(t *testing.T) {
	for text, want := range map[string]string{
		"instrument('lx')":                                  `no instrument "lx"; did you mean "lux"`,
		"instrument('TCPIP0::127.0.0.1::1::SOCKET')":        `no instrument`,
		"instrument('LUX').write('RANGE 9')":                `-113`,
		"step('s', lambda: instrument('lux').query('X?'))":  `no reply.*-113`,
		"instrument('lux').query('X?', timeout = 90)":       `the script took longer`,
		"instrument('lux').query('MEAS?', timeout = 0 - 1)": `not a time`,
	} {
		t.Run(text, func(t *testing.T) {
			assert.Regexp(t, `^error .*line 3: .*`+want, summary(playNoBus(t, healthy+text, Options{})))
		})
	}
}

func TestARetryKeepsTheAnswersAndOpensTheInstrumentAgain(t *testing.T) {
	const text = `
meter = instrument("lux")
step("s", lambda: measure("m", float(meter.query(ask("Query?"))), max = 1), retries = 1)`
	r := playNoBus(t, text, Options{Ask: answering("X?", "\ufeffMEAS?")})
	assert.Regexp(t, `^pass \[\]\[Attempt 1 .*no reply`, summary(r)+fmt.Sprint(r.Warnings))
	assert.Equal(t, []station.Answer{
		{Step: "s", Question: "Query?", Answer: "X?"}, {Step: "s", Question: "Query?", Answer: "MEAS?"},
	}, r.Answers)
	assert.Len(t, r.Instruments, 1)
}

func TestOverloads(t *testing.T) {
	for reply, want := range map[string]bool{
		"+9.90000000E+37": true,
		"1.5,-9.9E37":     true,
		"9.91E+37":        true,
		"NAN":             true,
		"9.9E+36":         false,
		"ACME,1":          false,
	} {
		t.Run(reply, func(t *testing.T) { assert.Equal(t, want, isOverload(reply)) })
	}
}
