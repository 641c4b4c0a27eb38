package station_test

import (
	"cmp"
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/station"
)

// afterWhite runs a script that lights the part, and then does something.
func (r *rig) afterWhite(t *testing.T, then func(context.Context, *station.Session) error) {
	r.job.Script = &station.Script{Run: func(ctx context.Context, s *station.Session) error {
		require.NoError(t, s.PowerUp(ctx))
		require.NoError(t, s.Show(ctx, "white"))
		return then(ctx, s)
	}}
}

func TestTheGuardWaitsForNobody(t *testing.T) {
	const stall = 20 * time.Second
	stalls := map[string]func(*testing.T, *rig, func()){
		"script": func(t *testing.T, r *rig, block func()) {
			r.afterWhite(t, func(_ context.Context, s *station.Session) error {
				block()
				assert.Error(t, s.PowerUp(context.Background()), "after the guard has tripped")
				assert.Error(t, s.Lamp(context.Background(), true))
				return nil
			})
		},
		"listener": func(_ *testing.T, r *rig, block func()) {
			r.OnEvent = func(e station.Event) {
				if e.Shot == 2 {
					block()
				}
			}
		},
		"listener to the guard": func(t *testing.T, r *rig, block func()) {
			lit := make(chan struct{}, 1)
			r.afterWhite(t, func(ctx context.Context, _ *station.Session) error {
				lit <- struct{}{}
				<-ctx.Done()
				return ctx.Err()
			})
			r.OnEvent = func(station.Event) {
				select {
				case <-lit:
					block()
				default:
				}
			}
		},
	}
	for name, arrange := range stalls {
		for cause, want := range map[string]dmd.Verdict{"too hot": dmd.Error, "stopped": dmd.Aborted} {
			t.Run(name+", "+cause, func(t *testing.T) {
				config := sim.Config{Part: small(t, "DLP780NE")}
				blocked := false
				if want == dmd.Error {
					config.Faults = []string{"overheat"}
				}
				result, violations := inspect(t, config, func(r *rig) {
					arrange(t, r, func() {
						if want == dmd.Aborted {
							r.cancel()
						}
						time.Sleep(stall)
						blocked = true
						assert.False(t, r.bench.Powered())
					})
				})
				assert.True(t, blocked)
				assert.Equal(t, want, result.Verdict)
				assert.Len(t, result.Reasons, 1)
				assert.Contains(t, fmt.Sprint(result.Reasons), cause)
				assert.True(t, result.SafeToRemove)
				assert.Empty(t, violations)
			})
		}
	}
}

func TestAStillPatternIsRested(t *testing.T) {
	for name, timeout := range map[string]time.Duration{"by default": 0, "as set": 10 * time.Second} {
		t.Run(name, func(t *testing.T) {
			var notices []string
			nearly := cmp.Or(timeout, 3*time.Minute) - 2*time.Second
			result, violations := inspect(t, sim.Config{Part: small(t, "DLP780NE")}, func(r *rig) {
				r.IdleTimeout = timeout
				r.OnEvent = func(e station.Event) {
					if e.Notice != "" {
						notices = append(notices, e.Notice)
					}
				}
				r.afterWhite(t, func(ctx context.Context, s *station.Session) error {
					requireLamp := func(on bool, showing string) {
						status, err := s.Fixture().Status(ctx)
						require.NoError(t, err)
						require.Equal(t, on, status.Lamp)
						require.Equal(t, showing, s.Showing())
					}
					time.Sleep(nearly)
					s.Attend()
					time.Sleep(nearly)
					requireLamp(true, "white")
					time.Sleep(4 * time.Second)
					requireLamp(false, station.Idle)
					require.NoError(t, s.Show(ctx, "black"))
					requireLamp(true, "black")
					return nil
				})
			})
			assert.Len(t, notices, 1)
			assert.Contains(t, fmt.Sprint(result.Warnings), "the lamp was turned off and the idle pattern was shown")
			assert.Empty(t, violations)
		})
	}
}

func TestARestedScreenCannotBeConfirmed(t *testing.T) {
	result, _ := inspect(t, sim.Config{Part: small(t, "DLP780NE")}, func(r *rig) {
		r.Camera = nil
		r.job.ByEye = func(ctx context.Context, e *station.Eye) error {
			require.NoError(t, e.Show(ctx, 0))
			time.Sleep(4 * time.Minute)
			assert.False(t, e.Confirm())
			return nil
		}
	})
	assert.Contains(t, fmt.Sprint(result.Reasons), "not confirmed: Gray 10")
}

func TestAPhotographOfARestedPartIsNotUsed(t *testing.T) {
	result, _ := inspect(t, sim.Config{Part: small(t, "DLP780NE")}, func(r *rig) {
		r.atEachShot(func(shot int) error {
			if shot == 3 { // the person who takes the photographs walks away
				time.Sleep(4 * time.Minute)
			}
			return nil
		})
	})
	assert.Equal(t, dmd.Error, result.Verdict)
	assert.Contains(t, fmt.Sprint(result.Reasons), "raise idle_timeout")
}

func TestNothingIsMeasuredOnARestedPart(t *testing.T) {
	for want, showAgain := range map[dmd.Verdict]bool{dmd.Inconclusive: false, dmd.Pass: true} {
		t.Run(string(want), func(t *testing.T) {
			result, _ := inspect(t, sim.Config{Part: small(t, "DLP780NE")}, func(r *rig) {
				r.afterWhite(t, func(ctx context.Context, s *station.Session) error {
					time.Sleep(4 * time.Minute)
					if showAgain {
						require.NoError(t, s.Show(ctx, "white"))
					}
					return s.Measure(dmd.Check{Name: "lux", Max: new(5.0)}.Judge(dmd.Fail))
				})
			})
			assert.Equal(t, want, result.Verdict)
		})
	}
}
