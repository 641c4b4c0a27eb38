package record

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dmdbench/dmdbench/internal/pause"
)

// Synced counts what a sync sent.
type Synced struct {
	Runs    int `json:"runs"`
	Reviews int `json:"reviews"`
}

// Sync copies to a server each run that is over, and each review, that it lacks. It keeps no state,
// but asks the server, so it can be cut off at any point and survives a restore of either side.
// If the connection breaks it tries again, until nothing has got through for as long as patience.
func (s *Store) Sync(ctx context.Context, to Server, patience time.Duration) (sent Synced, err error) {
	for giveUp := time.Now().Add(patience); ; {
		before := sent
		if err = s.syncOnce(ctx, to, &sent); sent != before {
			giveUp = time.Now().Add(patience)
		}
		if err == nil || !transient(err) || time.Now().After(giveUp) {
			return sent, err
		}
		if err := pause.For(ctx, 300*time.Millisecond); err != nil {
			return sent, err
		}
	}
}

// KeepSynced syncs twice a minute until ctx ends, and reports how each went.
func (s *Store) KeepSynced(ctx context.Context, to Server, report func(Synced, error)) {
	const every = 30 * time.Second
	for {
		sent, err := s.Sync(ctx, to, 0)
		if ctx.Err() != nil {
			return
		}
		report(sent, err)
		_ = pause.For(ctx, every) // the next round sees that ctx has ended
	}
}

// transient tells a broken connection or a restarting server from a refusal that will stand.
func transient(err error) bool {
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		return slices.Contains([]string{"08", "40", "53", "57"}, refusal.Code[:2])
	}
	lookup, ok := errors.AsType[*net.DNSError](err)
	return !errors.Is(err, errNewer) && (!ok || !lookup.IsNotFound)
}

func (s *Store) syncOnce(ctx context.Context, to Server, sent *Synced) error {
	server, err := to.open(ctx, true)
	if err != nil {
		return err
	}
	defer server.Close()
	return s.pages(ctx, Filter{}, func(page []Summary) error {
		var runs, reviews []string
		for _, r := range page {
			if r.Verdict != Running {
				runs = append(runs, r.ID)
			}
			if r.Decision != "" {
				all, err := s.reviews(ctx, r.ID)
				if err != nil {
					return s.failed("read", err)
				}
				for _, review := range all {
					reviews = append(reviews, review.ID)
				}
			}
		}
		if err := s.send(ctx, server, "runs", runs, runRows, &sent.Runs); err != nil {
			return err
		}
		return s.send(ctx, server, "reviews", reviews, reviewRows, &sent.Reviews)
	})
}

// rowSet is the rows of a table that belong to one entry, whose ID is $1.
type rowSet struct{ table, columns, where string }

var (
	runRows = []rowSet{
		{"profiles", "sha256, document", "sha256 = (SELECT profile FROM runs WHERE id = $1)"},
		{"runs", "id, started, station, software, part, serial, serial_key, lot, operator, simulated, retest_of, profile", "id = $1"},
		{"results", "run, verdict, simulated, method, document", "run = $1"},
		{"pictures", "run, name, png", "run = $1"},
	}
	reviewRows = []rowSet{{"reviews", "id, run, made, reviewer, decision, reason", "id = $1"}}
)

// send copies the entries that the server's table lacks, each in a transaction of its own.
func (s *Store) send(ctx context.Context, server *Store, table string, ids []string, sets []rowSet, count *int) error {
	// This bounds the wait on a network that has gone silent.
	step := func(do func(context.Context) error) error {
		ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
		defer cancel()
		return do(ctx)
	}
	var id string
	has := map[string]bool{}
	if err := step(func(ctx context.Context) error {
		return server.each(ctx, `SELECT id FROM `+table+` WHERE id = ANY($1)`, []any{ids}, func() error {
			has[id] = true
			return nil
		}, &id)
	}); err != nil {
		return server.failed("read", err)
	}
	for _, id := range slices.DeleteFunc(ids, func(id string) bool { return has[id] }) {
		if err := step(func(ctx context.Context) error {
			return server.write(ctx, func(tx *sql.Tx) error { return s.copyRows(ctx, tx, id, sets) })
		}); err != nil {
			return err
		}
		*count++
	}
	return nil
}

// copyRows reads each set whole before it writes, so that the network never holds the station's file.
func (s *Store) copyRows(ctx context.Context, to *sql.Tx, id string, sets []rowSet) error {
	for _, set := range sets {
		columns := strings.Split(set.columns, ", ")
		row, places, marks := make([]any, len(columns)), make([]any, len(columns)), make([]string, len(columns))
		for i := range columns {
			places[i], marks[i] = &row[i], fmt.Sprint("$", i+1)
		}
		var rows [][]any
		if err := s.each(ctx, `SELECT `+set.columns+` FROM `+set.table+` WHERE `+set.where, []any{id}, func() error {
			if i := slices.Index(columns, "simulated"); i >= 0 { // SQLite has no booleans
				row[i] = row[i] != int64(0)
			}
			rows = append(rows, slices.Clone(row))
			return nil
		}, places...); err != nil {
			return err
		}
		for _, row := range rows {
			if _, err := to.ExecContext(ctx, `INSERT INTO `+set.table+` (`+set.columns+`) VALUES (`+strings.Join(marks, ", ")+`) ON CONFLICT DO NOTHING`, row...); err != nil {
				return err
			}
		}
	}
	return nil
}
