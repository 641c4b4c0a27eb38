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

// viewing adds up the time for which a person could see each thing: the index of one of [EyeScreens], or a
// [mirrorView]. The guard rests a still pattern only after more than the least time.
type viewing struct {
	up    any // nil if none is up
	since time.Time
	owed  map[any]time.Duration
}

// mirrorView is a mirror under the crosshair, on white or on Gray 10.
type mirrorView struct {
	x, y    int
	onWhite bool
}

// start notes that a thing has just been put up.
func (v *viewing) start(thing any, least time.Duration) {
	if v.owed == nil {
		v.owed = map[any]time.Duration{}
	}
	if _, before := v.owed[thing]; !before {
		v.owed[thing] = least
	}
	v.up = thing
	v.since = time.Now()
}

func (v *viewing) stop() {
	if v.up != nil {
		v.owed[v.up] = max(v.owed[v.up]-time.Since(v.since), 0)
	}
	v.up = nil
}

func (v *viewing) seen(thing any) bool {
	owed, shown := v.owed[thing]
	return shown && owed == 0
}

func (r *Session) viewingTime() time.Duration {
	return cmp.Or(r.station.ViewingTime, defaultViewingTime)
}

// Due returns when the mirror of [Session.Point] will have been up for its least time, so that an answer of
// [Job.Settle] counts. It is the zero time if none is up.
func (r *Session) Due() time.Time {
	if r.viewing.up == nil || r.Showing() == Idle {
		return time.Time{}
	}
	return r.viewing.since.Add(r.viewing.owed[r.viewing.up])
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
