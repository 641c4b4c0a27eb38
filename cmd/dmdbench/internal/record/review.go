package record

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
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

// Review is a reviewer's decision on a run's part. It stands beside the verdict, and never replaces it.
type Review struct {
	ID       string    `json:"id"`
	Made     time.Time `json:"made"`
	Reviewer string    `json:"reviewer"`
	Decision string    `json:"decision"`
	Reason   string    `json:"reason"`

	run string
}

// Void cancels a run that was a mistake. The run stays in the records, and counts for nothing.
type Void struct {
	ID       string    `json:"id"`
	Made     time.Time `json:"made"`
	Reviewer string    `json:"reviewer"`
	Reason   string    `json:"reason"`
}

// NewReview checks what a reviewer has given.
func NewReview(reviewer, decision, reason string) (Review, error) {
	v, err := NewVoid(reviewer, reason)
	r := Review{ID: v.ID, Made: v.Made, Reviewer: v.Reviewer, Decision: strings.ToLower(decision), Reason: v.Reason}
	if r.Decision != Accept && r.Decision != Reject {
		err = fmt.Errorf("the decision is %.40q; give %s or %s", decision, Accept, Reject)
	}
	return r, err
}

// NewVoid checks what a reviewer has given.
func NewVoid(reviewer, reason string) (Void, error) {
	now := time.Now().UTC().Truncate(time.Millisecond)
	reviewer, err := plain.Label("reviewer", reviewer)
	v := Void{ID: newID(now), Made: now, Reviewer: reviewer, Reason: strings.TrimSpace(reason)}
	switch {
	case err != nil:
		return v, err
	case v.Reviewer == "" || v.Reason == "":
		return v, errors.New("the reviewer or the reason is missing; give both")
	}
	return v, checkReason(v.Reason)
}

func checkReason(reason string) error {
	const longestReason = 10_000
	if len(reason) > longestReason || !utf8.ValidString(reason) || strings.ContainsRune(reason, 0) {
		return fmt.Errorf("the reason must be UTF-8 text of up to %d bytes", longestReason)
	}
	return nil
}

// reviewable returns a run that is over, and is not void.
func (s *Store) reviewable(ctx context.Context, id string) (Record, error) {
	run, err := s.Get(ctx, id)
	switch {
	case err != nil:
		return run, err
	case run.Verdict == Running:
		return run, refuse("run %s is still running; wait until it has ended", id)
	case run.Void != nil:
		return run, refuse("run %s was voided by %s, so it counts for nothing; choose another run", id, run.Void.Reviewer)
	}
	return run, nil
}

// AddReview stores a review of a run. It follows all that this store holds of the part.
func (s *Store) AddReview(ctx context.Context, id string, r Review) error {
	run, err := s.reviewable(ctx, id)
	if err != nil {
		return err
	}
	return s.write(ctx, func(tx *sql.Tx) error {
		h, err := s.history(ctx, run.Serial)
		if err != nil {
			return err
		}
		_, err = tx.ExecContext(ctx,
			`INSERT INTO reviews (id, run, made, reviewer, decision, reason) VALUES (?, ?, ?, ?, ?, ?)`,
			r.ID, id, r.Made.Format(timeLayout), r.Reviewer, r.Decision, r.Reason)
		if err != nil {
			return err
		}
		return link(ctx, tx, r.ID, append(h.heads(), id))
	})
}

// AddVoid cancels a run, and its reviews with it.
func (s *Store) AddVoid(ctx context.Context, id string, v Void) error {
	if _, err := s.reviewable(ctx, id); err != nil {
		return err
	}
	return s.write(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `INSERT INTO voids (id, run, made, reviewer, reason) VALUES (?, ?, ?, ?, ?)`,
			v.ID, id, v.Made.Format(timeLayout), v.Reviewer, v.Reason)
		return err
	})
}
