package record

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/station"
)

func open(t testing.TB, dir string) *Store {
	s, err := Open(t.Context(), dir)
	require.NoError(t, err)
	t.Cleanup(func() { _ = s.Close() })
	return s
}

// unplugged stores a run that calls during, and then fails to reach its fixture.
func unplugged(t *testing.T, s *Store, serial string, during func()) Record {
	bench := &station.Station{Screen: absent{during: during}}
	job := station.Job{Part: DLP780NE(), Serial: serial, Lot: "L1"}
	r, err := s.Inspect(t.Context(), bench, job, false)
	assert.NoError(t, err)
	return r
}

type absent struct {
	station.Screen
	during func()
}

func (absent) Idle(context.Context) error { return nil }

func (a absent) Attach(context.Context, dmd.Array) error {
	a.during()
	return errors.New("no port")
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
	assert.Equal(t, 1920, back.Shape().Array.Columns)
	back.Profile = nil
	back.Started = second.Started
	back.Finished = second.Finished
	assert.Equal(t, second, back)

	_, err = s.db.ExecContext(t.Context(), `UPDATE results SET verdict = 'pass'`)
	assert.ErrorContains(t, err, "never edited")
}

func TestNoVerdictWithoutARecord(t *testing.T) {
	s := Empty(t)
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
	s := Empty(t)
	_, err := s.db.ExecContext(t.Context(), `INSERT INTO goose_db_version (version_id, is_applied) VALUES (99, 1)`)
	require.NoError(t, err)
	for want, path := range map[string]string{
		"Upgrade dmdbench": s.path,
		"not a database":   dmdtest.File(t, "records.db", "some other file, long enough for a header"),
	} {
		t.Run(want, func(t *testing.T) {
			before, err := os.ReadFile(path)
			require.NoError(t, err)
			_, err = Open(t.Context(), filepath.Dir(path))
			require.ErrorContains(t, err, want)
			after, err := os.ReadFile(path)
			require.NoError(t, err)
			assert.Equal(t, before, after)
		})
	}
}

func TestFiltersAndPages(t *testing.T) {
	s := filled(t, 2*pageSize+3)
	day := time.Date(2026, 1, 2, 0, 0, 0, 0, time.UTC)
	for name, c := range map[string]struct {
		filter Filter
		want   int
	}{
		"all":         {Filter{}, 1003},
		"failed":      {Filter{Verdict: dmd.Fail}, 101},
		"a serial":    {Filter{Serial: "s 77"}, 1},
		"a part":      {Filter{Part: "dlp780ne", Simulated: new(true)}, 1003},
		"real":        {Filter{Simulated: new(false)}, 0},
		"interrupted": {Filter{Verdict: Interrupted}, 0},
		"a day":       {Filter{Since: day, Before: day.AddDate(0, 0, 1)}, 24},
		"the last":    {Filter{Last: 5}, 5},
	} {
		t.Run(name, func(t *testing.T) {
			list, err := s.List(t.Context(), c.filter)
			require.NoError(t, err)
			assert.Len(t, list, c.want)
		})
	}
	// A reader that has stalled must not keep a test from being stored.
	require.NoError(t, s.Each(t.Context(), Filter{Serial: "S1"}, func(Record) error {
		assert.Equal(t, []string{"No port."}, unplugged(t, open(t, s.dir), "new", func() {}).Reasons)
		return nil
	}))
}

func TestReviewsAndBackup(t *testing.T) {
	s := Empty(t)
	r := unplugged(t, s, "S1", func() {})
	for _, decision := range []string{"Reject", "accept"} {
		review, err := NewReview("QA2", decision, "why")
		require.NoError(t, err)
		require.NoError(t, s.AddReview(t.Context(), r.ID, review))
	}
	_, err := NewReview("QA2", "accept", " ")
	require.ErrorContains(t, err, "reason")
	_, err = s.db.ExecContext(t.Context(), `DELETE FROM reviews`)
	require.ErrorContains(t, err, "never deleted")

	copied := filepath.Join(t.TempDir(), "records.db")
	require.NoError(t, s.Backup(t.Context(), copied))
	require.ErrorIs(t, s.Backup(t.Context(), copied), os.ErrExist)
	back, err := open(t, filepath.Dir(copied)).Get(t.Context(), r.ID)
	require.NoError(t, err)
	assert.Equal(t, dmd.Error, back.Verdict)
	assert.Equal(t, Reject, back.Reviews[0].Decision)
	assert.Equal(t, Accept, back.Reviews[1].Decision)
}

// filled returns a store with copies of the stored format's first run, an hour apart. Every tenth fails.
func filled(tb testing.TB, n int) *Store {
	s := format1(tb)
	big := Empty(tb)
	_, err := big.db.ExecContext(tb.Context(), fmt.Sprintf(`ATTACH '%s' AS old; BEGIN;
		INSERT INTO profiles SELECT * FROM old.profiles;
		WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i + 1 < %d)
		INSERT INTO runs SELECT i + 1, 'r' || i, strftime('%%Y-%%m-%%dT%%H:%%M:%%fZ', '2026-01-01', i || ' hours'),
			station, software, 'DLP780NE', 'S' || i, 'S' || i, 'L' || (i / 100), operator, 1, NULL, profile
			FROM n, old.runs WHERE seq = 1;
		INSERT INTO results SELECT runs.seq, id, iif(runs.seq %% 10 = 1, 'fail', 'pass'), 1, method, document
			FROM main.runs, old.results WHERE old.results.seq = 1;
		COMMIT; DETACH old`, s.path, n))
	require.NoError(tb, err)
	return big
}

func format1(tb testing.TB) *Store {
	data, err := os.ReadFile("testdata/format1.db")
	require.NoError(tb, err)
	return open(tb, filepath.Dir(dmdtest.File(tb, storeFile, string(data))))
}

// Never regenerate these files: they are what the first release stored and printed.
func TestFormat1OpensWhole(t *testing.T) {
	text, err := os.ReadFile("testdata/format1.json")
	require.NoError(t, err)
	var want []map[string]any
	require.NoError(t, json.Unmarshal(text, &want))
	s := format1(t)
	require.NoError(t, s.Check(t.Context()))
	pictures := 0
	for _, fields := range want {
		r, err := s.Get(t.Context(), fields["id"].(string))
		require.NoError(t, err)
		var got map[string]any
		text, _ = json.Marshal(r)
		require.NoError(t, json.Unmarshal(text, &got))
		assert.Subset(t, got, fields)
		its, err := s.Pictures(t.Context(), r.ID)
		require.NoError(t, err)
		pictures += len(its)
	}
	assert.Equal(t, []int{8, 5}, []int{len(want), pictures})
}

func BenchmarkLargeStore(b *testing.B) {
	s := filled(b, 100_000)
	b.Run("look up a serial", func(b *testing.B) {
		for b.Loop() {
			list, err := s.List(b.Context(), Filter{Serial: "S77777"})
			require.NoError(b, err)
			require.Len(b, list, 1)
		}
	})
	b.Run("stream every record", func(b *testing.B) {
		var seen, peak uint64
		for b.Loop() {
			require.NoError(b, s.Each(b.Context(), Filter{}, func(Record) error {
				seen++
				if seen%1000 == 0 {
					var memory runtime.MemStats
					runtime.ReadMemStats(&memory)
					peak = max(peak, memory.HeapAlloc)
				}
				return nil
			}))
		}
		b.ReportMetric(float64(peak)/1e6, "peak-heap-MB")
	})
}

func FuzzServer(f *testing.F) {
	for _, start := range []string{"pass/word", "@", "pass@word?x=", "pass#word"} {
		f.Add(start)
	}
	f.Fuzz(func(t *testing.T, start string) {
		server, err := ParseServer("postgres://qa:" + start + "SECRET@db.example/line")
		if err == nil {
			require.NotContains(t, server.String(), "SECRET")
		} else {
			require.NotContains(t, err.Error(), "SECRET")
		}
	})
}
