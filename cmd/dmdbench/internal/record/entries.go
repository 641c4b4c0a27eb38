package record

import (
	"context"
	"database/sql"
	"slices"
	"strings"
	"time"
)

// table is what both databases hold of one table.
type table struct {
	name, columns string
	// entry is the column that holds the ID of a row's entry, after any join.
	entry, join string
	order       string // of the rows, if it matters
}

// entryKind is a kind of entry that a sync copies. An entry is rows of one or more tables, and is copied whole.
type entryKind struct {
	list   string // the query for the IDs
	tables []table
	// with are the tables of the next kind, whose rows are copied along with these.
	with  []table
	count func(*Copied) *int // nil if the kind is not counted
}

const runColumns = "id, started, station, software, part, serial, serial_key, " +
	"lot, operator, simulated, retest_of, profile"

var resultTables = []table{
	{name: "results", columns: "run, verdict, simulated, method, document", entry: "run"},
	{name: "pictures", columns: "run, name, png", entry: "run"},
	{name: "bench_checks", columns: "run, bench, outcome", entry: "run"},
}

// entryKinds has each kind after those that it needs.
var entryKinds = []entryKind{
	{ // An entry that came without its links would be ordered by the clock, so they go first.
		list:   `SELECT DISTINCT entry FROM links`,
		tables: []table{{name: "links", columns: "entry, follows", entry: "entry"}},
	},
	{
		list: `SELECT id FROM runs ORDER BY seq`,
		tables: []table{
			{name: "profiles", columns: "sha256, document", entry: "id", join: "JOIN runs ON profile = sha256"},
			{name: "runs", columns: runColumns, entry: "id", order: "seq"},
		},
		with:  resultTables,
		count: func(c *Copied) *int { return &c.Runs },
	},
	{ // A backup that was made during a run has the run, and lacks its result.
		list:   `SELECT run FROM results`,
		tables: resultTables,
	},
	{
		list:   `SELECT id FROM voids`,
		tables: []table{{name: "voids", columns: "id, run, made, reviewer, reason", entry: "id"}},
		count:  func(c *Copied) *int { return &c.Voids },
	},
	{
		list:   `SELECT id FROM reviews`,
		tables: []table{{name: "reviews", columns: "id, run, made, reviewer, decision, reason", entry: "id"}},
		count:  func(c *Copied) *int { return &c.Reviews },
	},
	{
		list:   `SELECT id FROM lot_entries`,
		tables: []table{{name: "lot_entries", columns: "id, lot_key, made, kind, document", entry: "id"}},
		count:  func(c *Copied) *int { return &c.LotEntries },
	},
}

const (
	// batchSize is how many entries go in one transaction. They are in memory together, with their pictures.
	batchSize = 20
	// networkWait bounds the wait on a network that has gone silent.
	networkWait = 2 * time.Minute
)

// listEntries leaves out a run that is still going. It asks about those second, so that none can begin unseen.
func (s *Store) listEntries(ctx context.Context, kind entryKind) ([]string, error) {
	ctx, cancel := context.WithTimeout(ctx, networkWait)
	defer cancel()
	ids, err := s.column(ctx, kind.list)
	if err != nil || !s.isLocal() {
		return ids, s.failed("read", err)
	}
	unfinished, err := s.column(ctx, `SELECT id FROM runs WHERE id NOT IN (SELECT run FROM results)`)
	running := slices.DeleteFunc(unfinished, func(id string) bool { return !s.isRunning(id) })
	return without(ids, running), s.failed("read", err)
}

// copyMissing copies the entries that one side has and the other lacks. Both lists are by kind.
func copyMissing(ctx context.Context, from, to *Store, has, others [][]string, copied *Copied) error {
	var along []string // what the kind before has copied already
	for i, kind := range entryKinds {
		missing := without(without(has[i], others[i]), along)
		for batch := range slices.Chunk(missing, batchSize) {
			if err := kind.copyBatch(ctx, from, to, batch); err != nil {
				return err
			}
			if kind.count != nil {
				*kind.count(copied) += len(batch)
			}
		}
		along = nil
		if kind.with != nil {
			along = missing
		}
	}
	return nil
}

// copyBatch reads all before it writes, so that the station's file is never locked while the network is slow.
func (k entryKind) copyBatch(ctx context.Context, from, to *Store, ids []string) error {
	ctx, cancel := context.WithTimeout(ctx, networkWait)
	defer cancel()
	tables := slices.Concat(k.tables, k.with)
	rows := make([][][]any, len(tables))
	for i, t := range tables {
		err := t.read(ctx, from, ids, func(_ string, row []any) { rows[i] = append(rows[i], slices.Clone(row)) })
		if err != nil {
			return from.failed("read", err)
		}
	}
	insert := func(tx *sql.Tx) error {
		for i, t := range tables {
			for _, row := range rows[i] {
				if err := t.insert(ctx, tx, row, to.isLocal()); err != nil {
					return err
				}
			}
		}
		return nil
	}
	if !to.isLocal() {
		return to.write(ctx, insert)
	}
	// A retest may come before the run that it follows, since the server's order is that of the clocks.
	return to.failed("write", to.withPragma(ctx, "foreign_keys", 0, 1, func(conn *sql.Conn) error {
		return to.writeWith(ctx, conn, insert)
	}))
}

func (t table) columnList() []string { return strings.Split(t.columns, ", ") }

// read gives each row of some entries, with its entry's ID.
func (t table) read(ctx context.Context, from *Store, ids []string, use func(id string, row []any)) error {
	columns := t.columnList()
	var id string
	row := make([]any, len(columns))
	targets := []any{&id}
	for i := range row {
		targets = append(targets, &row[i])
	}
	text, args := t.selection(t.columns, ids)
	return from.eachRow(ctx, text, args, func() error {
		if i := slices.Index(columns, "simulated"); i >= 0 { // SQLite has no booleans
			row[i] = row[i] == true || row[i] == int64(1)
		}
		use(id, row)
		return nil
	}, targets...)
}

// selection is the query for an entry's ID and some values, from each row of some entries.
func (t table) selection(values string, ids []string) (text string, args []any) {
	var q query
	q.oneOf(t.entry, ids)
	text = "SELECT " + t.entry + ", " + values + " FROM " + t.name + " " + t.join + " WHERE " + q.String()
	if t.order != "" {
		text += " ORDER BY " + t.order
	}
	return text, q.args
}

func (t table) insert(ctx context.Context, tx *sql.Tx, row []any, received bool) error {
	var q query
	marks := make([]string, len(row))
	for i, value := range row {
		marks[i] = q.placeholder(value)
	}
	text := "INSERT INTO " + t.name + " (" + t.columns + ") VALUES (" + strings.Join(marks, ", ") + ")"
	result, err := tx.ExecContext(ctx, text+" ON CONFLICT DO NOTHING", row...)
	if err != nil || !received || t.name != "runs" {
		return err
	}
	added, err := result.RowsAffected()
	if err == nil && added > 0 {
		_, err = tx.ExecContext(ctx, `INSERT INTO received VALUES (?)`, row[0])
	}
	return err
}
