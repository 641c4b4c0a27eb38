package tui

import (
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/station"
)

func driveScript(t *testing.T, text string) *driver {
	return drive(t, func(c *Config) {
		c.Settings.Script = dmdtest.File(t, "line.star", text)
		c.Settings.Parameters = map[string]home.Parameter{"tray": "T7"}
	})
}

func TestAScriptAtTheStation(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := driveScript(t, `
power_up()
print("hello", operator)
step("tray", lambda: measure("tray", ask("Which tray?"), equals = param("tray")))
step("window", lambda: confirm("Window clean?"))`)
		d.scan("GOOD1")
		d.see("Ana +line ", `Which tray\?`, "hello Ana", "SOCKET POWERED")
		assert.Equal(t, []string{"identify", "script", "power up", "tray"}, d.live.steps)
		d.scan("T7")
		d.see(`Window clean\?`)
		d.scan("GOOD2")
		d.see(`Window clean\?`, `"GOOD2" is not yes or no`)
		d.scan("YES")
		d.see("PASS", "SOCKET OFF", "1 pass", "Skipped: optical")
		assert.Equal(t, []station.Answer{
			{Step: "tray", Question: "Which tray?", Answer: "T7"},
			{Step: "window", Question: "Window clean?", Answer: "yes"},
		}, d.last.Answers)

		d.scan("GOOD2")
		d.see(`Which tray\?`)
		d.scan("T7")
		d.see(`Window clean\?`)
		d.press("enter")
		d.see(`Window clean\?`)
		d.press("down", "down", "enter")
		d.see("FAIL", "1 fail")

		d.scan("GOOD3")
		d.see(`Which tray\?`)
		d.press("esc")
		d.see("ABORTED", "SOCKET OFF")
	})
}

func TestAScriptsMirrorsByEye(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := driveScript(t, "power_up()\ncheck_mirrors()\nask(param('tray') + ' has %d defects' % len(defects()))")
		d.press("f6")
		d.scan("GOOD1")
		d.pick("Yes, begin")
		for _, screen := range station.EyeScreens() {
			d.see("See a defect", "─ "+screen.Name+" ─")
			d.press("enter")
		}
		d.see("T7 has 0 defects")
		d.press("enter")
		d.see("PASS")
		assert.Equal(t, station.MethodEye, d.last.Method)
	})
}

func TestAScriptsMistakeKeepsTheStationShut(t *testing.T) {
	config := Config{Spec: backend.Spec{Fixture: "sim"}, Settings: home.Settings{Script: "prodution"}}
	_, err := New(config)
	require.ErrorContains(t, err, `did you mean "production"`)
	config.Script = "none"
	_, err = New(config)
	require.NoError(t, err)
}
