package record

import (
	"context"
	"fmt"
	"strings"
	"time"
)

// query is a condition, whose text holds nothing from a user.
type query struct {
	where []string
	args  []any
}

func (q *query) String() string { return strings.Join(append([]string{"1 = 1"}, q.where...), " AND ") }

// placeholder adds an argument, and returns what stands for it.
func (q *query) placeholder(value any) string {
	q.args = append(q.args, value)
	return fmt.Sprint("$", len(q.args))
}

// and adds a condition if it applies. Each ? in it stands for the value.
func (q *query) and(applies bool, condition string, value any) {
	if applies {
		q.where = append(q.where, strings.ReplaceAll(condition, "?", q.placeholder(value)))
	}
}

func (q *query) oneOf(column string, values []string) {
	marks := []string{"NULL"} // PostgreSQL allows no empty list
	for _, value := range values {
		marks = append(marks, q.placeholder(value))
	}
	q.where = append(q.where, column+" IN ("+strings.Join(marks, ", ")+")")
}

// eachRow runs a query, and scans each row into the same targets before calling row.
func (s *Store) eachRow(ctx context.Context, text string, args []any, row func() error, targets ...any) error {
	rows, err := s.db.QueryContext(ctx, s.emptyTables+text, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		if err := row(); err != nil {
			return err
		}
	}
	return rows.Err()
}

// column runs a query that gives one text in each row.
func (s *Store) column(ctx context.Context, text string, args ...any) (values []string, err error) {
	var value string
	err = s.eachRow(ctx, text, args, func() error {
		values = append(values, value)
		return nil
	}, &value)
	return values, err
}

// storedTime scans a time in [timeLayout].
type storedTime struct{ *time.Time }

func (t storedTime) Scan(value any) (err error) {
	text, _ := value.(string)
	*t.Time, err = time.Parse(timeLayout, text)
	return err
}
