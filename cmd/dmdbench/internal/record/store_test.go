package record

import (
	"database/sql"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

// outsider is another program's connection to a store.
func outsider(t *testing.T, s *Store) *sql.DB {
	db, err := sql.Open("sqlite", s.path)
	require.NoError(t, err)
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func serials(t *testing.T, dir string) (all []string) {
	s, err := Open(t.Context(), dir)
	require.NoError(t, err)
	defer s.Close()
	list, err := s.List(t.Context(), Filter{})
	require.NoError(t, err)
	for _, r := range list {
		all = append(all, r.Serial)
	}
	return all
}

func TestAnOutsideReaderHoldsUpNothing(t *testing.T) {
	s := Empty(t)
	unplugged(t, s, "S1", func() {})
	cursor, err := outsider(t, s).QueryContext(t.Context(), `SELECT id FROM runs UNION ALL SELECT id FROM runs`)
	require.NoError(t, err)
	defer cursor.Close()
	require.True(t, cursor.Next())
	assert.Equal(t, []string{"No port."}, unplugged(t, open(t, s.dir), "S2", func() {}).Reasons)

	backup := filepath.Join(t.TempDir(), storeFile)
	require.NoError(t, s.Backup(t.Context(), backup))
	assert.Equal(t, []string{"S1", "S2"}, serials(t, filepath.Dir(backup)), "the backup has what is still in the log")
	require.NoError(t, cursor.Err())
}

func TestTheMainFileAloneHoldsEveryRecord(t *testing.T) {
	s := Empty(t)
	unplugged(t, s, "S1", func() {})
	data, err := os.ReadFile(s.path)
	require.NoError(t, err)
	assert.Equal(t, []string{"S1"}, serials(t, filepath.Dir(dmdtest.File(t, storeFile, string(data)))))
}

func TestCommitsAreSyncedInFull(t *testing.T) {
	s := Empty(t)
	for pragma, want := range map[string]string{"synchronous": "3", "fullfsync": "1", "checkpoint_fullfsync": "1"} {
		t.Run(pragma, func(t *testing.T) {
			got, err := s.column(t.Context(), "PRAGMA "+pragma)
			require.NoError(t, err)
			assert.Equal(t, []string{want}, got, pragma)
		})
	}
}

func TestALockIsCalledALock(t *testing.T) {
	s := Empty(t)
	_, err := outsider(t, s).ExecContext(t.Context(), `BEGIN IMMEDIATE`)
	require.NoError(t, err)
	err = s.withPragma(t.Context(), "busy_timeout", 0, 0, func(conn *sql.Conn) error {
		return s.writeWith(t.Context(), conn, func(*sql.Tx) error { return nil })
	})
	require.ErrorContains(t, err, "locked by another program")
	assert.NotContains(t, err.Error(), "disk")
}

func TestAResultCannotBeReplaced(t *testing.T) {
	s := Empty(t)
	r := unplugged(t, s, "S1", func() {})
	_, err := outsider(t, s).ExecContext(t.Context(),
		`INSERT OR REPLACE INTO results SELECT seq, run, 'pass', simulated, method, document FROM results`)
	require.NoError(t, err)
	list, err := s.List(t.Context(), Filter{})
	require.NoError(t, err)
	assert.Equal(t, r.Verdict, list[0].Verdict)
}

func TestADamagedStoreIsRestored(t *testing.T) {
	s := Empty(t)
	backup := filepath.Join(t.TempDir(), "backup.db")
	unplugged(t, s, "S1", func() {})
	require.NoError(t, s.Backup(t.Context(), backup))
	_, err := Restore(t.Context(), s.dir, backup)
	require.ErrorContains(t, err, "another dmdbench")
	require.NoError(t, s.Close())

	data, err := os.ReadFile(s.path)
	require.NoError(t, err)
	const pageBytes = 4096
	clear(data[pageBytes:])
	require.NoError(t, os.WriteFile(s.path, data, 0o666))
	require.NoError(t, os.WriteFile(s.path+"-wal", []byte("an old log"), 0o666))
	_, err = Open(t.Context(), s.dir)
	require.ErrorContains(t, err, "are damaged")

	for _, bad := range []string{s.path, dmdtest.File(t, "empty.db", ""), filepath.Join(s.dir, "none.db")} {
		_, err = Restore(t.Context(), s.dir, bad)
		require.ErrorAs(t, err, new(Refusal), bad)
	}
	replaced, err := Restore(t.Context(), s.dir, backup)
	require.NoError(t, err)
	assert.Equal(t, []string{"S1"}, serials(t, s.dir))
	kept, err := os.ReadFile(replaced)
	require.NoError(t, err)
	assert.Equal(t, data, kept)
}

func TestFormat1KeepsItsOrderAndStandings(t *testing.T) {
	list, err := format1(t).List(t.Context(), Filter{})
	require.NoError(t, err)
	var got []Standing
	for _, part := range PartsOf(list) {
		got = append(got, part.Standing)
	}
	assert.Equal(t, []Standing{Good, Good, Good, Failed, Untested, Untested}, got)
	last, err := format1(t).storedFormat(t.Context())
	require.NoError(t, err)
	assert.EqualValues(t, latestFormat, last)
}

func TestAWholeMarkingOfFormat1IsFound(t *testing.T) {
	s := format1(t)
	_, err := s.db.ExecContext(t.Context(), `INSERT INTO runs SELECT NULL, 'old', started, station, software, part,
		'*DLP780NE GH 1', '*DLP780NEGH1', lot, operator, 0, NULL, profile FROM runs LIMIT 1`)
	require.NoError(t, err)
	assert.Equal(t, "old", unplugged(t, s, "gh1", func() {}).RetestOf)
	list, err := s.List(t.Context(), Filter{Serial: "GH1"})
	require.NoError(t, err)
	assert.Len(t, PartsOf(list)[0].Runs, 2)
}

func TestOddKeysAreFoundByTheirIndex(t *testing.T) {
	s := Empty(t)
	var skip any
	var plan string
	row := s.db.QueryRowContext(t.Context(), `EXPLAIN QUERY PLAN SELECT serial_key, serial FROM runs WHERE `+s.oddKeys())
	require.NoError(t, row.Scan(&skip, &skip, &skip, &plan))
	assert.Contains(t, plan, "runs_with_odd_keys")
}
