package home

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

func TestPartsUnderProtocols(t *testing.T) {
	house, err := dmd.Parse("house.toml", []byte("base = 'DLP780NE'\nname = 'HOUSE'"))
	require.NoError(t, err)
	example := dmdtest.Examples(t, "buses.md", "toml")[0]
	description := dmdtest.File(t, "d.toml", strings.Replace(example, `parts = ["DLP780NE"]`, `parts = ["DLP660TE"]`, 1))
	for _, c := range []struct{ name, entries, file, refusal string }{
		{"misspelt part", "DLP780EN = 'a'", "", `settings.toml, line 4: .*did you mean "DLP780NE"`},
		{"misspelt profile", "HOSUE = 'a'", "", `did you mean "HOUSE"`},
		{"an unknown part", "DLP12 = 'a'", "", `choose from DLP471NE`},
		{"an orderable number", "dlp780nea0fyu = 'a'", "a", ""},
		{"the station's alias", "X1 = 'a'", "a", ""},
		{"the profile before its base", "DLP780NE = 'a'\nhouse = 'b'", "b", ""},
		{"another profile", "LAB_RIG = 'a'", "", ""},
		{"a part that its description lists", "DLP660TE = '" + description + "'", "", ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			dir := filepath.Dir(dmdtest.File(t, settingsFile, "[aliases]\nX1 = 'DLP780NE'\n[protocols]\n"+c.entries))
			t.Setenv("DMDBENCH_HOME", dir)
			s, err := LoadSettings()
			require.NoError(t, err)
			err = s.CheckProtocols(house)
			if c.refusal != "" {
				require.Error(t, err)
				assert.Regexp(t, c.refusal, err.Error())
				return
			}
			require.NoError(t, err)
			assert.Equal(t, c.file, strings.TrimPrefix(s.ProtocolFor(house), dir+string(filepath.Separator)))
		})
	}
}
