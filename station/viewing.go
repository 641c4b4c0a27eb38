package station

import (
	"cmp"
	"slices"
	"time"

	"github.com/dmdbench/dmdbench/pixeltest"
)

// The least times are our choice. No datasheet gives one, and they only rule out a screen that nobody looked at.
const (
	defaultViewingTime = 3 * time.Second
	// mirrorsPerScreen is how many mirrors under the crosshair can be judged in the time of one whole screen.
	mirrorsPerScreen = 3
)

// viewing counts down the time for which each view must be shown to a person. A view is the index of one of
// [EyeScreens], or a [mirrorView].
type viewing struct {
	current   any // nil if no view is shown
	since     time.Time
	remaining map[any]time.Duration
}

// mirrorView is a mirror under the crosshair, on white or on Gray 10.
type mirrorView struct {
	x, y    int
	onWhite bool
}

// start notes that a view has just been shown. Least applies the first time only.
func (v *viewing) start(view any, least time.Duration) {
	if v.remaining == nil {
		v.remaining = map[any]time.Duration{}
	}
	if _, before := v.remaining[view]; !before {
		v.remaining[view] = least
	}
	v.current = view
	v.since = time.Now()
}

func (v *viewing) stop() {
	if v.current != nil {
		v.remaining[v.current] = max(v.remaining[v.current]-time.Since(v.since), 0)
	}
	v.current = nil
}

func (v *viewing) seen(view any) bool {
	remaining, shown := v.remaining[view]
	return shown && remaining == 0
}

func (r *Session) viewingTime() time.Duration {
	return cmp.Or(r.station.ViewingTime, defaultViewingTime)
}

// Due returns when the mirror of [Session.Point] will have been up for its least time, so that an answer of
// [Job.Settle] counts. It is the zero time if none is up.
func (r *Session) Due() time.Time {
	if r.viewing.current == nil || r.Showing() == Idle {
		return time.Time{}
	}
	return r.viewing.since.Add(r.viewing.remaining[r.viewing.current])
}

// viewed leaves out the answers about mirrors that were not up for long enough. A good one needs both screens.
func (r *Session) viewed(answers []pixeltest.Settled) []pixeltest.Settled {
	r.viewing.stop()
	return slices.DeleteFunc(slices.Clone(answers), func(a pixeltest.Settled) bool {
		onWhite := r.viewing.seen(mirrorView{a.X, a.Y, true})
		onGray := r.viewing.seen(mirrorView{a.X, a.Y, false})
		if a.Kind == "" {
			return !onWhite || !onGray
		}
		return !onWhite && !onGray
	})
}
