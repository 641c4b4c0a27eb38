package record

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/patterns"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

// projector shows anything.
type projector struct{ station.Screen }

func (projector) Attach(context.Context, dmd.Array) error          { return nil }
func (projector) Idle(context.Context) error                       { return nil }
func (projector) Show(context.Context, patterns.Pattern) error     { return nil }
func (projector) FrameTime(context.Context) (time.Duration, error) { return time.Millisecond, nil }

// byEye stores a run in which a person sees what a word says.
func byEye(t *testing.T, s *Store, serial, seen string) Record {
	part := new(*DLP780NE())
	part.Array.Columns, part.Array.Rows = 64, 48
	y, from, to := 20, 0, 64
	switch seen {
	case "good", "unsure", "broken":
		to = 0
	case "next":
		y++
	case "shorter":
		from, to = 2, 61
	case "short":
		to = 20
	case "type":
		part.Name, y = "OTHER", 30
	case "simulated":
		y = 30
	}
	job := station.Job{Part: part, Serial: serial, ByEye: func(ctx context.Context, e *station.Eye) error {
		if seen == "broken" {
			return errors.New("the lamp is out")
		}
		if seen != "unsure" {
			e.ConfirmViewing()
		}
		for i := range station.EyeScreens() {
			require.NoError(t, e.Show(ctx, i))
			e.Confirm()
		}
		for x := from; x < to; x++ {
			require.NoError(t, e.Mark(pixeltest.Defect{X: x, Y: y, Kind: pixeltest.Dark}))
		}
		return nil
	}}
	r, err := s.Inspect(t.Context(), &station.Station{Screen: projector{}, ViewingTime: 1}, job, seen == "simulated")
	require.NoError(t, err)
	return r
}

func TestTheSameSignatureOnThreePartsIsABenchError(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ runs, verdicts string }{
		"the third and later": {"A:row B:shorter C:row D:row E:row A:row", "fail fail error error error error"},
		"retests":             {"A:row a:row B:row B:row A:row C:row", "fail fail fail fail fail error"},
		"a good part between": {"A:row B:row G:good C:row D:row E:row", "fail fail pass fail fail error"},
		"a good retest":       {"A:row B:row C:row C:good D:row", "fail fail error pass fail"},
		"another row between": {"A:row B:next C:row", "fail fail fail"},
		"no verdict between":  {"A:row X:unsure B:row Y:broken C:row", "fail inconclusive fail error error"},
		"other kinds of run":  {"A:row X:type B:row Y:simulated C:row", "fail fail fail fail error"},
		"too short a line":    {"A:short B:short C:short", "fail fail fail"},
	} {
		t.Run(name, func(t *testing.T) {
			s := Empty(t)
			var verdicts []string
			for run := range strings.FieldsSeq(c.runs) {
				serial, seen, _ := strings.Cut(run, ":")
				r := byEye(t, s, serial, seen)
				back, err := s.Get(t.Context(), r.ID)
				require.NoError(t, err)
				assert.Equal(t, r.Report, back.Report)
				verdicts = append(verdicts, string(r.Verdict))
			}
			assert.Equal(t, c.verdicts, strings.Join(verdicts, " "))
		})
	}
}

func TestABenchErrorNamesTheSignatureAndTheParts(t *testing.T) {
	s := Empty(t)
	byEye(t, s, "A1", "row")
	byEye(t, s, "B2", "row")
	r := byEye(t, s, "C3", "row")
	assert.Regexp(t, `A1, B2 and this one.*row 20, from x = 0 to 63.*socket, the cable and the adapter.*again`,
		r.Reasons[0])
	assert.Len(t, r.Findings, 1)
	assert.Len(t, r.Defects, 64)
}

func TestSameSignature(t *testing.T) {
	series := func(x, every, height int) pixeltest.Finding {
		return pixeltest.Finding{Kind: pixeltest.EveryNthColumn, X: x, Width: 1908 - x, Height: height, Every: every}
	}
	band := func(x, height int) pixeltest.Finding {
		return pixeltest.Finding{Kind: pixeltest.Block, X: x, Width: 64, Height: height}
	}
	for name, c := range map[string]struct {
		a, b pixeltest.Finding
		same bool
	}{
		"first line missed": {series(3, 16, 1080), series(19, 16, 1075), true},
		"another lane":      {series(3, 16, 1080), series(4, 16, 1080), false},
		"another step":      {series(3, 16, 1080), series(3, 32, 1080), false},
		"much shorter":      {series(3, 16, 1080), series(3, 16, 900), false},
		"the same band":     {band(128, 1080), band(128, 1070), true},
		"another band":      {band(128, 1080), band(129, 1080), false},
	} {
		t.Run(name, func(t *testing.T) {
			assert.Equal(t, c.same, sameSignature(c.a, c.b, dmd.Array{Columns: 1920, Rows: 1080}))
		})
	}
}
