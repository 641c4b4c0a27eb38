package record

import (
	"context"
	"database/sql"
)

// Origin is where a store's next runs are made.
type Origin struct {
	// Station is the computer's name if it is empty.
	Station, Socket string
	// Outbox is set if each run is to wait in the socket's outbox, until it has been delivered.
	Outbox bool
}

// SetOrigin applies to every later run.
func (s *Store) SetOrigin(origin Origin) { s.origin.Store(&origin) }

// Waiting is a run that has not been delivered.
type Waiting struct {
	ID string `json:"id"`
	// Trouble is why the last attempt failed, if one was made.
	Trouble string `json:"trouble,omitempty"`
}

// Outbox returns a socket's undelivered runs that are over, oldest first.
func (s *Store) Outbox(ctx context.Context, socket string) ([]Waiting, error) {
	all := []Waiting{}
	var w Waiting
	err := s.eachRow(ctx, `SELECT run, trouble FROM outbox WHERE socket = $1 ORDER BY seq`, []any{socket}, func() error {
		if !s.isRunning(w.ID) {
			all = append(all, w)
		}
		return nil
	}, &w.ID, &w.Trouble)
	return all, s.failed("read", err)
}

// NoteDelivery takes a run out of the outbox, or keeps the failure if there was one.
func (s *Store) NoteDelivery(ctx context.Context, id string, failure error) error {
	return s.write(ctx, func(tx *sql.Tx) (err error) {
		if failure == nil {
			_, err = tx.ExecContext(ctx, `DELETE FROM outbox WHERE run = ?`, id)
		} else {
			_, err = tx.ExecContext(ctx, `UPDATE outbox SET trouble = ?1 WHERE run = ?2 AND trouble <> ?1`, failure.Error(), id)
		}
		return err
	})
}
