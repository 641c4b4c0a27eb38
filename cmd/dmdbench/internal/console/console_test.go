package console

import (
	"bytes"
	"context"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/dmd/bus"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/internal/outfile"
	"github.com/dmdbench/dmdbench/station"
)

// withConsole gives a test the function that runs a line and returns its output or its error.
func withConsole(t *testing.T, part, protocol string, test func(c *Console, run func(string) string)) {
	synctest.Test(t, func(t *testing.T) {
		p := dmdtest.Small(t, part)
		bench, err := backend.Open(backend.Spec{Fixture: "sim", Protocol: protocol}, p)
		require.NoError(t, err)
		defer bench.Close()
		assert.NoError(t, bench.Operate(t.Context(), p, func(ctx context.Context, s *station.Session) error {
			var out string
			c := &Console{Session: s, Print: func(line string) { out += line + "\n" }}
			test(c, func(line string) string {
				out = ""
				if err := c.Run(ctx, line); err != nil {
					return "error: " + err.Error()
				}
				return out
			})
			return nil
		}))
	})
}

func TestDocsExample(t *testing.T) {
	withConsole(t, "DLP780NE", "", func(_ *Console, run func(string) string) {
		for _, exchange := range strings.Split("\n"+dmdtest.Examples(t, "console.md", "console")[0], "\n> ")[1:] {
			line, want, _ := strings.Cut(exchange, "\n")
			assert.Equal(t, strings.TrimSpace(want), strings.TrimSpace(run(line)), line)
		}
	})
}

func TestRegistersOfEveryPart(t *testing.T) {
	for _, name := range dmdtest.Powered() {
		t.Run(name, func(t *testing.T) {
			withConsole(t, name, "", func(c *Console, run func(string) string) {
				on := func(line string) string { return run(strings.ReplaceAll(line, "BUS", bus.Of(c.Session.Part()))) }
				assert.Contains(t, on("BUS read ID"), "not powered")
				assert.Contains(t, on("power up; BUS read id"), "ID (0x00) = 0x51D1")
				on("BUS dump before; BUS write CONTROL.GAIN 0xC; BUS dump")
				assert.Equal(t, "CONTROL: 0x0001 -> 0x0C01\n  GAIN           0 -> 12\n", on("BUS diff"))
				assert.Equal(t, "no difference\n", on("BUS diff before before"))
				assert.Regexp(t, `refused: .* allows .*Hz \(`+name, on("BUS clock 1MHz"))
			})
		})
	}
}

func TestASecondDescriptionAndNone(t *testing.T) {
	description := dmdtest.File(t, "d.toml", dmdtest.Examples(t, "buses.md", "toml")[0])
	withConsole(t, "DLP780NE", description, func(_ *Console, run func(string) string) {
		assert.Contains(t, run("power up; scp read ID"), "= 0xC3")
		assert.Contains(t, run("scp write MODE.BOOST 3"), "dangerous")
		assert.Contains(t, run("scp write MODE.BOOST 3 force; scp read MODE"), "= 0xC1")
	})
	withConsole(t, "DLP780NE", "none", func(_ *Console, run func(string) string) {
		assert.Contains(t, run("power up; scp read ID"), "--protocol")
		assert.Contains(t, run("scp xfer 24 0x800000"), "in  0x0051D1")
	})
}

// The commands share one session, in this order. Its virtual time allows no subtests.
func TestCommands(t *testing.T) {
	withConsole(t, "DLP471NE", "", func(_ *Console, run func(string) string) {
		for _, c := range [][2]string{
			{"power up; pwoer down", `^error: .*"power"`},
			{"status", `power +off`},
			{"power", `up, down`},
			{"pattern", `pattern SPEC`},
			{"rail vbias 19", `18.5 V`},
			{"rail vbias 17.6; power up; rails", `vbias_voltage +17.6 V`},
			{"scp read ID", `no SCP`},
			{"pattern 'checker:4' # a comment; safe", `^showing checker:4\n(warning: Light limits .*\n)?$`},
			{"status", `showing checker:4\nlamp +on`},
			{"park; status", `parked\nlamp +off`},
			{"pattern white; idle; status", `showing idle`},
			{"watch -n 3 -i 20ms temp", `(?s)(die_temperature.*){3}`},
			{"i2c scan", `^0x40 0x41 0x42 0x43 0x44 0x4C 0x4D\n$`},
			{"i2c write 0x4C 9 0 force", `guards`},
			{"i2c write 0x50 0 1", `dangerous`},
			{"reg write scratch 0b11; reg read 9", `SCRATCH +0x0003`},
			{"reg dump", `STATE +0x0003`},
			{"lsif xfer 4 0x1F", `needs 5 bits`},
			{"lsif xfer 4 1 C", `lines 0 to 1`},
			{"lsif write PARK.0 1", `whole register`},
			{"help", `lsif xfer`},
			{"help exit", `^quit`},
			{"help lsif read ID", `^lsif read`},
			{"help pattern", `crosshair`},
			{"pattern \"white", `not closed`},
		} {
			assert.Regexp(t, c[1], run(c[0]), c[0])
		}
	})
}

func TestPhotographsShareAnExposure(t *testing.T) {
	path := filepath.Join(t.TempDir(), "photo.png")
	withConsole(t, "DLP780NE", "", func(c *Console, run func(string) string) {
		c.Guard = &outfile.Guard{}
		centre := func(commands string) float64 {
			require.Contains(t, run(commands+"; photo '"+path+"'"), "(simulated)")
			data, err := os.ReadFile(path)
			require.NoError(t, err)
			photo, err := png.Decode(bytes.NewReader(data))
			require.NoError(t, err)
			level, _, _, _ := photo.At(photo.Bounds().Dx()/2, photo.Bounds().Dy()/2).RGBA()
			return float64(level) / math.MaxUint16
		}
		assert.Less(t, centre("power up; pattern white; lamp off"), 0.05, "choosing the exposure left the lamp on")
		assert.InDelta(t, 0.7, centre("lamp on"), 0.25)
		assert.Less(t, centre("pattern black"), 0.05)
	})
}

func TestCompletion(t *testing.T) {
	withConsole(t, "DLP471NE", "", func(c *Console, _ func(string) string) {
		for line, want := range map[string]string{
			"lsif write status.alert o": "lsif write status.alert ONCE ",
			"ls":                        "lsif ",
			"sc":                        "sc",
			"safe; watch -n 2 te":       "safe; watch -n 2 temp ",
			"lsif read c":               "lsif read CONTROL",
			"lsif write control.g":      "lsif write CONTROL.GAIN ",
			"rail vb":                   "rail VBIAS ",
			"pattern che":               "pattern checker",
			"reg read max":              "reg read MAX_COLUMNS ",
		} {
			got, _ := c.Complete(line)
			assert.Equal(t, want, got, line)
		}
	})
}

func TestTheNumberOfArguments(t *testing.T) {
	for line, right := range map[string]bool{
		"safe":                          true,
		"safe now":                      false,
		"rail VDD":                      false,
		"rail VDD 1.8":                  true,
		"scp write A":                   false,
		"scp write A 1":                 true,
		"scp write A 1 force":           true,
		"scp write A 1 force 2":         false,
		"scp diff":                      true,
		"scp diff a b":                  true,
		"scp diff a b c":                false,
		"scp clock 250 kHz":             true,
		"scp xfer 4 1 0":                false,
		"lsif xfer 4 1 0":               true,
		"i2c write 1 2":                 false,
		"i2c write 1 2 3 4 5 force":     true,
		"watch":                         false,
		"watch temp":                    true,
		"watch -n 1 -i 1 scp write A 1": true,
		"help scp read":                 true,
	} {
		t.Run(line, func(t *testing.T) { assert.Equal(t, right, Check(line) == nil) })
	}
}

func FuzzSplit(f *testing.F) {
	f.Add("power up; pattern 'image:a b.png' # c\nscp read ID")
	f.Fuzz(func(t *testing.T, line string) {
		statements, _ := split(line)
		for _, words := range statements {
			require.NotEmpty(t, words)
			require.NotContains(t, words, "")
		}
		_ = Check(line)
	})
}
