package record

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/dmdbench/dmdbench/internal/plain"
)

// What a reviewer can decide.
const (
	Accept = "accept"
	Reject = "reject"
)

// Review is a reviewer's disposition of a run. It stands beside the verdict, and never replaces it.
type Review struct {
	ID       string    `json:"id"`
	Made     time.Time `json:"made"`
	Reviewer string    `json:"reviewer"`
	Decision string    `json:"decision"`
	Reason   string    `json:"reason"`
}

// NewReview checks what a reviewer has given.
func NewReview(reviewer, decision, reason string) (Review, error) {
	const longestReason = 10_000
	now := time.Now().UTC().Truncate(time.Millisecond)
	reviewer, err := plain.Label("reviewer", reviewer)
	r := Review{newID(now), now, reviewer, strings.ToLower(decision), strings.TrimSpace(reason)}
	switch {
	case err != nil:
	case !slices.Contains([]string{Accept, Reject}, r.Decision):
		err = fmt.Errorf("the decision is %.40q; give %s or %s", decision, Accept, Reject)
	case r.Reviewer == "" || r.Reason == "":
		err = errors.New("a review needs a reviewer and a reason; give both")
	case len(r.Reason) > longestReason || !utf8.ValidString(r.Reason) || strings.ContainsRune(r.Reason, 0):
		err = fmt.Errorf("the reason must be UTF-8 text of up to %d bytes", longestReason)
	}
	return r, err
}

// AddReview stores a review of a run that is over.
func (s *Store) AddReview(ctx context.Context, id string, r Review) error {
	run, err := s.Get(ctx, id)
	if err != nil {
		return err
	}
	if run.Verdict == Running {
		return fmt.Errorf("run %s is still going; review it when it has ended", id)
	}
	return s.write(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `INSERT INTO reviews (id, run, made, reviewer, decision, reason) VALUES ($1, $2, $3, $4, $5, $6)`,
			r.ID, id, r.Made.Format(timeLayout), r.Reviewer, r.Decision, r.Reason)
		return err
	})
}

func (s *Store) reviews(ctx context.Context, id string) (all []Review, err error) {
	var r Review
	var made string
	err = s.each(ctx, `SELECT id, made, reviewer, decision, reason FROM reviews WHERE run = $1 ORDER BY seq`, []any{id}, func() (err error) {
		r.Made, err = time.Parse(timeLayout, made)
		all = append(all, r)
		return err
	}, &r.ID, &made, &r.Reviewer, &r.Decision, &r.Reason)
	return all, err
}
