//go:build system && linux

package systemtest

import (
	"encoding/json"
	"net/url"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

func execSQL(t *testing.T, address, statement string) error {
	conn, err := pgx.Connect(t.Context(), address)
	require.NoError(t, err)
	defer conn.Close(t.Context())
	_, err = conn.Exec(t.Context(), statement)
	return err
}

// lineServer is a server whose roles were made by the SQL of the manual.
type lineServer struct {
	host   string
	manual string
}

func newLineServer(t *testing.T) lineServer {
	admin, _ := dmdtest.Postgres(t)
	manual, err := os.ReadFile(repository + "/docs/server.md")
	require.NoError(t, err)
	statements := regexp.MustCompile("(?s)```sql\n(.*?)```").FindStringSubmatch(string(manual))[1]
	for statement := range strings.Lines(statements) {
		require.NoError(t, execSQL(t, admin, statement))
	}
	address, err := url.Parse(admin)
	require.NoError(t, err)
	return lineServer{address.Host, string(manual)}
}

func (s lineServer) as(role string) string {
	return "postgres://" + role + ":change-me@" + s.host + "/line"
}

// followManual runs its commands, and returns what they printed.
func (s lineServer) followManual(t *testing.T, home string) (printed string) {
	for _, line := range regexp.MustCompile(`(?m)^    dmdbench records (.*)$`).FindAllStringSubmatch(s.manual, -1) {
		printed += records(t, home, strings.Fields(strings.Replace(line[1], "@db.example", ":change-me@"+s.host, 1))...)
	}
	return printed
}

func TestALineWithARoleForEachStation(t *testing.T) {
	server := newLineServer(t)
	first := t.TempDir()
	second := t.TempDir()
	part := smallPart(t)
	bright := dmdtest.File(t, "bright.csv", "5,5,bright")
	failed := inspectWith(t, program, first, "--part", part, "--serial", "S1", "--sim-defects", bright)
	assert.Contains(t, refusal(t, first, "sync", "--to", server.as("bench1")), "records setup")
	assert.Contains(t, server.followManual(t, first), failed.ID)

	t.Run("a review works from any station", func(t *testing.T) {
		assert.Contains(t, records(t, second, "sync", "--to", server.as("bench2")), "Received: runs 1")
		assert.Equal(t, record.Held, inspectWith(t, program, second, "--part", part, "--serial", "s1").Standing)
		assert.NotContains(t, records(t, second, "list"), failed.ID)
		assert.Contains(t, records(t, second, "list", "--all-stations"), failed.ID)
		desk := t.TempDir()
		records(t, second, "sync", "--to", server.as("bench2"))
		said := records(t, desk, "review", failed.ID, "--from", server.as("bench2"),
			"--decision", "accept", "--reviewer", "QA", "--reason", "Dust")
		assert.Contains(t, said, "releases the failure in run "+failed.ID)
		records(t, first, "sync", "--to", server.as("bench1"))
		assert.Contains(t, records(t, first, "show", failed.ID), "standing is pass")
	})
	t.Run("nobody edits a record", func(t *testing.T) {
		for _, edit := range []string{
			`UPDATE dmdbench.results SET verdict = 'pass'`, `DELETE FROM dmdbench.reviews`, `TRUNCATE dmdbench.links`,
			`INSERT INTO dmdbench.results SELECT * FROM dmdbench.results ON CONFLICT (run) DO UPDATE SET verdict = 'pass'`,
		} {
			require.ErrorContains(t, execSQL(t, server.as("dmdbench"), edit), "records are never")
			require.ErrorContains(t, execSQL(t, server.as("bench1"), edit), "permission denied")
		}
		inspectWith(t, program, second, "--part", part, "--serial", "S2")
		assert.Contains(t, refusal(t, second, "sync", "--to", server.as("quality")), "permission denied")
		assert.Contains(t, refusal(t, second, "setup", "--to", server.as("bench1"), "--station", "quality"), "does not own")
		assert.Contains(t, refusal(t, second, "setup", "--to", server.as("dmdbench"), "--reader", `x"; --`), "no role")
	})
	t.Run("sync reports a record that differs", func(t *testing.T) {
		require.NoError(t, execSQL(t, server.as("dmdbench"), `ALTER TABLE dmdbench.results DISABLE TRIGGER never_changed;
			UPDATE dmdbench.results SET verdict = 'pass'`))
		assert.Regexp(t, "differ.*: 1 .*"+failed.ID, refusal(t, first, "sync", "--to", server.as("bench1")))
	})
}

// testStoredData has the released program make a home folder and a server's schema.
func (old release) testStoredData(t *testing.T) {
	server := newLineServer(t)
	home := t.TempDir()
	part := smallPart(t)
	t.Setenv("DMDBENCH_HOME", home)
	require.NoError(t, os.WriteFile(home+"/settings.toml", []byte("format = 1\nlot = 'L7'\nfixture = 'sim'\n"), 0o666))
	run(t, home, old.program, "camera", "calibrate", "--fixture", "sim", "--part", part, "--serial", "GOOD")
	bright := dmdtest.File(t, "bright.csv", "5,5,bright")
	failed := inspectWith(t, old.program, home, "--part", part, "--serial", "S1", "--sim-defects", bright)
	inspectWith(t, old.program, home, "--part", part, "--serial", "S1")
	rejected := inspectWith(t, old.program, home, "--part", part, "--serial", "S2")
	run(t, home, old.program, "records", "review", rejected.ID,
		"--decision", "reject", "--reviewer", "QA", "--reason", "Chipped")
	run(t, home, old.program, "records", "sync", "--to", server.as("dmdbench"))
	var before []map[string]any
	exported := run(t, home, old.program, "records", "export", "--format", "json", "--out", "-")
	require.NoError(t, json.Unmarshal([]byte(exported), &before))
	requireWhole := func(from ...string) {
		var after []map[string]any
		text := records(t, home, append([]string{"export", "--format", "json", "--out", "-"}, from...)...)
		require.NoError(t, json.Unmarshal([]byte(text), &after))
		require.Len(t, after, len(before))
		for i, standing := range []string{"held", "held", "fail"} {
			assert.Subset(t, after[i], before[i])
			assert.Equal(t, standing, after[i]["standing"])
		}
	}
	requireWhole()
	requireWhole("--from", server.as("dmdbench"))
	run(t, home, old.program, "records", "list", "--from", server.as("dmdbench")) // reading did not upgrade it
	assert.Contains(t, server.followManual(t, home), failed.ID)
	requireWhole("--from", server.as("quality"))
	run(t, home, program, "doctor")
	assert.Equal(t, record.Good, inspectWith(t, program, home, "--part", part, "--serial", "S3").Standing)
}
