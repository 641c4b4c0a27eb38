//go:build system && linux

package systemtest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/station"
)

func TestFourStationsSyncThroughRestarts(t *testing.T) {
	const each = 550
	url, control := dmdtest.Postgres(t)
	bench := &station.Station{Connect: func(context.Context) (*fixture.Client, error) {
		return nil, errors.New("no port")
	}}
	homes := []string{t.TempDir(), t.TempDir(), t.TempDir(), t.TempDir()}
	part := dmdtest.Small(t, "DLP780NE")
	for _, home := range homes {
		store, err := record.Open(t.Context(), home)
		require.NoError(t, err)
		for n := range each {
			_, err := store.Inspect(t.Context(), bench, station.Job{Part: part, Serial: fmt.Sprint(n)}, false)
			require.NoError(t, err)
		}
		require.NoError(t, store.Close())
	}
	count := func() (n int) {
		if conn, err := pgx.Connect(t.Context(), url); err == nil {
			defer conn.Close(t.Context())
			_ = conn.QueryRow(t.Context(), `SELECT count(*) FROM dmdbench.results`).Scan(&n)
		}
		return n
	}
	var syncs []*exec.Cmd
	var said transcript
	for _, home := range homes {
		cmd := dmdbench(t, home, "records", "sync", "--to", url, "--retry", "2m")
		cmd.Stdout, cmd.Stderr = &said, &said
		require.NoError(t, cmd.Start())
		syncs = append(syncs, cmd)
	}
	for i, mode := range []string{"immediate", "fast"} {
		require.Eventually(t, func() bool { return count() > 100+400*i }, time.Minute, 5*time.Millisecond, &said)
		control("restart", "-m", mode)
	}
	require.Less(t, count(), 4*each, "the restarts came during the syncs")
	for _, cmd := range syncs {
		require.NoError(t, cmd.Wait(), &said)
	}
	assert.Equal(t, 4*each, count())
	listed := records(t, t.TempDir(), "list", "--from", url)
	assert.Equal(t, 4*each+1, strings.Count(listed, "\n"))
	for _, home := range homes {
		for id := range verdicts(t, home) {
			require.Equal(t, 1, strings.Count(listed, id))
		}
		assert.Contains(t, records(t, home, "sync", "--to", url), "runs 0, reviews 0")
	}
}

func TestTheServerGivesWhatTheStationDoes(t *testing.T) {
	url, _ := dmdtest.Postgres(t)
	data, err := os.ReadFile("../record/testdata/format1.db")
	require.NoError(t, err)
	home := filepath.Dir(dmdtest.File(t, "records.db", string(data)))
	assert.Contains(t, records(t, home, "sync", "--to", url), "runs 8, reviews 1")
	_, rows, _ := strings.Cut(records(t, home, "list"), "\n")
	first := strings.Fields(rows)[0]
	records(t, home, "review", first, "--decision", "reject", "--reviewer", "测试", "--reason", "'; --")
	assert.Contains(t, records(t, home, "sync", "--to", url), "runs 0, reviews 1")
	for _, command := range []string{
		"list --json", "list --verdict interrupted", "list --serial müller --part small --simulated --since 2026-01-01",
		"show " + first, "compare --serial <script> --json",
		"export --out - --format csv", "export --out - --format json", "export --out - --format junit",
		"export --out - --format openhtf", "export --out - --format stdf",
		"report --out - --lot L7", "report --out - --serial <script>",
	} {
		output := func(args ...string) string {
			out, _ := dmdbench(t, home, append(strings.Fields("records "+command), args...)...).Output()
			text, _, _ := strings.Cut(string(out), "<footer>")
			return text
		}
		require.Greater(t, len(output()), 100, command)
		assert.Equal(t, output(), output("--from", url), command)
	}

	said := refusal(t, home, "sync", "--to", strings.Replace(url, dmdtest.Password, "wrong-w0rd", 1))
	assert.Contains(t, said, "authentication failed")
	assert.NotContains(t, said, "w0rd")

	conn, err := pgx.Connect(t.Context(), url)
	require.NoError(t, err)
	defer conn.Close(t.Context())
	_, err = conn.Exec(t.Context(), `INSERT INTO dmdbench.goose_db_version (version_id, is_applied) VALUES (99, true)`)
	require.NoError(t, err)
	assert.Contains(t, refusal(t, home, "sync", "--to", url), "Upgrade dmdbench")
}
