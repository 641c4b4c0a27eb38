//go:build system && linux

package record_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

func TestEverythingAgreesOnPostgres(t *testing.T) {
	url, _ := dmdtest.Postgres(t)
	server, err := record.ParseServer(url)
	require.NoError(t, err)
	require.NoError(t, server.SetUp(t.Context(), nil, nil))
	l := newLine(t)
	l.server, err = server.Open(t.Context())
	require.NoError(t, err)
	defer l.server.Close()
	l.sync = func(s *record.Store) error {
		_, err := s.Sync(t.Context(), server, record.SyncOptions{})
		return err
	}
	l.checkAgreement()
	l.checkSharedLot()
	for _, s := range l.stations {
		done, err := s.Sync(t.Context(), server, record.SyncOptions{Compare: true})
		require.NoError(t, err)
		assert.Zero(t, done)
	}
}
