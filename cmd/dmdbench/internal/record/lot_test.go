package record_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
)

func TestSampleSize(t *testing.T) {
	// The binomial limit, ln 0.1 / ln 0.9, is the 22 of the published LTPD tables.
	for quantity, want := range map[int]int{1: 1, 10: 9, 21: 11, 100_000: 22} {
		assert.Equal(t, want, record.SampleSize(quantity), quantity)
	}
	for quantity := 2; quantity <= 50; quantity++ {
		bad := (quantity + 9) / 10
		size := record.SampleSize(quantity)
		missed := func(size int) float64 {
			if size > quantity-bad {
				return 0
			}
			return float64(combin.Binomial(quantity-bad, size)) / float64(combin.Binomial(quantity, size))
		}
		assert.LessOrEqual(t, missed(size), 0.1, quantity)
		assert.Greater(t, missed(size-1), 0.1, quantity)
	}
}

func TestWhatStopsAnAccept(t *testing.T) {
	for want, c := range map[string]struct {
		sample int
		runs   map[string][]string
	}{
		"":                     {0, map[string][]string{"A": {"pass"}, "B": {"fail-a"}, "C": {"error", "pass"}}},
		"untested parts: 1":    {0, map[string][]string{"A": {"pass", "pass"}, "B": {"pass"}, "C": {"error"}}},
		"held for review: 1":   {2, map[string][]string{"A": {"pass"}, "B": {"fail-a", "pass"}}},
		"acceptance sample: 1": {2, map[string][]string{"A": {"pass"}, "B": {"fail-a"}}},
	} {
		t.Run(want, func(t *testing.T) {
			l := newLine(t)
			receipt := record.Receipt{Lot: "L1", Part: "DLP780NE", BaseType: "DLP780NE", Quantity: 3, Sample: c.sample}
			_, err := l.stations[0].OpenLot(t.Context(), receipt, false)
			require.NoError(t, err)
			for serial, runs := range c.runs {
				for _, run := range runs {
					l.run(0, l.profiles[0], serial, "l1", outcomes[run])
				}
			}
			_, err = l.stations[0].DecideLot(t.Context(), "L1", record.Accept, "QA", "")
			if want == "" {
				require.NoError(t, err)
				return
			}
			require.ErrorContains(t, err, want)
			lot, err := l.stations[0].DecideLot(t.Context(), "L1", record.Accept, "QA", "The line is waiting")
			require.NoError(t, err)
			assert.Equal(t, record.Accept, lot.Decision)
		})
	}
}

func (l *line) checkSharedLot() {
	receipt := record.Receipt{Lot: "Äl-1", Part: "DLP780NE", BaseType: "DLP780NE", Quantity: 2, Order: "'; --"}
	for at, store := range l.stations {
		_, err := store.OpenLot(l.Context(), receipt, false)
		require.NoError(l, err)
		l.run(at, l.profiles[at], fmt.Sprint("S", at), "äL-1", outcomes["pass"])
	}
	l.syncAll()
	_, err := l.stations[0].DecideLot(l.Context(), "äl-1", record.Accept, "QA", "")
	require.NoError(l, err)
	l.syncAll()
	l.clocks[1] = l.clocks[0].Add(-time.Hour)
	_, err = l.stations[1].DecideLot(l.Context(), "ÄL-1", record.Hold, "QA", "")
	require.NoError(l, err)
	l.syncAll()
	for _, store := range []*record.Store{l.stations[0], l.stations[1], l.server} {
		lot, err := store.Lot(l.Context(), "äl-1")
		require.NoError(l, err)
		assert.Equal(l, []any{receipt, "2 of 2", record.Hold}, []any{lot.Receipt, lot.Progress(), lot.Decision})
	}
}

func TestTwoStationsShareALot(t *testing.T) { newLine(t).checkSharedLot() }

func TestStationsThatDisagreeOnALot(t *testing.T) {
	l := newLine(t)
	l.clocks[1] = l.clocks[0].Add(time.Hour)
	for at, decision := range []string{record.Reject, record.Accept} {
		receipt := record.Receipt{Lot: "L1", Part: "DLP780NE", Quantity: 21 - 20*at}
		_, err := l.stations[at].OpenLot(t.Context(), receipt, false)
		require.NoError(t, err)
		_, err = l.stations[at].DecideLot(t.Context(), "L1", decision, "QA", "why")
		require.NoError(t, err)
	}
	l.syncAll()
	lot, err := l.server.Lot(t.Context(), "L1")
	require.NoError(t, err)
	assert.Equal(t, []any{21, record.Reject, false}, []any{lot.Quantity, lot.Decision, lot.Changed})

	lot.Quantity = 2
	lot, err = l.stations[1].OpenLot(t.Context(), lot.Receipt, true)
	require.NoError(t, err)
	assert.Equal(t, []any{2, true}, []any{lot.Quantity, lot.Changed})
}

func TestAPassInAnotherLotIsNoTestOfThisOne(t *testing.T) {
	for story, want := range map[string]record.Counts{
		"error":         {Open: 1},
		"inconclusive":  {Open: 1},
		"error pass":    {Tested: 1, Passed: 1},
		"error accept":  {Tested: 1, Passed: 1},
		"fail-a accept": {Tested: 1, Passed: 1},
	} {
		t.Run(story, func(t *testing.T) {
			l := newLine(t)
			last := l.run(0, l.profiles[0], "S1", "L1", outcomes["pass"])
			for word := range strings.FieldsSeq(story) {
				if word == record.Accept {
					require.NoError(t, l.review(0, last.ID, word))
				} else {
					last = l.run(0, l.profiles[0], "S1", "L2", outcomes[word])
				}
			}
			lot, err := l.stations[0].Lot(t.Context(), "L2")
			require.NoError(t, err)
			assert.Equal(t, want, lot.Counts)
			if want.Open > 0 {
				assert.Equal(t, last.ID, lot.Parts[0].Basis.ID)
			}
			assert.Equal(t, want.Open > 0, len(lot.Obstacles()) > 0)
			assert.Equal(t, lot.Parts[0].Standing, l.views(l.stations[0], "L2")["report"]["S1"])
			assert.Equal(t, record.Good, l.standing(l.stations[0], "S1"))
		})
	}
}

func TestAnUnseenRejectOutlastsAHoldAndItsAccept(t *testing.T) {
	l := newLine(t)
	l.run(0, l.profiles[0], "S1", "L1", outcomes["pass"])
	l.syncAll()
	decide := func(at int, decision string) {
		_, err := l.stations[at].DecideLot(t.Context(), "L1", decision, "QA", "why")
		require.NoError(t, err)
	}
	l.clocks[1] = l.clocks[0].Add(time.Hour)
	decide(0, record.Reject)
	decide(1, record.Hold)
	decide(1, record.Accept)
	l.syncAll()
	lot, err := l.server.Lot(t.Context(), "L1")
	require.NoError(t, err)
	assert.Equal(t, record.Reject, lot.Decision)

	lot, err = l.stations[1].DecideLot(t.Context(), "L1", record.Accept, "QA", "")
	require.NoError(t, err)
	assert.Equal(t, record.Accept, lot.Decision, "this station now knows of the reject")
}

func TestRemarksOnALot(t *testing.T) {
	good := func(method string) *record.Part {
		p := &record.Part{Runs: []record.Summary{{Verdict: dmd.Pass, Method: method}}}
		p.Standing = record.Good
		return p
	}
	lot := record.Lot{Receipt: record.Receipt{Quantity: 2}, Parts: []*record.Part{good("camera"), good("eye")}}
	assert.Empty(t, lot.Remarks())
	lot.Parts = append(lot.Parts, good(""))
	assert.Regexp(t, "mirrors not inspected: 1.*3 serials, but its quantity is 2", fmt.Sprint(lot.Remarks()))
}
