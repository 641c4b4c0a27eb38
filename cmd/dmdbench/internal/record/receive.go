package record

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"strings"
	"time"

	"github.com/dmdbench/dmdbench/internal/plain"
)

// maxQuantity is far above any delivery of DMDs.
const maxQuantity = 1_000_000

// ErrOtherReceipt is in the chain of the error for a lot that was opened before, with other details.
var ErrOtherReceipt = errors.New("was received before, with other details")

func (r *Receipt) check() error {
	fields := []struct {
		name  string
		value *string
	}{
		{"lot", &r.Lot}, {"orderable number", &r.Orderable}, {"supplier", &r.Supplier}, {"order", &r.Order},
		{"delivery", &r.Delivery}, {"date code", &r.DateCode}, {"origin", &r.Origin},
	}
	for _, field := range fields {
		text, err := plain.Label(field.name, *field.value)
		if err != nil {
			return Refusal{err}
		}
		*field.value = text
	}
	switch {
	case r.Lot == "":
		return refuse("the lot has no name. Give its name, or scan its label")
	case r.Part == "":
		return refuse("the lot has no part number. Give it, or scan the label")
	case r.Quantity < 1 || r.Quantity > maxQuantity:
		return refuse("the lot's quantity is %d. Give a number from 1 to %d", r.Quantity, maxQuantity)
	}
	return nil
}

// restates reports whether a receipt says nothing that an earlier one does not.
func (r Receipt) restates(old Receipt) bool {
	same := func(a, b string) bool { return a == "" || strings.EqualFold(a, b) }
	return same(r.BaseType, old.BaseType) && r.Quantity == old.Quantity && (r.Sample == 0 || r.Sample == old.Sample) &&
		same(r.Orderable, old.Orderable) && same(r.Supplier, old.Supplier) && same(r.Order, old.Order) &&
		same(r.Delivery, old.Delivery) && same(r.DateCode, old.DateCode) && same(r.Origin, old.Origin)
}

// OpenLot notes what was received. The same box again changes nothing, so any station may scan it. Other details
// for a known lot are refused, unless they are to amend it.
func (s *Store) OpenLot(ctx context.Context, r Receipt, amend bool) (Lot, error) {
	if err := r.check(); err != nil {
		return Lot{}, err
	}
	return s.addToLot(ctx, r.Lot, receiptEntry, func(l Lot) (any, error) {
		switch {
		case l.Received.IsZero(), amend:
			return r, nil
		case r.restates(l.Receipt):
			return nil, nil //nolint:nilnil // there is nothing to add
		}
		return nil, refuse("lot %s %w (%d of %s, order %q)", l.Lot, ErrOtherReceipt, l.Quantity, l.Part, l.Order)
	})
}

// DecideLot adds a decision, which supersedes any earlier one.
func (s *Store) DecideLot(ctx context.Context, name, decision, reviewer, reason string) (Lot, error) {
	reviewer, err := plain.Label("reviewer", reviewer)
	d := LotDecision{Decision: strings.ToLower(decision), Reviewer: reviewer, Reason: strings.TrimSpace(reason)}
	err = errors.Join(err, checkReason(d.Reason))
	switch {
	case err != nil:
		return Lot{}, Refusal{err}
	case d.Decision != Accept && d.Decision != Reject && d.Decision != Hold:
		return Lot{}, refuse("the decision is %.40q; give %s, %s or %s", decision, Accept, Reject, Hold)
	case d.Reviewer == "":
		return Lot{}, refuse("the reviewer is missing; give the name of the person who decides")
	}
	if _, err := s.Lot(ctx, name); err != nil {
		return Lot{}, err
	}
	return s.addToLot(ctx, name, decisionEntry, func(l Lot) (any, error) {
		obstacles := l.Obstacles()
		if d.Decision == Accept && d.Reason == "" && len(obstacles) > 0 {
			return nil, refuse("lot %s is not ready to accept (%s). Finish it first, or give a reason",
				l.Lot, strings.Join(obstacles, "; "))
		}
		d.Made = s.now().UTC().Truncate(time.Millisecond)
		d.Counts = l.Counts
		d.Simulated = l.Simulated
		d.Digest = l.digest()
		return d, nil
	})
}

// lotEntryMaker is given a lot as it stands. It returns the document of a new entry, or nil to add none.
type lotEntryMaker func(Lot) (any, error)

// addToLot reads the lot and adds the entry in one transaction.
func (s *Store) addToLot(ctx context.Context, name string, kind lotEntryKind, entry lotEntryMaker) (Lot, error) {
	name = strings.TrimSpace(name)
	err := s.write(ctx, func(tx *sql.Tx) error {
		l, err := s.readLot(ctx, name)
		if err != nil {
			return err
		}
		content, err := entry(l)
		if content == nil {
			return err
		}
		document, err := json.Marshal(content)
		if err != nil {
			return err
		}
		now := s.now().UTC()
		id := newID(now)
		_, err = tx.ExecContext(ctx, `INSERT INTO lot_entries (id, lot_key, made, kind, document) VALUES (?, ?, ?, ?, ?)`,
			id, LotKey(name), now.Format(timeLayout), kind, string(document))
		if err != nil {
			return err
		}
		return link(ctx, tx, id, l.order.heads())
	})
	if err != nil {
		return Lot{}, err
	}
	return s.Lot(ctx, name)
}
