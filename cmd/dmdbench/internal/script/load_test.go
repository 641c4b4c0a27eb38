package script

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
)

// folder writes some files in a folder of scripts, which has secret.star beside it, and returns main.star's path.
func folder(t *testing.T, files map[string]string) string {
	dir := filepath.Join(t.TempDir(), "scripts")
	files["../secret.star"] = "x = 1"
	for name, text := range files {
		path := filepath.Join(dir, name)
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o777))
		require.NoError(t, os.WriteFile(path, []byte(text), 0o666))
	}
	return filepath.Join(dir, "main.star")
}

func TestLoad(t *testing.T) {
	var printed []string
	main := folder(t, map[string]string{
		"main.star":   "load('lib/a.star', 'check')\nload('./limits.star', most = 'MOST')\ncheck(most)",
		"lib/a.star":  "load('../limits.star', 'MOST')\ndef check(x):\n  measure(part.name, x, max = MOST)",
		"limits.star": "\ufeffprint('once')\r\nMOST = param('most', 1)\r\n",
	})
	s, err := Load(main, Options{
		Parameters: map[string]string{"most": "3"}, Print: func(line string) { printed = append(printed, line) },
	})
	require.NoError(t, err)
	require.NoError(t, os.RemoveAll(filepath.Dir(main)))
	r := perform(t, s, "DLP780NE", noBus)
	assert.Equal(t, dmd.Pass, r.Verdict, r.Reasons)
	assert.Equal(t, []string{"once"}, printed)
	files := r.Script.Files
	require.Len(t, files, 3)
	assert.Equal(t, []string{"main.star", "lib/a.star", "limits.star", "print('once')\nMOST = param('most', 1)\n"},
		[]string{files[0].Name, files[1].Name, files[2].Name, files[2].Text})
}

func TestLoadsThatAreRefused(t *testing.T) {
	for name, want := range map[string]string{
		"../secret.star":        `main.star, line 1: .*only from its own folder`,
		`..\\secret.star`:       `own folder`,
		"lib/../../secret.star": `own folder`,
		"/secret.star":          `own folder`,
		"":                      `not an ordinary file`,
		"main.star":             `cycle: main.star loads main.star`,
		"missing.star":          `there is no file`,
		"lib":                   `not an ordinary file`,
		"lib/a.star":            `b.star, line 1: .*cycle: lib/a.star loads lib/b.star loads lib/a.star`,
		"broken.star":           `broken.star, line 2: undefined: z`,
		"other.star":            `does not define x`,
		"idle.star":             `idle.star, line 2.*write check_mirrors\(\)`,
		"link.star":             `own folder`,
		"up/secret.star":        `own folder`,
		"here/main.star":        `cycle`,
	} {
		t.Run(name, func(t *testing.T) {
			main := folder(t, map[string]string{
				"main.star": "load('" + name + "', 'x')", "lib/a.star": "load('b.star', 'y')\nx = 1",
				"lib/b.star": "load('a.star', 'x')\ny = 1", "broken.star": "x = 1\ny = z", "other.star": "y = 1",
				"idle.star": "x = 1\ncheck_mirrors",
			})
			for link, target := range map[string]string{"link.star": "../secret.star", "up": "..", "here": "."} {
				if err := os.Symlink(target, filepath.Join(filepath.Dir(main), link)); err != nil {
					t.Skip(err)
				}
			}
			_, err := Load(main, Options{})
			require.Error(t, err)
			assert.Regexp(t, want, err.Error())
		})
	}
}

func TestALoadedFileIsHeldToTheSameRules(t *testing.T) {
	for _, c := range []struct{ name, lib, main, want string }{
		{"memory", "x = [0] * 1000000000", "", `error .*lib.star, line 3: .*256 MiB`},
		{"memory in a function", "def g():\n  return 'x' * 1000000000", "g()", `error .*lib.star, line 4: .*256 MiB`},
		{"an unused False", "def g():\n  1 > 2", "g()", `inconclusive .*Line 4 of .*lib.star gave False`},
		{"a skip that steers", "def g():\n  if check_bus():\n    check_mirrors()", "g()",
			`inconclusive.*line 4 of .*lib`},
		// Both files call at line 4, column 15, and only one of them drops the result.
		{"one place in two files", "def g():\n     check_bus()", "ok = check_bus()\nif ok:\n  check_mirrors()",
			`inconclusive.*line 4 of the script`},
		{"a skip returned", "def g():\n  return check_bus()", "step('s', g)", `pass`},
		{"a stop while loading", "step('s', lambda: 1 // 0)", "", `error \[\S*lib.star, line 3: .*zero\.\]`},
	} {
		t.Run(c.name, func(t *testing.T) {
			s, err := Load(folder(t, map[string]string{
				"main.star": healthy + "load('lib.star', 'g')\n" + c.main, "lib.star": "def g():\n  pass\n" + c.lib,
			}), Options{})
			require.NoError(t, err)
			assert.Regexp(t, "^"+c.want, summary(perform(t, s, "DLP780NE", noBus)))
		})
	}
}

func TestInputsAreFoundPastMistakes(t *testing.T) {
	main := folder(t, map[string]string{
		"main.star": "if (\nload(\n  'lib/a.star', 'x')", "lib/a.star": `load("\x62.star", "y")`,
		"lib/b.star": "load('a.star', 'x')",
	})
	dir := filepath.Dir(main)
	assert.Equal(t, []string{main, filepath.Join(dir, "lib/a.star"), filepath.Join(dir, "lib/b.star")}, Inputs(main))
}
