package shift

import (
	"context"
	"errors"
	"fmt"
	"image"
	"slices"
	"time"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// maxKnownDefects keeps a reference part to one whose defects a person can confirm.
const maxKnownDefects = 1000

func steady(d pixeltest.Defect) bool { return d.Kind != pixeltest.Unstable }

// SetReference makes a run's part the reference for its type, and the run's defects the known ones.
func (s *Shift) SetReference(r record.Record) (home.Reference, error) {
	reference := home.Reference{BaseType: r.History.Type, Simulated: r.Simulated, Serial: r.Serial, Defects: r.Defects}
	if err := checkCandidate(r); err != nil {
		return reference, record.NewRefusal(err)
	}
	s.references.Set(reference)
	return reference, s.references.Save()
}

// checkCandidate refuses a run whose part could not check a bench.
func checkCandidate(r record.Record) error {
	switch {
	case !r.SawMirrors() || r.Void != nil:
		return fmt.Errorf("run %s did not judge the mirrors, or is void; choose another run", r.ID)
	case !slices.ContainsFunc(r.Defects, steady):
		return errors.New("this part has no bright or dark mirror for the bench to find; choose a part that has one")
	case len(r.Defects) > maxKnownDefects:
		return fmt.Errorf("this part has more than %d defects; choose one with fewer", maxKnownDefects)
	}
	return nil
}

// ClearReference forgets a type's reference parts. It returns the warnings of missed defects, which still stand.
func (s *Shift) ClearReference(ctx context.Context, part *dmd.Part) (warnings []string, err error) {
	s.references.Clear(part.BaseType())
	var trust Trust
	for _, simulated := range []bool{false, true} {
		if err := s.addChecks(ctx, &trust, part.BaseType(), simulated); err != nil {
			return nil, err
		}
	}
	return trust.Warnings, s.references.Save()
}

// ReferenceState is a reference part, with its last check.
type ReferenceState struct {
	Part home.Reference `json:"part"`
	Trust
}

func (r ReferenceState) String() string {
	text := fmt.Sprintf("%s %s, known defects: %d.", r.Part.BaseType, r.Part.Serial, len(r.Part.Defects))
	if r.LastCheck != "" {
		text += fmt.Sprintf(" Last check: %s, on %s.", r.LastOutcome, r.Checked.Local().Format(time.DateTime))
	}
	if r.Part.Simulated {
		text += " (simulated)"
	}
	return text
}

// References returns every reference part of the station.
func (s *Shift) References(ctx context.Context) ([]ReferenceState, error) {
	states := []ReferenceState{}
	for _, reference := range s.references.Entries {
		trust := Trust{Warnings: []string{}}
		if err := s.addChecks(ctx, &trust, reference.BaseType, reference.Simulated); err != nil {
			return nil, err
		}
		states = append(states, ReferenceState{reference, trust})
	}
	return states, nil
}

// compare matches defects by their place only. An unstable mirror need not show in every run.
func compare(reference home.Reference, r record.Record) *record.ReferenceCheck {
	check := &record.ReferenceCheck{Outcome: dmd.Inconclusive}
	if !r.SawMirrors() {
		return check
	}
	notFound := notAmong(reference.Defects, r.Defects)
	check.Missed = slices.DeleteFunc(notFound, func(d pixeltest.Defect) bool { return !steady(d) })
	check.Extra = notAmong(r.Defects, reference.Defects)
	check.Extra = check.Extra[:min(len(check.Extra), maxKnownDefects)]
	check.Outcome = dmd.Pass
	if len(check.Missed)+len(check.Extra) > 0 {
		check.Outcome = dmd.Fail
	}
	return check
}

func notAmong(defects, others []pixeltest.Defect) []pixeltest.Defect {
	places := map[image.Point]bool{}
	for _, d := range others {
		places[image.Pt(d.X, d.Y)] = true
	}
	return slices.DeleteFunc(slices.Clone(defects), func(d pixeltest.Defect) bool { return places[image.Pt(d.X, d.Y)] })
}
