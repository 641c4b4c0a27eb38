package tomlfile

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestASyntaxErrorGivesItsOwnRemedy(t *testing.T) {
	for name, c := range map[string]struct{ line, want string }{
		"a Windows path":   {`camera = "folder:C:\Users\shots"`, "single quotes"},
		"a no-break space": {"camera\u00a0= 1", "type its spaces again"},
		"no quotes":        {"max = 1.9 V", "straight quotes"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := Parse("settings.toml", []byte("# a title\n"+c.line))
			assert.ErrorContains(t, err, "settings.toml, line 2")
			assert.ErrorContains(t, err, c.want)
		})
	}
}
