package station_test

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"image"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/dmd/bus"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/fixture/camera"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/internal/imagefile"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

var (
	campaignRuns = flag.Int("runs", 48, "inspections in the fault campaign")
	campaignSeed = flag.Uint64("seed", 1, "its first seed")
)

// roughCable drops, flips, repeats and delays bytes in both directions.
type roughCable struct {
	io.ReadWriteCloser
	rate    float64 // of reads and writes
	in, out *rand.Rand
	unread  []byte
	// deaf is how many writes go nowhere, as they do just after a bridge is plugged in.
	deaf int
	at   func() // called at each write
}

func (c *roughCable) spoil(rng *rand.Rand, data []byte) []byte {
	data = bytes.Clone(data)
	if len(data) == 0 || rng.Float64() >= c.rate {
		return data
	}
	switch i := rng.IntN(len(data)); rng.IntN(6) {
	case 0:
		return slices.Delete(data, i, i+1)
	case 1:
		data[i] ^= 1 << rng.IntN(8)
	case 2:
		return slices.Insert(data, i, data[i])
	case 3:
		return append(data, data...)
	case 4:
		return nil
	default:
		time.Sleep(time.Duration(rng.IntN(400)) * time.Millisecond)
	}
	return data
}

func (c *roughCable) Write(p []byte) (int, error) {
	c.at()
	if c.deaf > 0 {
		c.deaf--
		return len(p), nil
	}
	_, err := c.ReadWriteCloser.Write(c.spoil(c.out, p))
	return len(p), err
}

func (c *roughCable) Read(p []byte) (n int, err error) {
	if len(c.unread) == 0 {
		n, err = c.ReadWriteCloser.Read(p)
		c.unread = c.spoil(c.in, p[:n])
	}
	n = copy(p[:1+c.in.IntN(len(p))], c.unread)
	c.unread = c.unread[n:]
	return n, err
}

// roughCamera fails, or hands back the frame before, at some shots. From shot breaks on it always does.
type roughCamera struct {
	camera.Camera
	rng           *rand.Rand
	rate          float64
	stale         bool
	shots, breaks int
	last          image.Image
}

func (c *roughCamera) Capture(ctx context.Context) (image.Image, error) {
	time.Sleep(20 * time.Millisecond)
	c.shots++
	switch bad := c.shots >= c.breaks || c.rng.Float64() < c.rate; {
	case bad && c.stale && c.last != nil:
		return c.last, nil
	case bad:
		return nil, errors.New("the camera gave no photograph. Check its cable")
	}
	photo, err := c.Camera.Capture(ctx)
	if err == nil {
		c.last = imagefile.FromImage(photo).Gray16()
	}
	return photo, err
}

var benchFaults = []string{
	"rough link", "rough link", "boot noise", "unplugged", "reset", "stale at times", "stale for good", "failing at times",
	"dead camera", "cancelled", "stalled output", "stalled listener", "cancelled in init", "unplugged in init",
	"overvoltage", "surge",
}

// unavoidable are the power rules that a fault may break. Nothing can park the mirrors of a fixture that is reset
// under them. An over-voltage can itself pass a delta, and its emergency waits for neither a park nor the usual order.
var unavoidable = map[string][]string{
	"reset":       {"unparked"},
	"overvoltage": {"delta"},
	"surge":       {"delta", "unparked", "order", "early-reset"},
}

// initSteps is the length of the init sequence in the runs that are stopped during it.
const initSteps = 6

// longInit returns the simulator's protocol, with its init sequence repeated.
func longInit(part *dmd.Part) *bus.Description {
	d := *sim.Protocol(part)
	d.Init = slices.Repeat(d.Init[:1], initSteps)
	return &d
}

// stall stands for a pipe that nobody reads. The part overheats meanwhile if it is lit, and else the run is stopped.
func stall(t *testing.T, r *rig, lit bool) {
	if !lit {
		r.cancel()
	}
	time.Sleep(10 * time.Second)
	assert.False(t, r.bench.Powered(), "powered after a stall")
}

// injectHostFault adds the faults that lie on the host's side of the cable.
func injectHostFault(t *testing.T, r *rig, fault string, rng *rand.Rand) {
	switch fault {
	case "stalled output":
		r.afterWhite(t, func(context.Context, *station.Session) error {
			stall(t, r, rng.IntN(2) == 0)
			return nil
		})
	case "stalled listener":
		events := rng.IntN(20)
		r.OnEvent = func(e station.Event) {
			events--
			if events == -1 || events >= 0 && e.Shot > 0 {
				events = -1
				stall(t, r, e.Shot > 0)
			}
		}
	}
}

// injectFault returns what to call at each write of the init sequence.
func injectFault(r *rig, fault string, rng *rand.Rand) (atInit func()) {
	fork := func() *rand.Rand { return rand.New(rand.NewPCG(rng.Uint64(), 0)) }
	cable := &roughCable{rate: 0.02 * rng.Float64(), in: fork(), out: fork()}
	cam := &roughCamera{Camera: r.Camera, rng: fork(), breaks: 1000, stale: strings.HasPrefix(fault, "stale")}
	strike := func() {}
	switch fault {
	case "rough link":
		cable.rate = 0.25 * rng.Float64()
	case "boot noise":
		cable.deaf = rng.IntN(5)
		for len(cable.unread) < 700 { // half of it is the frames' own special bytes
			cable.unread = append(cable.unread, []byte{0xC0, 0xDB, byte(rng.Uint32()), byte(rng.Uint32())}[rng.IntN(4)])
		}
	case "unplugged":
		strike = func() { _ = cable.Close() }
	case "reset":
		strike = r.bench.Reset
	case "cancelled":
		strike = r.cancel
	case "stale at times", "failing at times":
		cam.rate = 0.1
	case "stale for good", "dead camera":
		cam.breaks = 1 + rng.IntN(30)
	}
	// The early writes are the power-up's, and get more than their share.
	writes := rng.IntN([]int{50, 200}[rng.IntN(2)])
	once := sync.OnceFunc(strike)
	cable.at = func() {
		writes--
		if writes < 0 {
			once()
		}
	}
	r.Camera = cam
	r.Connect = func(ctx context.Context) (*fixture.Client, error) {
		cable.ReadWriteCloser = r.bench.Dial()
		return fixture.Open(ctx, cable)
	}
	if !strings.HasSuffix(fault, "in init") {
		return func() {}
	}
	r.Protocol = func(part *dmd.Part, _ bool) *bus.Description { return longInit(part) }
	steps := rng.IntN(initSteps)
	return func() {
		steps--
		switch {
		case steps != -1:
		case fault == "cancelled in init":
			r.cancel()
		default:
			_ = cable.Close()
		}
	}
}

// Each run is in virtual time, where a hang or a goroutine left behind fails the test.
func TestFaultCampaign(t *testing.T) {
	parts := dmdtest.Powered()
	tally := map[string]int{}
	for run := range uint64(*campaignRuns) {
		seed := *campaignSeed + run
		rng := rand.New(rand.NewPCG(seed, 7))
		fault := benchFaults[seed%uint64(len(benchFaults))]
		config := sim.Config{Part: dmdtest.Sized(t, parts[rng.IntN(len(parts))], 96, 64), Seed: seed}
		want := dmd.Pass
		if kind := []pixeltest.Kind{"", "", pixeltest.Dark, pixeltest.Bright}[rng.IntN(4)]; kind != "" {
			config.Defects = []pixeltest.Defect{{X: rng.IntN(96), Y: rng.IntN(64), Kind: kind}}
			score, _ := pixeltest.Score(config.Part, config.Defects)
			want = score.Verdict
		}
		var atInit func()
		config.OnEvent = func(e sim.Event) {
			if e.Event == "write" {
				atInit()
			}
		}
		switch {
		case strings.HasPrefix(fault, "stalled"):
			config.Faults = []string{"overheat"}
		case strings.HasSuffix(fault, "in init"):
			config.Protocol = longInit(config.Part)
		case fault == "overvoltage" || fault == "surge":
			rails := config.Part.RailList()
			config.Faults = []string{fault + ":" + rails[rng.IntN(len(rails))].Name}
		}
		r, violations := inspect(t, config, func(r *rig) {
			atInit = injectFault(r, fault, rng)
			injectHostFault(t, r, fault, rng)
		})
		about := fmt.Sprint("seed ", seed, ", ", fault, ": ", r.Verdict, r.Reasons)
		switch r.Verdict {
		case dmd.Pass, dmd.Fail:
			require.Equal(t, want, r.Verdict, about)
			require.NotRegexp(t, "stalled|in init|overvoltage|surge", fault, about)
			require.ElementsMatch(t, config.Defects, r.Defects, about)
			r.Verdict = "right"
		case dmd.Aborted:
			require.Regexp(t, "cancelled|stalled", fault, about)
		default:
			require.Regexp(t, `\. [A-Z]`, strings.Join(r.Reasons, "\n"), "a remedy follows the cause: "+about)
			require.NotContains(t, about, "nternal error")
			require.NotEqual(t, "boot noise", fault, about)
		}
		if fault == "overvoltage" || fault == "surge" {
			require.Contains(t, about, "ver-voltage on")
		}
		for _, v := range violations {
			assert.Contains(t, unavoidable[fault], v.Rule, "%s %v", about, config.Faults)
			tally[fault+" "+v.Rule]++
		}
		tally[fault+" "+string(r.Verdict)]++
	}
	t.Log(tally)
	for _, fault := range []string{"rough link", "stale at times", "failing at times"} {
		assert.Positive(t, tally[fault+" right"], fault)
	}
}
