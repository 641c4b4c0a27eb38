package record

import (
	"context"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

func (s *Store) SetClock(now func() time.Time) { s.now = now }

// Exchange syncs with another station's store, which stands for a server.
func (s *Store) Exchange(ctx context.Context, server *Store) error {
	return s.exchange(ctx, server, false, new(Synced))
}

var (
	makeEmpty sync.Once
	emptyFile []byte
)

// Empty returns a new store. It is a copy of the first one, which is much quicker than the migrations.
func Empty(tb testing.TB) *Store {
	makeEmpty.Do(func() {
		first := open(tb, tb.TempDir())
		require.NoError(tb, first.Close())
		data, err := os.ReadFile(first.path)
		require.NoError(tb, err)
		emptyFile = data
	})
	return open(tb, filepath.Dir(dmdtest.File(tb, storeFile, string(emptyFile))))
}

// DLP780NE is parsed once, for every test. No test may change it.
var DLP780NE = sync.OnceValue(func() *dmd.Part {
	part, _ := dmd.Load("DLP780NE") // it is embedded
	return part
})
