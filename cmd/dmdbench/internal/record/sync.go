package record

import (
	"context"
	"errors"
	"net"
	"slices"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dmdbench/dmdbench/internal/pause"
)

// Copied counts the entries that went one way.
type Copied struct {
	Runs       int `json:"runs"`
	Reviews    int `json:"reviews"`
	Voids      int `json:"voids"`
	LotEntries int `json:"lot_entries"`
}

// Synced is what a sync did. Its own counts are of what it sent.
type Synced struct {
	Copied
	Received Copied `json:"received"`
	// Differ has the IDs of the entries that both sides hold with different content. Neither is changed.
	Differ []string `json:"differ,omitempty"`
}

// Moved reports whether anything was sent or received.
func (s Synced) Moved() bool { return s.Copied != Copied{} || s.Received != Copied{} }

// SyncOptions say how hard a sync tries.
type SyncOptions struct {
	// RetryFor is how long to go on trying after the last entry got through.
	RetryFor time.Duration
	// Compare reads every entry on both sides, to find those that differ.
	Compare bool
}

// Sync gives each side the entries that it lacks, but no run that is still going. It keeps no state,
// so it can be cut off at any point and survives a restore of either side.
func (s *Store) Sync(ctx context.Context, with Server, options SyncOptions) (done Synced, err error) {
	const retryEvery = 300 * time.Millisecond
	giveUp := time.Now().Add(options.RetryFor)
	for {
		before := done
		err = s.syncOnce(ctx, with, options.Compare, &done)
		if done.Copied != before.Copied || done.Received != before.Received {
			giveUp = time.Now().Add(options.RetryFor)
		}
		if err == nil || !transient(err) || time.Now().After(giveUp) {
			return done, err
		}
		if err := pause.For(ctx, retryEvery); err != nil {
			return done, err
		}
	}
}

// KeepSynced syncs twice a minute until ctx ends, and reports how each went. It compares the two sides once.
func (s *Store) KeepSynced(ctx context.Context, with Server, report func(Synced, error)) {
	const every = 30 * time.Second
	compared := false
	for {
		done, err := s.Sync(ctx, with, SyncOptions{Compare: !compared})
		if ctx.Err() != nil {
			return
		}
		compared = compared || err == nil
		report(done, err)
		_ = pause.For(ctx, every) // the next round sees that ctx has ended
	}
}

// transient reports whether another try could work, as after a broken connection or a restart of the server.
func transient(err error) bool {
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		// The SQLSTATE classes: connection, rollback, resources, and the operator's intervention.
		return slices.Contains([]string{"08", "40", "53", "57"}, refusal.Code[:2])
	}
	lookup, ok := errors.AsType[*net.DNSError](err)
	return !errors.Is(err, errNewer) && (!ok || !lookup.IsNotFound)
}

func (s *Store) syncOnce(ctx context.Context, with Server, compare bool, done *Synced) error {
	server, err := with.openToWrite(ctx)
	if err != nil {
		return err
	}
	defer server.Close()
	return s.exchange(ctx, server, compare, done)
}

// exchange lists the kinds of entry from last to first, and copies them from first to last. So whatever a listed
// entry refers to is listed too, and is copied before it, though other stations write meanwhile.
func (s *Store) exchange(ctx context.Context, server *Store, compare bool, done *Synced) error {
	ours := make([][]string, len(entryKinds))
	theirs := make([][]string, len(entryKinds))
	for i, kind := range slices.Backward(entryKinds) {
		var localErr, serverErr error
		ours[i], localErr = s.listEntries(ctx, kind)
		theirs[i], serverErr = server.listEntries(ctx, kind)
		if err := errors.Join(localErr, serverErr); err != nil {
			return err
		}
	}
	if err := copyMissing(ctx, s, server, ours, theirs, &done.Copied); err != nil {
		return err
	}
	if err := copyMissing(ctx, server, s, theirs, ours, &done.Received); err != nil {
		return err
	}
	if !compare {
		return nil
	}
	done.Differ = nil
	for i, kind := range entryKinds {
		differ, err := kind.differences(ctx, s, server, ours[i])
		if err != nil {
			return err
		}
		done.Differ = append(done.Differ, without(differ, done.Differ)...)
	}
	return nil
}

// without returns the IDs that are not among some others, in their order.
func without(ids, others []string) []string {
	known := make(map[string]bool, len(others))
	for _, id := range others {
		known[id] = true
	}
	return slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return known[id] })
}
