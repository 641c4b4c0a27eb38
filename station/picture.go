package station

import (
	"context"

	"github.com/dmdbench/dmdbench/internal/plain"
)

// PictureWatcher is a device that can lose a pattern after showing it, as a window does when it is resized.
type PictureWatcher interface {
	// Trouble says why the last pattern is not on the mirrors just now, or is nil. Any goroutine may call it.
	Trouble() error
}

func pictureTrouble(device Device) error {
	if watcher, ok := device.(PictureWatcher); ok {
		return watcher.Trouble()
	}
	return nil
}

// watchPicture returns a check that tells the operator when the picture is lost, and when it is back.
// It never stops the run: the next Show waits for the picture, and fails without it.
func (g *guard) watchPicture() func(context.Context) error {
	const back = "The picture is back."
	last := back
	return func(context.Context) error {
		notice := back
		if problem := pictureTrouble(g.session.device); problem != nil {
			notice = plain.Sentence(problem.Error())
		}
		if notice != last {
			g.post(Event{Notice: notice})
		}
		last = notice
		return nil
	}
}
