package record

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/station"
)

func open(t *testing.T, dir string) *Store {
	s, err := Open(t.Context(), dir)
	require.NoError(t, err)
	t.Cleanup(func() { _ = s.Close() })
	return s
}

// unplugged stores a run that calls during, and then fails to reach its fixture.
func unplugged(t *testing.T, s *Store, serial string, during func()) Record {
	bench := &station.Station{Connect: func(context.Context) (*fixture.Client, error) {
		during()
		return nil, errors.New("no port")
	}}
	r, err := s.Inspect(t.Context(), bench, station.Job{Part: dmdtest.Part(t, "DLP780NE"), Serial: serial, Lot: "L1"}, false)
	assert.NoError(t, err)
	return r
}

func TestARunIsStoredFromItsStart(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "odd ?#%41 测试")
	s := open(t, dir)
	const serial = `Müller'); DROP TABLE runs; --`
	first := unplugged(t, s, serial, func() {
		list, err := open(t, dir).List(t.Context(), Filter{})
		require.NoError(t, err)
		assert.Equal(t, Running, list[0].Verdict)
	})
	unplugged(t, s, "other", func() {})
	second := unplugged(t, s, serial, func() {})
	assert.Equal(t, first.ID, second.RetestOf)
	assert.FileExists(t, filepath.Join(dir, "records.db"))

	list, err := s.List(t.Context(), Filter{Serial: serial, Lot: "L1"})
	require.NoError(t, err)
	require.Len(t, list, 2)
	back, err := s.Get(t.Context(), list[1].ID)
	require.NoError(t, err)
	assert.True(t, second.Started.Equal(back.Started))
	back.Started, back.Finished = second.Started, second.Finished
	assert.Equal(t, second, back)

	_, err = s.db.ExecContext(t.Context(), `UPDATE results SET verdict = 'pass'`)
	assert.ErrorContains(t, err, "never edited")
}

func TestNoVerdictWithoutARecord(t *testing.T) {
	s := open(t, t.TempDir())
	r := unplugged(t, s, "S1", func() { require.NoError(t, s.db.Close()) })
	assert.Equal(t, dmd.Error, r.Verdict)
	assert.Contains(t, r.Reasons[0], "not stored")
	back, err := open(t, s.dir).Get(t.Context(), r.ID)
	require.NoError(t, err)
	assert.Equal(t, Interrupted, back.Verdict)
}

func TestSeveralStationsShareANewStore(t *testing.T) {
	dir := t.TempDir()
	var stations sync.WaitGroup
	for i := range 6 {
		stations.Go(func() {
			if s, err := Open(t.Context(), dir); assert.NoError(t, err) {
				defer s.Close()
				assert.Equal(t, []string{"No port."}, unplugged(t, s, fmt.Sprint(i), func() {}).Reasons)
			}
		})
	}
	stations.Wait()
	list, err := open(t, dir).List(t.Context(), Filter{})
	require.NoError(t, err)
	assert.Len(t, list, 6)
}

func TestANewerOrDamagedStoreIsRefusedUntouched(t *testing.T) {
	s := open(t, t.TempDir())
	_, err := s.db.ExecContext(t.Context(), `INSERT INTO goose_db_version (version_id, is_applied) VALUES (99, 1)`)
	require.NoError(t, err)
	for want, path := range map[string]string{"Upgrade dmdbench": s.path, "not a database": dmdtest.File(t, "records.db", "some other file, long enough for a header")} {
		before, err := os.ReadFile(path)
		require.NoError(t, err)
		_, err = Open(t.Context(), filepath.Dir(path))
		require.ErrorContains(t, err, want)
		after, err := os.ReadFile(path)
		require.NoError(t, err)
		assert.Equal(t, before, after)
	}
}
