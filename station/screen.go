package station

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/patterns"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// Screen is a powered part that can show patterns. While it is in use the station watches
// its rails and temperature, and cancels the context if either leaves its limits.
type Screen struct {
	run  *run
	look func() error
	lit  bool
}

// Use powers a part for work that gives no verdict, such as aiming the camera, and powers
// it down however do ends. If ctx was cancelled and all else went well, that is the error.
func (s *Station) Use(ctx context.Context, part *dmd.Part, do func(context.Context, *Screen) error) error {
	result := s.execute(ctx, Job{Part: part}, func(r *run, ctx context.Context) error { return r.withScreen(ctx, do) })
	switch result.Verdict {
	case dmd.Pass:
		return nil
	case dmd.Aborted:
		return ctx.Err()
	default:
		return errors.New(strings.Join(result.Reasons, "\n"))
	}
}

func (r *run) withScreen(ctx context.Context, do func(context.Context, *Screen) error) error {
	return r.watch(ctx, func(ctx context.Context, look func() error) error {
		return do(ctx, &Screen{run: r, look: look})
	})
}

// Simulated reports whether the fixture or the camera is a simulator.
func (s *Screen) Simulated() bool {
	return s.run.result.Simulated || s.run.Camera != nil && s.run.Camera.Simulated()
}

// Show lights the lamp on a pattern, given by its spec.
func (s *Screen) Show(ctx context.Context, spec string) error {
	return s.show(ctx, true, Event{Pattern: spec})
}

func (s *Screen) show(ctx context.Context, light bool, e Event) error {
	pattern, err := patterns.Parse(e.Pattern, s.run.job.Part.Array)
	if err != nil {
		return err
	}
	if err := s.run.client.Show(ctx, pattern); err != nil {
		return err
	}
	if err := s.lamp(ctx, light); err != nil {
		return err
	}
	s.run.emit(e)
	return nil
}

func (s *Screen) lamp(ctx context.Context, on bool) error {
	if s.lit == on {
		return nil
	}
	s.lit = on
	return s.run.client.Lamp(ctx, on)
}

// Rest turns the lamp off and shows the idle pattern. It first reads the rails, because
// what was seen as a rail failed says nothing of the mirrors.
func (s *Screen) Rest(ctx context.Context) error {
	if _, err := s.run.readRails(ctx); err != nil {
		return err
	}
	if err := s.lamp(ctx, false); err != nil {
		return err
	}
	return s.run.client.Idle(ctx)
}

// Photograph takes the shots that an analyzer wants, and then rests.
func (s *Screen) Photograph(ctx context.Context, analyzer *pixeltest.Analyzer) error {
	if s.run.Camera == nil {
		return errors.New("the bench has no camera. Connect one")
	}
	shots := analyzer.Plan().Shots
	for i, shot := range shots {
		if err := s.show(ctx, shot.Light, Event{Pattern: shot.Spec, Shot: i + 1, Shots: len(shots)}); err != nil {
			return err
		}
		photo, err := s.run.Camera.Capture(ctx)
		if err != nil {
			return err
		}
		more := analyzer.Add(photo)
		if err := s.look(); err != nil {
			return err
		}
		if !more {
			break
		}
	}
	return s.Rest(ctx)
}

// Aim takes the few shots that tell how well the camera sees the array.
func (s *Screen) Aim(ctx context.Context, points ...pixeltest.Point) (pixeltest.Aim, error) {
	analyzer, err := s.analyzer()
	if err != nil {
		return pixeltest.Aim{}, err
	}
	analyzer.AimOnly()
	err = s.Photograph(ctx, analyzer)
	return analyzer.Aim(points...), err
}

func (s *Screen) analyzer() (*pixeltest.Analyzer, error) {
	job := s.run.job
	return pixeltest.NewAnalyzer(job.Part, pixeltest.NewPlan(job.Part, job.Repeats))
}

// Point puts the crosshair on a defect, on the screen that shows its kind best.
func (s *Screen) Point(ctx context.Context, d pixeltest.Defect) error {
	if d.Kind == pixeltest.Dark {
		return s.point(ctx, d.X, d.Y, 255)
	}
	return s.point(ctx, d.X, d.Y, 10)
}

func (s *Screen) point(ctx context.Context, x, y, ground int) error {
	return s.Show(ctx, fmt.Sprintf("crosshair:%d,%d,%d", x, y, ground))
}
