package backend

import (
	"context"
	"time"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/video"
)

// videoPage is the [Service] of a projector that shows a web page.
type videoPage struct{ *video.Screen }

func (p videoPage) Steps() []string {
	return []string{"Open this page on the projector, and click it to fill the screen:", "  " + p.URL(), video.Advice}
}

func serveVideo(address string) (Service, error) {
	secret, err := home.VideoSecret()
	if err != nil {
		return nil, err
	}
	screen, err := video.Listen(context.Background(), address, secret)
	if err != nil {
		return nil, err
	}
	return videoPage{screen}, nil
}

// timedPage is a page whose frame rate the user may have given, since a browser can time the wrong monitor.
type timedPage struct {
	Service
	rate dmd.Hertz
}

func (p timedPage) FrameTime(ctx context.Context) (time.Duration, error) {
	if p.rate == 0 {
		return p.Service.FrameTime(ctx)
	}
	return time.Duration(float64(time.Second) / float64(p.rate)), nil
}

func openVideo(b *Bench, spec Spec, address string) error {
	page := spec.Service
	if page == nil {
		var err error
		page, err = serveVideo(address)
		if err != nil {
			return err
		}
		b.closers = append(b.closers, page)
	}
	b.Screen = timedPage{page, spec.frameRate()}
	b.Steps = page.Steps()
	return nil
}

func probeVideo(_ context.Context, b *Bench) (string, error) {
	return "the video page can be served at " + b.Screen.(timedPage).URL(), nil
}
