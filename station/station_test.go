package station_test

import (
	"context"
	"errors"
	"fmt"
	"image"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/fixture/camera"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/internal/imagefile"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

func TestBothSidesOfEachLimit(t *testing.T) {
	const lastRow = rows - 1
	const lastPOMRow = lastRow + 12 // of the narrowest POM
	const bright, dark = pixeltest.Bright, pixeltest.Dark
	cases := []struct {
		name             string
		defects          []pixeltest.Defect
		others, dlp650NE dmd.Verdict
	}{
		{"no defect", nil, dmd.Pass, dmd.Pass},
		{"4 dark", spaced(4, dark, 0), dmd.Pass, dmd.Pass},
		{"5 dark", spaced(5, dark, lastRow), dmd.Fail, dmd.Pass},
		{"1 in the POM", spaced(1, bright, -1), dmd.Pass, dmd.Pass},
		{"2 in the POM", spaced(2, bright, lastPOMRow), dmd.Fail, dmd.Pass},
		{"1 bright", spaced(1, bright, 40), dmd.Fail, dmd.Pass},
		{"1 unstable", spaced(1, pixeltest.Unstable, 30), dmd.Fail, dmd.Pass},
		{"adjacent", []pixeltest.Defect{{X: 40, Y: 30, Kind: dark}, {X: 41, Y: 31, Kind: dark}}, dmd.Fail, dmd.Fail},
		{"10 stuck", append(spaced(5, dark, 7), spaced(5, bright, 9)...), dmd.Fail, dmd.Pass},
		{"11 stuck", append(spaced(6, dark, 7), spaced(5, bright, 9)...), dmd.Fail, dmd.Fail},
	}
	for _, name := range dmdtest.Powered() {
		for i, c := range cases {
			t.Run(name+", "+c.name, func(t *testing.T) {
				r, violations := inspect(t, sim.Config{Part: small(t, name), Defects: c.defects, Seed: uint64(i)}, nil)
				want := c.others
				if name == "DLP650NE" {
					want = c.dlp650NE
				}
				assert.Equal(t, want, r.Verdict, r.Reasons)
				assert.ElementsMatch(t, c.defects, r.Defects)
				assert.Equal(t, want != dmd.Pass, len(r.Reasons) > 0)
				assert.True(t, r.Simulated && r.SafeToRemove)
				assert.Empty(t, violations)
			})
		}
	}
}

func TestFullSizePartOnASlowLink(t *testing.T) {
	defects := []pixeltest.Defect{{X: 0, Y: 0, Kind: pixeltest.Dark}, {X: 1939, Y: 1219, Kind: pixeltest.Bright}}
	r, violations := inspect(t, sim.Config{Part: dmdtest.Part(t, "DLP481XE"), Defects: defects}, func(r *rig) {
		r.atEachShot(func(int) error {
			time.Sleep(time.Second) // a slow camera, during which the guard and keep-alives use the link
			return nil
		})
	})
	assert.Equal(t, dmd.Pass, r.Verdict, r.Reasons)
	assert.Equal(t, defects, r.Defects)
	assert.Empty(t, violations)
	assert.Less(t, r.LinkBytes, int64(48_000))
	t.Log(r.LinkBytes, "bytes")
}

func TestEachBenchFault(t *testing.T) {
	const ( // the outcomes of the steps
		early    = "error skipped skipped skipped skipped skipped skipped"
		rail     = "pass error skipped skipped skipped skipped pass"
		late     = "pass pass pass pass pass error pass"
		unproven = "pass pass pass pass pass inconclusive pass"
		passed   = "pass pass pass pass pass pass pass"
	)
	cases := map[string]struct {
		verdict       dmd.Verdict
		steps, reason string
	}{
		"empty-socket":      {dmd.Error, early, "socket is empty"},
		"wrong-adapter":     {dmd.Error, early, "Wrong adapter"},
		"no-park":           {dmd.Error, early, "cannot park"},
		"cold":              {dmd.Error, early, "too cold"},
		"hot":               {dmd.Error, early, "too hot"},
		"short:VBIAS":       {dmd.Error, rail, "VBIAS did not come up"},
		"sag:VBIAS":         {dmd.Error, rail, "VBIAS is 17.325 V, below 17.5 V (DLP471NE 6.4)"},
		"overcurrent:VDD":   {dmd.Fail, "pass fail skipped skipped skipped skipped pass", "VDD draws 1.44 A"},
		"overvoltage:VBIAS": {dmd.Error, rail, "ver-voltage on VBIAS"},
		"surge:VOFFSET":     {dmd.Error, late, "ver-voltage on VOFFSET"},
		"no-ceiling":        {dmd.Pass, passed, ""},
		"no-fill":           {dmd.Pass, passed, ""},
		"ripple:VDD":        {dmd.Pass, passed, ""},
		"build-1":           {dmd.Pass, passed, ""},
		"overheat":          {dmd.Error, late, "too hot"},
		"collapse:VOFFSET":  {dmd.Error, late, "VOFFSET collapsed"},
		"bad-rows":          {dmd.Error, late, "wrong rows"},
		"dead-camera":       {dmd.Error, late, "no photograph"},
		"dead-lamp":         {dmd.Inconclusive, unproven, "lamp is on"},
		"defocus":           {dmd.Inconclusive, unproven, "out of focus"},
		"dusty-screen":      {dmd.Inconclusive, unproven, "speck of dust"},
		"pixel-correction":  {dmd.Inconclusive, unproven, "pixel correction"},
		"auto-exposure":     {dmd.Inconclusive, unproven, "automatic exposure"},
		"office":            {dmd.Pass, passed, ""},
		"stuck:VBIAS":       {dmd.Error, "pass pass pass pass pass pass error", "Do not remove"},
		"park-hangs":        {dmd.Error, "pass pass pass pass pass pass error", "did not confirm"},
		"warm":              {dmd.Pass, "pass pass pass warn pass pass pass", "duty cycle"},
		"bare-adapter":      {dmd.Pass, passed, ""},
		"no-dclk":           {dmd.Pass, passed, ""},
		"bridged-switch":    {dmd.Pass, passed, ""},
		"bad-bus":           {dmd.Fail, "pass pass pass pass fail skipped pass", "ID reads 0x51D3 and should be 0x51D1"},
	}
	require.Len(t, cases, len(sim.Faults()))
	for fault, want := range cases {
		t.Run(fault, func(t *testing.T) {
			r, violations := inspect(t, sim.Config{Part: small(t, "DLP471NE"), Faults: []string{fault}}, nil)
			assert.Equal(t, want.verdict, r.Verdict)
			assert.Equal(t, want.steps, outcomes(r))
			assert.Contains(t, fmt.Sprint(r.Reasons, r.Warnings), want.reason)
			assert.Equal(t, fault != "stuck:VBIAS", r.SafeToRemove)
			unavoidable := fault == "park-hangs" || strings.HasSuffix(fault, ":VOFFSET")
			assert.Equal(t, unavoidable, len(violations) > 0, violations)
		})
	}
}

func TestPartWithoutADiode(t *testing.T) {
	run := func(faults ...string) station.Result {
		r, _ := inspect(t, sim.Config{Part: small(t, "DLP650NE"), Faults: faults}, nil)
		return r
	}
	r := run("overcurrent:VBIAS=13mA")
	assert.Equal(t, dmd.Pass, r.Verdict, "a typical current is not a limit")
	assert.Nil(t, dmdtest.Check(t, r.Checks, "vbias_current").Max)
	assert.Equal(t, station.StepTemperature, dmdtest.Check(t, r.Checks, "tp1_temperature").Step)
	assert.Equal(t, "pass pass pass skipped pass pass pass", outcomes(run("bare-adapter")))
	assert.Equal(t, dmd.Error, run("empty-socket").Verdict)
	assert.Equal(t, dmd.Error, run("empty-socket", "bare-adapter").Verdict, "a part that draws nothing is not there")
	assert.Contains(t, fmt.Sprint(run("no-dclk").Reasons), "needs DCLK")
}

func TestEveryWayOutPowersDown(t *testing.T) {
	midway := func(do func(*rig) error) func(*rig) {
		return func(r *rig) {
			var lasting error
			r.atEachShot(func(shot int) error {
				if shot == 15 {
					lasting = do(r)
				}
				return lasting
			})
		}
	}
	for reason, c := range map[string]struct {
		verdict dmd.Verdict
		prepare func(*rig)
	}{
		"stopped during the optical": {dmd.Aborted, midway(func(r *rig) error { r.cancel(); return nil })},
		"Unplugged":                  {dmd.Error, midway(func(*rig) error { return errors.New("unplugged") })},
		"error: in the camera":       {dmd.Error, midway(func(*rig) error { panic("in the camera") })},
		"could not be confirmed":     {dmd.Error, midway(func(r *rig) error { return r.pull() })},
		"no camera":                  {dmd.Inconclusive, func(r *rig) { r.Camera = nil }},
		"error: in the listener": {dmd.Error, func(r *rig) {
			r.OnEvent = func(e station.Event) {
				if e.Shot > 3 || e.Step == station.StepPowerDown {
					panic("in the listener")
				}
			}
		}},
		"No port": {dmd.Error, func(r *rig) {
			r.Connect = func(context.Context) (*fixture.Client, error) { return nil, errors.New("no port") }
		}},
	} {
		t.Run(reason, func(t *testing.T) {
			r, violations := inspect(t, sim.Config{Part: small(t, "DLP650NE")}, c.prepare)
			assert.Equal(t, c.verdict, r.Verdict)
			assert.Contains(t, fmt.Sprint(r.Reasons), reason)
			assert.Equal(t, reason != "could not be confirmed" && reason != "No port", r.SafeToRemove)
			assert.Len(t, r.Steps, 7)
			assert.Empty(t, violations)
		})
	}
}

// staleNoiseCamera's first shots show nothing but noise, which differs each time.
type staleNoiseCamera struct {
	camera.Camera
	staleShots, shots int
}

func (c *staleNoiseCamera) Capture(ctx context.Context) (image.Image, error) {
	photo, err := c.Camera.Capture(ctx)
	c.shots++
	if c.shots <= c.staleShots && err == nil {
		pix := imagefile.FromImage(photo).Pix
		rng := rand.New(rand.NewPCG(uint64(c.shots), 0))
		for i := range pix {
			pix[i] = uint16(rng.IntN(200))
		}
	}
	return photo, err
}

func TestAStaleUnlitFrameIsTakenAgain(t *testing.T) {
	r, _ := inspect(t, sim.Config{Part: small(t, "DLP650NE")}, func(r *rig) {
		r.Camera = &staleNoiseCamera{Camera: r.Camera, staleShots: 2}
	})
	assert.Equal(t, dmd.Pass, r.Verdict, r.Reasons)
}

// hungCamera never returns a photograph of a lit screen.
type hungCamera struct{ camera.Camera }

func (c hungCamera) Capture(ctx context.Context) (image.Image, error) {
	if photo, err := c.Camera.Capture(ctx); err != nil || centreLevel(photo) < 10_000 {
		return photo, err
	}
	<-ctx.Done()
	return nil, ctx.Err()
}

func centreLevel(photo image.Image) uint32 {
	level, _, _, _ := photo.At(photo.Bounds().Dx()/2, photo.Bounds().Dy()/2).RGBA()
	return level
}

func TestOverheatingIsCaughtWhileTheCameraHangs(t *testing.T) {
	config := sim.Config{Part: small(t, "DLP780NE"), Faults: []string{"overheat"}}
	r, violations := inspect(t, config, func(r *rig) {
		r.Camera = hungCamera{r.Camera}
	})
	assert.Equal(t, dmd.Error, r.Verdict)
	assert.Equal(t, dmd.Error, dmdtest.Check(t, r.Checks, "die_temperature").Outcome)
	assert.Empty(t, violations)
}

func TestEvents(t *testing.T) {
	var ended []string
	shots := 0
	r, _ := inspect(t, sim.Config{Part: small(t, "DLP780NE")}, func(r *rig) {
		r.OnEvent = func(e station.Event) {
			assert.True(t, e.Powered || !r.bench.Powered(), "a powered socket is never reported as off")
			shots = max(shots, e.Shot)
			if e.Outcome != "" {
				ended = append(ended, fmt.Sprint(e.Step, " ", e.Powered))
			}
		}
	})
	assert.Equal(t, []string{
		"identify false", "power up true", "electrical true", "temperature true", "control bus true", "optical true",
		"power down false",
	}, ended)
	assert.Equal(t, len(pixeltest.NewPlan(small(t, "DLP780NE"), 1).Shots), shots)
	assert.Equal(t, "camera", r.Method)
}
