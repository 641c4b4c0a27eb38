package station

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dmdbench/dmdbench/fixture/camera"
	"github.com/dmdbench/dmdbench/internal/imagefile"
	"github.com/dmdbench/dmdbench/patterns"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// maxTakes is the most times that one shot is tried.
const maxTakes = 3

var errRestedInShot = errors.New(
	"the wait for the photograph was too long, so the lamp was turned off and the idle pattern was shown. " +
		"Take the photograph sooner, or raise idle_timeout in the settings")

// Photograph sets the exposure if it can, takes the shots that an analyzer asks for, and then rests.
func (r *Session) Photograph(ctx context.Context, analyzer *pixeltest.Analyzer) error {
	if r.station.Camera == nil {
		return ErrNoCamera
	}
	shutter, err := r.expose(ctx)
	if err != nil {
		return err
	}
	s := &series{Session: r, shutter: shutter}
	if shutter != nil {
		s.last = shotMemory{sample: shutter.lastSample, brightest: floats.Sum(shutter.lastSample)}
	}
	for {
		batch := analyzer.Next(r.unlit())
		if len(batch) == 0 {
			break
		}
		if err := s.analyze(ctx, analyzer, len(batch)); err != nil {
			return err
		}
	}
	// A kept series is whole even if it proves nothing, so that it can be scored again.
	for plan := analyzer.Plan(); r.job.Keep != nil && s.taken < len(plan.Shots); {
		photo, err := s.take(ctx, plan)
		if err != nil {
			return err
		}
		photo.Release()
	}
	return r.Rest(ctx)
}

// unlit says how this bench can take a shot without light.
func (r *Session) unlit() pixeltest.Unlit {
	switch {
	case r.Can(Lamp):
		return pixeltest.UnlitBySwitch
	case r.station.Instruct != nil:
		return pixeltest.UnlitByHand
	}
	return pixeltest.UnlitNever
}

// series is the state of the camera between shots.
type series struct {
	*Session
	shutter *shutter
	taken   int
	last    shotMemory
	// lastLit is the pattern of the shot before, if that was lit.
	lastLit *patterns.Pattern
	// staleFrames is how many old photographs this camera has been seen to give before a fresh one.
	staleFrames int
}

// analyze takes the next shots, each while the one before is being analysed. It stops early if the capture is unusable.
func (s *series) analyze(ctx context.Context, analyzer *pixeltest.Analyzer, shots int) (err error) {
	plan := analyzer.Plan()
	more := true
	analysed := make(chan error, 1)
	analysed <- nil
	defer func() { err = cmp.Or(err, <-analysed) }()
	for range shots {
		photo, err := s.take(ctx, plan)
		if err != nil {
			return err
		}
		if err := <-analysed; err != nil || !more {
			analysed <- err
			return nil
		}
		go func() {
			analysed <- catchPanic(func() error {
				more = analyzer.Add(photo)
				return nil
			})
		}()
	}
	return nil
}

// take shows and photographs the plan's next shot.
func (s *series) take(ctx context.Context, plan pixeltest.Plan) (*imagefile.Gray, error) {
	shot := plan.Shots[s.taken]
	progress := Event{Pattern: shot.Spec, Shot: s.taken + 1, Shots: len(plan.Shots)}
	if err := s.show(ctx, shot.Light, progress); err != nil {
		return nil, err
	}
	if err := s.shutter.set(shot.Exposure); err != nil {
		return nil, err
	}
	pattern, err := plan.Pattern(shot)
	if err != nil {
		return nil, err
	}
	var photo *imagefile.Gray
	if shot.Light || s.Can(Lamp) {
		changed := s.lastLit == nil || shot.Light && patternsDiffer(*s.lastLit, pattern)
		// After a change of exposure, a stale pattern does not look like the shot before, so it cannot be detected.
		undetectable := s.staleFrames > 0 && s.taken > 0 && plan.Shots[s.taken-1].Exposure != shot.Exposure
		photo, err = s.fresh(ctx, changed && !undetectable)
	} else {
		photo, err = s.covered(ctx)
	}
	if err != nil {
		return nil, err
	}
	s.lastLit = nil
	if shot.Light {
		s.lastLit = &pattern
	}
	if s.job.Keep != nil {
		plan.Simulated = s.Simulated()
		if err := s.job.Keep(plan, s.taken, photo.Gray16()); err != nil {
			return nil, err
		}
	}
	s.taken++
	_, err = s.Temperatures(ctx)
	return photo, err
}

// fresh returns a photograph that is not a stale frame. If the pattern has changed visibly, the shot is taken again
// while it looks like the one before. If not, as many frames are dropped as have been stale before.
// After maxTakes it returns the last photograph, for the analysis to judge.
func (s *series) fresh(ctx context.Context, changed bool) (*imagefile.Gray, error) {
	for take := 1; ; take++ {
		photo, err := s.capture(ctx)
		if err != nil {
			return nil, err
		}
		sample := sampleOf(photo)
		stale := s.last.resembles(sample)
		if !changed {
			repeated := slices.Equal(sample, s.last.sample) // two exposures never match to the last bit
			stale = repeated || take <= s.staleFrames
		} else if !stale {
			s.staleFrames = max(s.staleFrames, take-1)
		}
		if !stale || take == maxTakes {
			s.last.sample = sample
			return photo, nil
		}
		photo.Release()
	}
}

// covered takes an unlit shot on a display whose lamp cannot be switched.
func (s *series) covered(ctx context.Context) (*imagefile.Gray, error) {
	if err := s.instruct(ctx, "Cover the projector's lens"); err != nil {
		return nil, err
	}
	photo, err := s.fresh(ctx, false)
	if err != nil {
		return nil, err
	}
	return photo, s.instruct(ctx, "Uncover the lens, without moving the projector")
}

func (r *Session) instruct(ctx context.Context, what string) error {
	if r.station.Instruct == nil {
		return errors.New("this plan needs an operator to cover the lens, and there is none")
	}
	return r.station.Instruct(ctx, what)
}

// capture takes one photograph. It tries again after any error but a time-out.
func (r *Session) capture(ctx context.Context) (*imagefile.Gray, error) {
	shown := r.Showing()
	for take := 1; ; take++ {
		photo, err := r.snap(ctx)
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case r.Showing() != shown:
			return nil, cmp.Or(r.guard.tripped(), errRestedInShot)
		case err == nil && !photo.Bounds().Empty():
			r.noteCamera(photo.Bounds().Size())
			return imagefile.FromImage(photo), nil
		case err == nil:
			return nil, fmt.Errorf("the camera gave a picture of %v. Check its settings", photo.Bounds().Size())
		case take == maxTakes || errors.Is(err, camera.ErrTimeout):
			return nil, err
		}
	}
}

// Aim takes the few shots that tell how well the camera sees the array.
func (r *Session) Aim(ctx context.Context, points ...pixeltest.Point) (pixeltest.Aim, error) {
	analyzer, err := r.analyzer()
	if err != nil {
		return pixeltest.Aim{}, err
	}
	analyzer.AimOnly()
	err = r.Photograph(ctx, analyzer)
	return analyzer.Aim(points...), err
}

func (r *Session) analyzer() (*pixeltest.Analyzer, error) {
	return pixeltest.NewAnalyzer(r.job.Part, pixeltest.NewPlan(r.job.Part, r.job.Repeats))
}
