package station_test

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/patterns"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

func TestInspectionByEye(t *testing.T) {
	dark := func(x, y int) pixeltest.Defect { return pixeltest.Defect{X: x, Y: y, Kind: pixeltest.Dark} }
	for name, c := range map[string]struct {
		viewing bool
		screens int
		marks   []pixeltest.Defect
		verdict dmd.Verdict
	}{
		"all confirmed":   {true, 7, []pixeltest.Defect{dark(5, 5), {X: -3, Y: 9, Kind: pixeltest.Bright}}, dmd.Pass},
		"a screen missed": {true, 6, nil, dmd.Inconclusive},
		"no conditions":   {false, 7, nil, dmd.Inconclusive},
		"failed early":    {true, 1, []pixeltest.Defect{dark(5, 5), dark(6, 6)}, dmd.Fail},
	} {
		t.Run(name, func(t *testing.T) {
			r, violations := inspect(t, sim.Config{Part: small(t, "DLP780NE")}, func(r *rig) {
				r.Camera = nil
				r.job.ByEye = func(ctx context.Context, e *station.Eye) error {
					if c.viewing {
						e.ConfirmViewing()
					}
					for i := range c.screens {
						assert.NoError(t, e.Show(ctx, i))
						assert.True(t, e.Confirm())
					}
					assert.NoError(t, e.Show(ctx, 4))
					assert.NoError(t, e.Point(ctx, 40, 30))
					assert.False(t, e.Confirm(), "the crosshair hides the screen")
					view := r.bench.Look()
					assert.Equal(t, []uint8{128, 255}, []uint8{view.Pattern(40, 30), view.Pattern(50, 30)}, "its centre is open")

					for _, d := range c.marks {
						assert.NoError(t, e.Mark(d))
					}
					assert.Error(t, e.Mark(dark(-1, 0)))
					assert.Error(t, e.Mark(dark(500, 0)))
					assert.NoError(t, e.Mark(pixeltest.Defect{X: 5, Y: 5, Kind: pixeltest.Unstable}))
					e.Undo()
					return nil
				}
			})
			assert.Equal(t, c.verdict, r.Verdict, r.Reasons)
			assert.ElementsMatch(t, c.marks, r.Defects)
			assert.Equal(t, station.MethodEye, r.Method)
			assert.Empty(t, violations)
		})
	}
}

func TestAnEyeScreenShowsEveryStuckAddressBit(t *testing.T) {
	array := dmdtest.Part(t, "DLP780NE").Array
	for offset := 1; offset < array.Columns; offset *= 2 {
		broken := 0
		for _, screen := range station.EyeScreens()[5:] {
			pattern, err := patterns.Parse(screen.Spec, array)
			require.NoError(t, err)
			for x := range array.Columns - offset {
				if pattern.Level(x, 0) != pattern.Level(x+offset, 0) {
					broken++
				}
			}
		}
		assert.Greater(t, broken, (array.Columns-offset)/8, "an offset of %d", offset)
	}
}

func TestEachScreenHasItsLeastTime(t *testing.T) {
	r, _ := inspect(t, sim.Config{Part: small(t, "DLP780NE")}, func(r *rig) {
		r.Camera = nil
		r.job.ByEye = func(ctx context.Context, e *station.Eye) error {
			e.ConfirmViewing()
			require.NoError(t, e.Show(ctx, 0))
			time.Sleep(time.Second)
			early := time.Now()
			assert.False(t, e.ConfirmAt(early))
			assert.False(t, e.ConfirmAt(early.Add(time.Hour)), "a time that has not come")

			require.NoError(t, e.Point(ctx, 4, 4))
			time.Sleep(time.Minute)
			require.NoError(t, e.Show(ctx, 0))
			assert.Equal(t, 2*time.Second, time.Until(e.Due()), "only the time without the crosshair counts")
			time.Sleep(2 * time.Second)
			assert.False(t, e.ConfirmAt(early), "a key that waited in a queue")
			assert.True(t, e.ConfirmAt(time.Now()))

			require.NoError(t, e.Show(ctx, 1))
			shown := time.Now()
			assert.True(t, e.Confirm())
			assert.Equal(t, 3*time.Second, time.Since(shown))
			for i := 2; i < len(station.EyeScreens()); i++ {
				require.NoError(t, e.Show(ctx, i))
				e.ConfirmAt(time.Now())
			}
			return nil
		}
	})
	assert.Equal(t, dmd.Inconclusive, r.Verdict)
	assert.Contains(t, r.Reasons[0], "not confirmed: Black")
}

func TestAMirrorSettledAtAGlanceStaysInDoubt(t *testing.T) {
	for look, settled := range map[time.Duration]bool{0: false, time.Second: true} {
		t.Run(look.String(), func(t *testing.T) {
			config := sim.Config{Part: dmdtest.Sized(t, "DLP780NE", 160, 96), Faults: []string{"dusty-screen"}, Seed: 1}
			var answers []pixeltest.Settled
			r, _ := inspect(t, config, func(r *rig) {
				r.job.Settle = func(
					ctx context.Context, s *station.Session, unclear []pixeltest.Defect,
				) ([]pixeltest.Settled, error) {
					for _, d := range unclear {
						for _, d.Kind = range []pixeltest.Kind{pixeltest.Bright, pixeltest.Dark} {
							require.NoError(t, s.Point(ctx, d))
							time.Sleep(look)
						}
						answers = append(answers, pixeltest.Settled{X: d.X, Y: d.Y})
					}
					return answers, nil
				}
			})
			require.NotEmpty(t, answers)
			assert.Equal(t, settled, len(r.Settled) > 0)
			assert.Equal(t, settled, r.Verdict == dmd.Pass, r.Reasons)
		})
	}
}
