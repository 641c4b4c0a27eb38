package record

import (
	"context"
	"time"
)

func (s *Store) SetClock(now func() time.Time) { s.now = now }

// Exchange syncs with another station's store, which stands for a server.
func (s *Store) Exchange(ctx context.Context, server *Store) error {
	return s.exchange(ctx, server, false, new(Synced))
}
