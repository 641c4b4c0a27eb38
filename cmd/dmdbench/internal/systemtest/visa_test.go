//go:build system && linux

package systemtest

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

// visaClient opens one resource and lists none, so it searches no network.
const visaClient = `
import sys, pyvisa
meter = pyvisa.ResourceManager("@py").open_resource(
    sys.argv[1], read_termination="\n", write_termination="\n", timeout=60000)
for query in sys.argv[2:]:
    print(meter.query(query))
meter.write("RANGE 9")
print(meter.query("SYST:ERR?"))
`

// visaScript makes the same queries, and then holds the white screen until it is told to go on.
const visaScript = `
meter = instrument("lux")
power_up()
pattern("white")
for i, query in enumerate(%s):
    measure("reply %%d" %% i, meter.query(query))
ask("Go on?")
meter.write("RANGE 9")
`

func TestPyVISAGetsTheSameAnswers(t *testing.T) {
	const python = "/usr/bin/python3"
	dmdtest.Need(t, "python3-pyvisa-py", exec.CommandContext(t.Context(), python, "-c", "import pyvisa_py").Run())
	part := smallPart(t)
	sim := dmdbench(t, t.TempDir(), "sim", "--part", part, "--json")
	events, err := sim.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, sim.Start())
	t.Cleanup(func() { _ = sim.Wait() })
	var served struct{ Fixture, Meter string }
	require.NoError(t, json.NewDecoder(events).Decode(&served))
	require.Contains(t, served.Meter, "::127.0.0.1::")

	queries := []string{"*IDN?", "MEAS?", ":measure:illuminance?;*OPC?", "SYST:ERR?"}
	list, err := json.Marshal(queries)
	require.NoError(t, err)
	home := filepath.Dir(dmdtest.File(t, "settings.toml", fmt.Sprintf("[instruments]\nlux = %q", served.Meter)))
	ours := dmdbench(t, home, "run", dmdtest.File(t, "visa.star", fmt.Sprintf(visaScript, list)),
		"--fixture", served.Fixture, "--part", part, "--serial", "S1", "--json", "--answer-timeout", "2m")
	var output transcript
	ours.Stdout = &output
	answer, err := ours.StdinPipe()
	require.NoError(t, err)
	prompts, err := ours.StderrPipe()
	require.NoError(t, err)
	require.NoError(t, ours.Start())
	_, err = fmt.Fscanf(prompts, "Go on?\n")
	require.NoError(t, err)

	theirs := strings.Split(run(t, "", append([]string{python, "-c", visaClient, served.Meter}, queries...)...), "\n")
	fmt.Fprintln(answer)
	require.EqualError(t, ours.Wait(), "exit status 4")
	var result struct {
		Checks  []struct{ Kind, Text string }
		Reasons []string
	}
	require.NoError(t, json.Unmarshal([]byte(output.String()), &result))
	var replies []string
	for _, c := range result.Checks {
		if c.Kind == "text" {
			replies = append(replies, c.Text)
		}
	}
	assert.Equal(t, theirs[:len(queries)], replies)
	assert.Equal(t, "+2.002050E+03", theirs[1], "the screen is white")
	assert.Equal(t, `-113,"Undefined header"`, theirs[len(queries)])
	assert.Contains(t, result.Reasons[0], theirs[len(queries)])
}
