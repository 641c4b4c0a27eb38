package record_test

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/csv"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/report"
	"github.com/dmdbench/dmdbench/dmd"
)

var lotCount = flag.Int("lots", 4, "lots of random histories, each of five parts")

// historyEvent is a run or a review, in the order in which they truly happened.
type historyEvent struct {
	run      string // the run's ID, or that of the reviewed one
	outcome  outcome
	decision string
}

// doubted reports whether an error's failed checks were never passed.
func doubted(history []historyEvent, void map[string]bool) bool {
	return slices.ContainsFunc(history, func(h historyEvent) bool {
		return !void[h.run] && h.outcome.end == dmd.Error && !slices.ContainsFunc(history, func(other historyEvent) bool {
			o := other.outcome
			return !void[other.run] && o.end == "" && o.fails == "" && strings.Contains(o.passes, h.outcome.fails)
		})
	})
}

func (o outcome) failed() bool { return o.end != dmd.Error && (o.fails != "" || o.end == dmd.Fail) }

// byTheTable follows the manual's table from the last event back, and shares no code with the store.
func byTheTable(history []historyEvent, void map[string]bool) record.Standing {
	var laterPasses []string
	standing := record.Untested
	failedSince := false
	for _, h := range slices.Backward(history) {
		repeats := func(passes string) bool { return strings.Trim(h.outcome.fails, passes) == "" }
		switch {
		case void[h.run]:
		case h.decision == record.Accept && failedSince:
			return standing
		case h.decision == record.Accept:
			return record.Good
		case h.decision == record.Reject && !failedSince:
			return record.Failed
		case h.outcome.failed() && !slices.ContainsFunc(laterPasses, repeats):
			return record.Failed
		case h.outcome.failed():
			standing, failedSince = record.Held, true
		case h.outcome.passes != "" && h.outcome.end == "":
			laterPasses = append(laterPasses, h.outcome.passes)
			if !failedSince && !doubted(history, void) {
				standing = record.Good
			}
		}
	}
	return standing
}

// randomHistories returns the histories of a lot's parts, and the void runs. Unless the line is in step, a station
// may act on old knowledge.
func (l *line) randomHistories(rng *rand.Rand, lot string, inStep bool) (map[string][]historyEvent, map[string]bool) {
	histories := map[string][]historyEvent{}
	void := map[string]bool{}
	kinds := slices.Sorted(maps.Keys(outcomes))
	lastAt := 0
	for range 25 {
		at := rng.IntN(2)
		serial := fmt.Sprint(lot, "S", rng.IntN(5))
		if inStep && at != lastAt || !inStep && rng.IntN(4) == 0 {
			l.syncAll()
		}
		lastAt = at
		if rng.IntN(4) == 0 {
			l.clocks[at] = l.clocks[at].Add(time.Duration(rng.IntN(200)-100) * time.Hour)
		}
		history := histories[serial]
		action := rng.IntN(8)
		if action > 2 || len(history) == 0 {
			o := outcomes[kinds[rng.IntN(len(kinds))]]
			spelling := []string{serial, strings.ToLower(serial), strings.Replace(serial, "S", " S", 1)}[rng.IntN(3)]
			r := l.run(at, l.profiles[rng.IntN(2)], spelling, lot, o)
			histories[serial] = append(history, historyEvent{run: r.ID, outcome: o})
			continue
		}
		run := history[rng.IntN(len(history))].run
		if action == 0 {
			void[run] = l.void(at, run) == nil || void[run]
			continue
		}
		decision := []string{record.Accept, record.Reject}[action-1]
		if l.review(at, run, decision) == nil { // else the run is void, or this station does not have it yet
			histories[serial] = append(history, historyEvent{run: run, decision: decision})
		}
	}
	l.syncAll()
	return histories, void
}

type standings map[string]record.Standing

func (s standings) set(serial, standing string) {
	s[record.SerialKey(serial)] = record.Standing(standing)
}

// views reads each part's standing back out of everything that shows one.
func (l *line) views(store *record.Store, lot string) map[string]standings {
	filter := record.Filter{Lot: strings.ToLower(lot)}
	export := func(format string) []byte {
		var out bytes.Buffer
		require.NoError(l, report.Export(l.Context(), &out, format, store, filter, func(string) {}))
		return out.Bytes()
	}
	views := map[string]standings{"tray": {}, "report": {}, "csv": {}, "json": {}, "stdf": readSTDF(export("stdf"))}

	runs, err := store.List(l.Context(), filter)
	require.NoError(l, err)
	for _, part := range record.PartsOf(runs) {
		views["tray"].set(part.Serial, string(part.Standing))
	}
	var page strings.Builder
	require.NoError(l, report.Lot(l.Context(), &page, store, filter))
	for _, pocket := range regexp.MustCompile(`<b>([A-Z]+)</b><br>([\w ]+)`).FindAllStringSubmatch(page.String(), -1) {
		views["report"].set(pocket[2], strings.ToLower(pocket[1]))
	}
	rows, err := csv.NewReader(bytes.NewReader(export("csv"))).ReadAll()
	require.NoError(l, err)
	for _, row := range rows[1:] {
		cell := func(name string) string { return row[slices.Index(rows[0], name)] }
		if cell("void") == "false" {
			views["csv"].set(cell("serial"), cell("standing"))
		}
	}
	var records []struct {
		Serial, Standing string
		Void             any
	}
	require.NoError(l, json.Unmarshal(export("json"), &records))
	for _, r := range records {
		if r.Void == nil {
			views["json"].set(r.Serial, r.Standing)
		}
	}
	return views
}

// readSTDF goes by each PART_ID's last PRR, and is exact about the spelling, as other readers are.
func readSTDF(data []byte) standings {
	last := map[string]byte{}
	for len(data) > 0 {
		body := data[4:][:binary.LittleEndian.Uint16(data)]
		if data[2] == 5 && data[3] == 20 {
			last[string(body[18:][:body[17]])] = body[5]
		}
		data = data[4+len(body):]
	}
	found := standings{}
	for id, bin := range last {
		standing := map[byte]record.Standing{1: record.Good, 2: record.Failed, 7: record.Held}[bin]
		found[record.SerialKey(id)] += cmp.Or(standing, record.Untested)
	}
	return found
}

// released reports whether an accept came after a part's last failure.
func released(history []historyEvent, void map[string]bool) bool {
	free := true
	for _, h := range history {
		if !void[h.run] {
			free = h.decision == record.Accept || free && !h.outcome.failed()
		}
	}
	return free
}

func (l *line) checkAgreement() {
	for seed := range uint64(*lotCount) {
		lot := fmt.Sprint("L", seed)
		inStep := seed%2 == 0
		histories, void := l.randomHistories(rand.New(rand.NewPCG(seed, 15)), lot, inStep)
		want := standings{}
		for serial, history := range histories {
			if !slices.ContainsFunc(history, func(h historyEvent) bool { return !void[h.run] }) {
				continue
			}
			want[serial] = l.standing(l.server, serial)
			if inStep {
				require.Equal(l, byTheTable(history, void), want[serial], "%s: %+v, void %v", serial, history, void)
			}
			require.True(l, want[serial] != record.Good || released(history, void), "%s: %+v", serial, history)
		}
		for i, store := range []*record.Store{l.stations[0], l.stations[1], l.server} {
			for name, view := range l.views(store, lot) {
				require.Equal(l, want, view, "the %s of store %d", name, i)
			}
		}
	}
}

func TestEverythingAgreesOnAPartsStanding(t *testing.T) {
	t.Parallel()
	newLine(t).checkAgreement()
}
