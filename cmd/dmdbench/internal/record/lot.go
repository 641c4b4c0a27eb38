package record

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

// Hold is the decision on a lot, beside [Accept] and [Reject], that leaves it in quarantine.
const Hold = "hold"

// Receipt is what was received as a lot.
type Receipt struct {
	Lot       string `json:"lot"`
	Part      string `json:"part"`
	BaseType  string `json:"base_type"`
	Orderable string `json:"orderable"`
	Quantity  int    `json:"quantity"`
	// Sample is how many parts are to be tested, or 0 for all.
	Sample   int    `json:"sample"`
	Supplier string `json:"supplier"`
	Order    string `json:"order"`
	Delivery string `json:"delivery"`
	DateCode string `json:"date_code"`
	Origin   string `json:"origin"`
}

// Counts are a lot's parts, by their standing. Tested is all but the open ones.
type Counts struct {
	Tested int `json:"tested"`
	Passed int `json:"passed"`
	Failed int `json:"failed"`
	Held   int `json:"held"`
	Open   int `json:"open"`
}

// LotDecision is a named person's decision on a lot, with the counts as they then stood.
type LotDecision struct {
	Decision  string    `json:"decision"`
	Reviewer  string    `json:"reviewer"`
	Reason    string    `json:"reason"`
	Made      time.Time `json:"made"`
	Counts    Counts    `json:"counts"`
	Simulated bool      `json:"simulated"`
	// Digest is of the lot's plan and its parts' standings.
	Digest string `json:"digest"`
}

// Lot is a lot as it stands. One that has runs and was never opened has no quantity.
type Lot struct {
	Receipt
	Received time.Time `json:"received,omitzero"`
	Counts
	// Simulated is set if the counts are of simulated runs, as they are when no real run has a verdict.
	Simulated bool `json:"simulated"`
	// Others counts the parts of another type that were tested under the lot's name.
	Others int `json:"others"`
	// Decision is that of the last of Decisions, or empty. Changed is set if the plan or a standing has changed since.
	Decision  string        `json:"decision"`
	Changed   bool          `json:"changed_since_decision"`
	Decisions []LotDecision `json:"decisions"`
	Parts     []*Part       `json:"-"`

	order timeline
}

// ToTest returns how many parts the lot's plan asks for, or 0 if it has no quantity.
func (l Lot) ToTest() int { return cmp.Or(l.Sample, l.Quantity) }

// Progress is as in "12 of 21".
func (l Lot) Progress() string {
	if l.ToTest() == 0 {
		return fmt.Sprint(l.Tested)
	}
	return fmt.Sprintf("%d of %d", l.Tested, l.ToTest())
}

// Obstacles are why the lot cannot be accepted without a reason.
func (l Lot) Obstacles() (obstacles []string) {
	note := func(applies bool, format string, args ...any) {
		if applies {
			obstacles = append(obstacles, fmt.Sprintf(format, args...))
		}
	}
	untested := max(l.ToTest()-l.Tested, l.Open)
	note(untested > 0, "untested parts: %d", untested)
	note(untested == 0 && l.Tested == 0, "no part has been tested")
	note(l.Held > 0, "parts held for review: %d", l.Held)
	note(l.Failed > 0 && l.Sample > 0, "failures in a zero-acceptance sample: %d", l.Failed)
	note(l.Others > 0, "parts of another type: %d", l.Others)
	return obstacles
}

// Remarks are what to know before a decision, besides the obstacles. They need the lot's parts.
func (l Lot) Remarks() (sentences []string) {
	notInspected := 0
	for _, p := range l.Parts {
		if p.GoodWithoutMirrors() {
			notInspected++
		}
	}
	if notInspected > 0 {
		sentences = append(sentences, fmt.Sprintf("Parts that passed with their mirrors not inspected: %d.", notInspected))
	}
	if l.Quantity > 0 && len(l.Parts) > l.Quantity {
		const extra = "The lot has %d serials, but its quantity is %d."
		sentences = append(sentences, fmt.Sprintf(extra, len(l.Parts), l.Quantity))
	}
	return sentences
}

// Lot returns a lot, whose name ignores letter case.
func (s *Store) Lot(ctx context.Context, name string) (Lot, error) {
	l, err := s.readLot(ctx, name)
	if err == nil && l.Lot == "" {
		err = refuse("%w of lot %.60q; `dmdbench lots list` gives the names", ErrNotFound, name)
	}
	return l, err
}

// readLot returns a lot with no name if there is none.
func (s *Store) readLot(ctx context.Context, name string) (Lot, error) {
	name = strings.TrimSpace(name)
	l := Lot{Decisions: []LotDecision{}, order: timeline{}}
	if name == "" {
		return l, nil
	}
	if err := s.readLotEntries(ctx, name, &l); err != nil {
		return l, s.failed("read", err)
	}
	runs, err := s.List(ctx, Filter{Lot: name})
	if err != nil {
		return l, err
	}
	l.count(runs)
	if len(l.Decisions) > 0 {
		last := l.Decisions[len(l.Decisions)-1]
		l.Decision = last.Decision
		l.Changed = last.Digest != l.digest()
	}
	return l, nil
}

func (l *Lot) digest() string {
	var standings []string
	for _, p := range l.Parts {
		standings = append(standings, fmt.Sprintf("%v %s", p.Key(), p.Standing))
	}
	slices.Sort(standings)
	state := fmt.Appendf(nil, "%d %d %d %q", l.Quantity, l.Sample, l.Others, standings)
	return fmt.Sprintf("%.8x", sha256.Sum256(state))
}

func (l *Lot) count(runs []Summary) {
	if len(runs) > 0 {
		l.Lot = cmp.Or(l.Lot, runs[0].Lot)
	}
	l.Simulated = CountsAsSimulated(runs)
	for _, p := range PartsOf(runs) {
		switch {
		case p.Simulated != l.Simulated:
		case l.BaseType != "" && !strings.EqualFold(p.Type, l.BaseType):
			l.Others++
		default:
			l.Parts = append(l.Parts, p)
			l.Part = cmp.Or(l.Part, p.Type)
		}
	}
	tally := TallyOf(l.Parts)
	l.Counts = Counts{
		Tested: tally.Judged(), Passed: tally[Good], Failed: tally[Failed], Held: tally[Held], Open: tally[Untested],
	}
}

// lotEntryKind is stored in the table lot_entries.
type lotEntryKind string

const (
	receiptEntry  lotEntryKind = "receipt"  // its document is a [Receipt]
	decisionEntry lotEntryKind = "decision" // its document is a [LotDecision]
)

// readLotEntries applies a lot's entries in their order.
func (s *Store) readLotEntries(ctx context.Context, name string, l *Lot) error {
	const withLinks = `SELECT id, made, kind, document, coalesce(follows, '')
		FROM lot_entries LEFT JOIN links ON entry = id WHERE lot_key = $1`
	var id, follows string
	var made time.Time
	var kind lotEntryKind
	var document []byte
	receipts := map[string]*Receipt{}
	decisions := map[string]*LotDecision{}
	err := s.eachRow(ctx, withLinks, []any{LotKey(name)}, func() error {
		if known := l.order[id]; known != nil {
			known.follows = append(known.follows, follows)
			return nil
		}
		l.order.add(id, made, follows)
		switch kind {
		case receiptEntry:
			receipts[id] = new(Receipt)
			return json.Unmarshal(document, receipts[id])
		case decisionEntry:
			decisions[id] = new(LotDecision)
			return json.Unmarshal(document, decisions[id])
		}
		return nil
	}, &id, storedTime{&made}, &kind, &document, &follows)
	if err != nil {
		return err
	}
	l.applyReceipts(receipts)
	l.applyDecisions(decisions)
	return nil
}

// applyReceipts lets a receipt correct those that its station knew of. Of any others, the larger quantity stands.
func (l *Lot) applyReceipts(receipts map[string]*Receipt) {
	current := "" // the ID of the receipt that stands so far
	for _, id := range l.order.sorted() {
		r := receipts[id]
		if r == nil {
			continue
		}
		l.Received = cmp.Or(l.Received, l.order[id].made)
		if r.Quantity >= l.Quantity || l.order.before(id)[current] {
			l.Receipt = *r
			current = id
		}
	}
}

// applyDecisions puts last any reject or hold that no accept knew of, so that it stands.
func (l *Lot) applyDecisions(decisions map[string]*LotDecision) {
	released := map[string]bool{} // the accepts, and all that they knew of
	for id, d := range decisions {
		if d.Decision == Accept {
			released[id] = true
			maps.Copy(released, l.order.before(id))
		}
	}
	var last []LotDecision
	for _, id := range l.order.sorted() {
		switch d := decisions[id]; {
		case d == nil:
		case released[id]:
			l.Decisions = append(l.Decisions, *d)
		default:
			last = append(last, *d)
		}
	}
	l.Decisions = append(l.Decisions, last...)
}

// Lots returns every lot that was opened or has runs, by name.
func (s *Store) Lots(ctx context.Context) ([]Lot, error) {
	names, err := s.column(ctx, `SELECT lot_key FROM lot_entries UNION SELECT lot FROM runs WHERE lot <> ''`)
	if err != nil {
		return nil, s.failed("read", err)
	}
	keys := map[string]bool{}
	for _, name := range names {
		keys[LotKey(name)] = true
	}
	lots := []Lot{}
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		l, err := s.readLot(ctx, key)
		if err != nil {
			return nil, err
		}
		l.Parts = nil
		lots = append(lots, l)
	}
	return lots, nil
}
