package home

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/pixeltest"
)

func TestRememberKeepsWhatPeopleWrote(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("DMDBENCH_HOME", dir)
	path := filepath.Join(dir, settingsFile)
	require.NoError(t, os.WriteFile(path, []byte("\ufeff# Bench 2\r\nLot = \"L\\\"1\" # from the traveller\r\n"+
		"\r\n[aliases]\r\n'1910-553AB' = 'dlp471ne'\r\nlot = 'DLP780NE'\r\n"), 0o666))
	require.NoError(t, Remember(map[string]string{"lot": "$1 'L2'", "operator": `Müller "测试"`}))

	s, err := LoadSettings()
	require.NoError(t, err)
	assert.Equal(t, Settings{
		Lot: "$1 'L2'", Operator: `Müller "测试"`, Aliases: map[string]string{"1910-553AB": "dlp471ne", "lot": "DLP780NE"},
	}, s)
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Regexp(t, `# Bench 2\r\n.*# from the traveller`, string(text))
}

func TestBadSettings(t *testing.T) {
	for _, c := range []struct{ name, text, want string }{
		{"misspelt key", "\nfixtrue = 'sim'", `line 2.*"fixture"`},
		{"short idle timeout", "idle_timeout = '2 s'", `line 1.*from 10 to`},
		{"short viewing time", "viewing_time = '0.1 s'", `line 1.*from 1 to`},
		{"newer format", "format = 2\nnew = 1", `upgrade`},
		{"control character", "operator = \"\\u001b[2J\"", `line 1.*control`},
		{"alias of no part", "[aliases]\nX1 = 'DLP999'", `line 2.*DLP471NE`},
		{"alias that is TI's", "[aliases]\n1910-623AE = 'DLP780NE'", `line 2.*TI's number for DLP650NE`},
		{"the same with a star", "[aliases]\n'*1910-623AE' = 'DLP780NE'", `TI's number for DLP650NE`},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := parseOver(Settings{}, settingsFile, []byte(c.text))
			require.Error(t, err)
			assert.Regexp(t, c.want, err.Error())
		})
	}
}

func FuzzSettings(f *testing.F) {
	f.Add("fixture = 'sim'\n[aliases]\nX1 = 'DLP780NE'")
	f.Fuzz(func(t *testing.T, text string) {
		if s, err := parseOver(Settings{}, settingsFile, []byte(text)); err != nil {
			require.ErrorContains(t, err, settingsFile)
		} else {
			require.Len(t, s.Aliased(), len(s.Aliases))
		}
	})
}

func TestASocketsSettingsOverrideTheStations(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("DMDBENCH_HOME", dir)
	t.Setenv(socketVariable, "")
	require.NoError(t, Remember(map[string]string{"lot": "L1", "fixture": "sim"}))
	require.Error(t, UseSocket("../x"))
	require.NoError(t, UseSocket("Left"))
	require.NoError(t, Remember(map[string]string{"fixture": "usb"}))
	assert.FileExists(t, filepath.Join(dir, "settings.left.toml"))
	for socket, want := range map[string]string{"left": "usb", "right": "sim"} {
		require.NoError(t, UseSocket(socket))
		s, err := LoadSettings()
		require.NoError(t, err)
		assert.Equal(t, []string{"L1", want}, []string{s.Lot, s.Fixture})
	}
}

func TestACalibrationBelongsToItsCamera(t *testing.T) {
	t.Setenv("DMDBENCH_HOME", t.TempDir())
	part := dmdtest.Small(t, "DLP780NE")
	calibrate := func(camera string) {
		for _, source := range []string{"A", "B"} {
			require.NoError(t, ChangeCalibrations(t.Context(), camera, func(c *Calibrations) error {
				_, err := c.Add(part, false, source, pixeltest.Survey{})
				return err
			}))
		}
	}
	calibrated := func(cameras ...string) (have []bool) {
		for _, camera := range cameras {
			c, err := LoadCalibrations(camera)
			require.NoError(t, err)
			have = append(have, c.Find(part, false) != nil)
		}
		return have
	}
	calibrate("v4l2:0")
	assert.Equal(t, []bool{true, false, true}, calibrated("v4l2:0", "v4l2:1", ""))
	calibrate("v4l2:1")
	assert.Equal(t, []bool{true, true, false}, calibrated("v4l2:0", "v4l2:1", ""))
	calibrate("")
	assert.Equal(t, []bool{true, true}, calibrated("v4l2:2", ""))
}
