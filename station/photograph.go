package station

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/dmdbench/dmdbench/fixture/camera"
	"github.com/dmdbench/dmdbench/internal/imagefile"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// takes is the most times that one shot is tried.
const takes = 3

// Photograph sets the exposure if it can, takes the shots that an analyzer wants, and then rests.
func (r *Session) Photograph(ctx context.Context, analyzer *pixeltest.Analyzer) error {
	return r.photograph(ctx, analyzer, false)
}

func (r *Session) photograph(ctx context.Context, analyzer *pixeltest.Analyzer, aiming bool) error {
	if r.station.Camera == nil {
		return errors.New("no camera was chosen. Give one")
	}
	if err := r.expose(ctx); err != nil {
		return err
	}
	plan := analyzer.Plan()
	var last likeness
	for i, shot := range plan.Shots {
		if err := r.show(ctx, shot.Light, Event{Pattern: shot.Spec, Shot: i + 1, Shots: len(plan.Shots)}); err != nil {
			return err
		}
		photo, err := r.shoot(ctx, &last, !shot.Light && !r.Can(Lamp) && !aiming)
		if err == nil && r.job.Keep != nil {
			plan.Simulated = r.Simulated()
			err = r.job.Keep(plan, i, photo)
		}
		if err != nil {
			return err
		}
		more := analyzer.Add(photo)
		if _, err := r.Temperatures(ctx); err != nil {
			return err
		}
		if !more && r.job.Keep == nil { // a kept series is whole, so that it can be scored again
			break
		}
	}
	return r.Rest(ctx)
}

// shoot takes the shot again while it looks like the one before, as a stale frame does. The
// analysis judges whichever comes last.
func (r *Session) shoot(ctx context.Context, last *likeness, covered bool) (photo *imagefile.Gray, err error) {
	if covered {
		if err := r.instruct(ctx, "Cover the projector's lens"); err != nil {
			return nil, err
		}
	}
	for take := 1; ; take++ {
		if photo, err = r.capture(ctx); err != nil {
			return nil, err
		}
		if sample := sampleOf(photo); !last.resembles(sample) || take == takes {
			last.sample = sample
			break
		}
		photo.Release()
	}
	if covered {
		err = r.instruct(ctx, "Uncover the lens, without moving the projector")
	}
	return photo, err
}

func (r *Session) instruct(ctx context.Context, what string) error {
	if r.station.Instruct == nil {
		return errors.New("video output needs an operator to cover the lens, and there is none")
	}
	return r.station.Instruct(ctx, what)
}

// capture tries again after an error, unless that was a long wait already.
func (r *Session) capture(ctx context.Context) (*imagefile.Gray, error) {
	for take := 1; ; take++ {
		photo, err := r.station.Camera.Capture(ctx)
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case err == nil && !photo.Bounds().Empty():
			return imagefile.FromImage(photo), nil
		case err == nil:
			return nil, fmt.Errorf("the camera gave a picture of %v. Check its settings", photo.Bounds().Size())
		case take == takes || errors.Is(err, camera.ErrTimeout):
			return nil, err
		}
	}
}

// sampleOf returns some thousands of a photograph's pixels, always the same ones, in no regular grid.
func sampleOf(photo *imagefile.Gray) []float64 {
	sample := make([]float64, 8192)
	for i := range sample {
		_, place := math.Modf(float64(i) * math.Phi)
		sample[i] = float64(photo.Pix[int(place*float64(len(photo.Pix)))])
	}
	return sample
}

// likeness remembers the last shot of a series, and the brightest.
type likeness struct {
	sample    []float64
	brightest float64
}

func (l *likeness) resembles(sample []float64) bool {
	const alike = 0.03
	var total, before, difference float64
	for i, level := range sample {
		if total += level; l.sample != nil {
			before += l.sample[i]
			difference += math.Abs(level - l.sample[i])
		}
	}
	// Until a lit shot has come, two pictures differ by all their noise, and only their totals tell.
	if before >= (1-alike)*l.brightest {
		difference = math.Abs(total - before)
	}
	l.brightest = max(l.brightest, total)
	return l.sample != nil && difference <= alike*l.brightest
}

// Aim takes the few shots that tell how well the camera sees the array.
func (r *Session) Aim(ctx context.Context, points ...pixeltest.Point) (pixeltest.Aim, error) {
	analyzer, err := r.analyzer()
	if err != nil {
		return pixeltest.Aim{}, err
	}
	analyzer.AimOnly()
	err = r.photograph(ctx, analyzer, true)
	return analyzer.Aim(points...), err
}

func (r *Session) analyzer() (*pixeltest.Analyzer, error) {
	return pixeltest.NewAnalyzer(r.job.Part, pixeltest.NewPlan(r.job.Part, r.job.Repeats))
}
