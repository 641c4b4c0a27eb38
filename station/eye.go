package station

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// EyeScreen is one screen of an inspection by eye.
type EyeScreen struct {
	Name, Spec string
	LookFor    string
	// background is the gray level behind the crosshair, on which this screen's defects still show.
	background int
}

// EyeScreens returns the screens that must all be confirmed before a pass.
func EyeScreens() []EyeScreen {
	// A row or column that shows another's data looks good on the flat screens, and on checker:4 if the two
	// are a multiple of 8 apart. No shift by a power of two maps cells of an odd size onto themselves.
	// DLP650NE's datasheet has no limit on unstable mirrors, and allows ten stuck ones that do not touch.
	const addressing = "Look for any line or block that breaks the regular squares. " +
		"Mark a mirror on it as unstable (DLP650NE: two touching ones as dark)."
	return []EyeScreen{
		{"Gray 10", "gray10", "Look for bright mirrors, in the dark border (the POM) too.", 10},
		{"White", "white", "Look for dark mirrors.", 255},
		{"Black", "black", "Look for mirrors that are bright or that flicker.", 0},
		{"Checkerboard", "checker:4", "Look for mirrors that flicker or break the pattern.", 128},
		{"Inverse checkerboard", "~checker:4", "Look for mirrors that flicker or break the pattern.", 128},
		{"Small squares", "checker:7", addressing, 128},
		{"Large squares", "checker:19", addressing, 128},
	}
}

// Eye is an inspection by eye under way. It keeps the marks, and which screens were confirmed.
type Eye struct {
	session             *Session
	ended               <-chan struct{} // closed when the run ends
	conditionsConfirmed bool
	current             int                // index in EyeScreens
	confirmed           []bool             // for each of EyeScreens
	history             []pixeltest.Defect // every mark, oldest first
}

// ConfirmViewing records that the inspector has the part's viewing conditions.
func (e *Eye) ConfirmViewing() { e.conditionsConfirmed = true }

// Show puts up one of [EyeScreens].
func (e *Eye) Show(ctx context.Context, screen int) error {
	screens := EyeScreens()
	if screen < 0 || screen >= len(screens) {
		return fmt.Errorf("there is no screen %d", screen)
	}
	e.current = screen
	spec := screens[screen].Spec
	if err := e.session.Show(ctx, spec); err != nil {
		return err
	}
	if spec == "gray10" { // the other screens do not flicker, however slow the frames
		if err := e.session.checkEyeRate(ctx); err != nil {
			return err
		}
	}
	e.session.viewing.start(screen, e.session.viewingTime())
	return nil
}

// Point puts the crosshair on a mirror, in place of the current screen.
func (e *Eye) Point(ctx context.Context, x, y int) error {
	return e.session.point(ctx, x, y, EyeScreens()[e.current].background)
}

// Showing is [Session.Showing].
func (e *Eye) Showing() string { return e.session.Showing() }

// Attend is [Session.Attend].
func (e *Eye) Attend() { e.session.Attend() }

// Rest is [Session.Rest], for while the inspector is away.
func (e *Eye) Rest(ctx context.Context) error {
	e.session.viewing.stop()
	return e.session.Rest(ctx)
}

// Due returns when the current screen will have been up for its least time: see [Station.ViewingTime]. It is the
// zero time unless that screen is what the part now shows.
func (e *Eye) Due() time.Time {
	if pictureTrouble(e.session.device) != nil {
		return time.Time{}
	}
	return e.session.Due()
}

// ConfirmAt records that the current screen has been looked over, by a key that was pressed at a given time. It
// reports false, and does nothing, unless that screen is up and the key came after [Eye.Due].
func (e *Eye) ConfirmAt(pressed time.Time) bool {
	due := e.Due()
	if due.IsZero() || pressed.Before(due) || time.Now().Before(due) {
		return false
	}
	e.confirmed[e.current] = true
	return true
}

// Confirm waits until the current screen has been up for its least time, and then confirms it. It reports false,
// and does nothing, unless that screen is what the part shows. For a person's keys, use [Eye.ConfirmAt].
func (e *Eye) Confirm() bool {
	select {
	case <-time.After(time.Until(e.Due())):
		return e.ConfirmAt(time.Now())
	case <-e.ended:
		return false
	}
}

// Current returns the index of the screen last shown.
func (e *Eye) Current() int { return e.current }

// Confirmed reports which of [EyeScreens] have been confirmed.
func (e *Eye) Confirmed() []bool { return slices.Clone(e.confirmed) }

// Mark records a defect, in place of any earlier mark on that mirror.
func (e *Eye) Mark(d pixeltest.Defect) error {
	report, err := pixeltest.Score(e.session.job.Part, []pixeltest.Defect{d})
	if err != nil {
		return err
	}
	if len(report.Defects) == 0 {
		return errors.New("mirrors of the POM are always off, so a dark one is no defect")
	}
	e.history = append(e.history, d)
	return nil
}

// Undo takes back the last mark, and returns it. It reports false if there is none.
func (e *Eye) Undo() (last pixeltest.Defect, ok bool) {
	if len(e.history) == 0 {
		return last, false
	}
	last = e.history[len(e.history)-1]
	e.history = e.history[:len(e.history)-1]
	return last, true
}

// Report scores the marks so far, as if every screen had been confirmed.
func (e *Eye) Report() pixeltest.Report {
	var marks []pixeltest.Defect
	for _, d := range e.history {
		sameMirror := func(old pixeltest.Defect) bool { return old.X == d.X && old.Y == d.Y }
		marks = append(slices.DeleteFunc(marks, sameMirror), d)
	}
	report, _ := pixeltest.Score(e.session.job.Part, marks) // Mark let in nothing that Score refuses
	return report
}

func (r *Session) byEye(ctx context.Context) error {
	r.result.Method = MethodEye
	e := &Eye{session: r, ended: ctx.Done(), confirmed: make([]bool, len(EyeScreens()))}
	err := r.job.ByEye(ctx, e)
	if err == nil {
		err = r.Rest(ctx)
	}
	// The marks are kept however it ended.
	report := e.Report()
	if len(report.Defects) > 0 {
		r.result.Pictures = []pixeltest.Picture{pixeltest.ReportMap(r.job.Part.Array, report)}
	}
	if err == nil || len(report.Defects) > 0 {
		r.mergeReport(report)
	}
	if err != nil {
		return err
	}
	var missed []string
	for i, s := range EyeScreens() {
		if !e.confirmed[i] {
			missed = append(missed, s.Name)
		}
	}
	all := float64(len(e.confirmed))
	confirmed := dmd.Check{Name: "screens_confirmed", Value: all - float64(len(missed)), Min: &all, Unit: "screens"}
	r.measure(confirmed.Judge(dmd.Inconclusive))
	if !e.conditionsConfirmed {
		missed = append(missed, "the viewing conditions")
	}
	if len(missed) > 0 && report.Verdict == dmd.Pass {
		r.conclude(dmd.Inconclusive, "these were not confirmed: "+strings.Join(missed, ", ")+". Test again")
	}
	return nil
}
