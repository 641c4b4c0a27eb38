package backend

import (
	"context"
	"time"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/video"
)

// videoPage is the [Service] of a projector that shows a web page.
type videoPage struct {
	*video.Screen
	advice string
}

func (p videoPage) Steps() []string {
	return []string{"Open this page on the projector, and click it to fill the screen:", "  " + p.URL(), p.advice}
}

func serveVideo(address string) (Service, error) { return servePage(address, video.Advice) }

func servePage(address, advice string) (Service, error) {
	secret, err := home.VideoSecret()
	if err != nil {
		return nil, err
	}
	screen, err := video.Listen(context.Background(), address, secret)
	if err != nil {
		return nil, err
	}
	return videoPage{screen, advice}, nil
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

// openPage returns the spec's page, or else one that is served for this bench alone.
func (b *Bench) openPage(spec Spec, argument string) (timedPage, error) {
	page := spec.Service
	if page == nil {
		var err error
		page, err = b.kind.serve(argument)
		if err != nil {
			return timedPage{}, err
		}
		b.closers = append(b.closers, page)
	}
	b.Steps = page.Steps()
	return timedPage{page, spec.frameRate()}, nil
}

func openVideo(b *Bench, spec Spec, address string) (err error) {
	b.DisplayName = "" // the station calls it video output
	b.Screen, err = b.openPage(spec, address)
	return err
}

func probeVideo(_ context.Context, b *Bench) (string, error) {
	return "the video page can be served at " + b.Screen.(timedPage).URL(), nil
}
