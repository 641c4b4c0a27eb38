package record_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/patterns"
	"github.com/dmdbench/dmdbench/station"
)

// line is two stations, each with a clock that a test can set, and their server.
type line struct {
	*testing.T
	stations [2]*record.Store
	clocks   [2]time.Time
	server   *record.Store
	sync     func(*record.Store) error
	profiles []*dmd.Part // the second is a house profile of the first
}

func newLine(t *testing.T) *line {
	l := &line{T: t, server: record.Empty(t), profiles: []*dmd.Part{record.DLP780NE(), dmdtest.Small(t, "DLP780NE")}}
	l.sync = func(s *record.Store) error { return s.Exchange(t.Context(), l.server) }
	for i := range l.stations {
		l.stations[i] = record.Empty(t)
		l.clocks[i] = time.Date(2026, 6, 1, 0, 0, 0, 0, time.UTC)
		l.stations[i].SetClock(func() time.Time { return l.tick(i) })
	}
	return l
}

func (l *line) tick(at int) time.Time {
	l.clocks[at] = l.clocks[at].Add(time.Minute)
	return l.clocks[at]
}

func (l *line) syncAll() {
	for _, i := range []int{0, 1, 0} {
		require.NoError(l, l.sync(l.stations[i]))
	}
}

type display struct{}

func (display) Show(context.Context, patterns.Pattern) error     { return nil }
func (display) Idle(context.Context) error                       { return nil }
func (display) FrameTime(context.Context) (time.Duration, error) { return time.Millisecond, nil }

// outcome is a run: the checks that it passes and fails, each a letter, and any other end that it comes to.
type outcome struct {
	passes, fails string
	end           dmd.Verdict
}

func (l *line) run(at int, profile *dmd.Part, serial, lot string, o outcome) record.Record {
	ctx, stop := context.WithCancel(l.Context())
	defer stop()
	script := &station.Script{Name: "checks", Run: func(ctx context.Context, s *station.Session) error {
		for i, name := range o.passes + o.fails {
			check := dmd.Check{Name: string(name), Max: new(0.0)}
			if i >= len(o.passes) {
				check.Value = 1
			}
			require.NoError(l, s.Measure(check.Judge(dmd.Fail)))
		}
		switch o.end {
		case dmd.Aborted:
			stop()
			return ctx.Err()
		case dmd.Error:
			return errors.New("the cable is out")
		case dmd.Fail:
			s.Reject("the script did not like it")
		default:
		}
		return nil
	}}
	bench := &station.Station{Open: func(context.Context) (station.Device, error) { return display{}, nil }}
	job := station.Job{Part: profile, Serial: serial, Lot: lot, Script: script}
	r, err := l.stations[at].Inspect(ctx, bench, job, false)
	require.NoError(l, err)
	return r
}

func (l *line) review(at int, id, decision string) error {
	review, err := record.NewReview("QA", decision, "why")
	require.NoError(l, err)
	review.Made = l.tick(at)
	return l.stations[at].AddReview(l.Context(), id, review)
}

func (l *line) void(at int, id string) error {
	void, err := record.NewVoid("QA", "why")
	require.NoError(l, err)
	return l.stations[at].AddVoid(l.Context(), id, void)
}

func (l *line) standing(s *record.Store, serial string) record.Standing {
	part, err := s.Part(l.Context(), l.profiles[0], serial, false)
	require.NoError(l, err)
	return part.Standing
}
