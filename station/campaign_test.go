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
	"sync"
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
)

var (
	campaignRuns = flag.Int("runs", 40, "inspections in the fault campaign")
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
	if data = bytes.Clone(data); len(data) == 0 || rng.Float64() >= c.rate {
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
	if c.at(); c.deaf > 0 {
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

var troubles = []string{"rough link", "rough link", "boot noise", "unplugged", "reset", "stale at times", "stale for good", "failing at times", "dead camera", "cancelled"}

func afflict(r *rig, trouble string, rng *rand.Rand) {
	fork := func() *rand.Rand { return rand.New(rand.NewPCG(rng.Uint64(), 0)) }
	cable := &roughCable{rate: 0.02 * rng.Float64(), in: fork(), out: fork()}
	eye := &roughCamera{Camera: r.Camera, rng: fork(), breaks: 1000, stale: trouble[:5] == "stale"}
	strike := func() {}
	switch trouble {
	case "rough link":
		cable.rate = 0.25 * rng.Float64()
	case "boot noise":
		for cable.deaf = rng.IntN(5); len(cable.unread) < 700; {
			cable.unread = append(cable.unread, []byte{0xC0, 0xDB, byte(rng.Uint32()), byte(rng.Uint32())}[rng.IntN(4)])
		}
	case "unplugged":
		strike = func() { _ = cable.Close() }
	case "reset":
		strike = r.bench.Reset
	case "cancelled":
		strike = r.cancel
	case "stale at times", "failing at times":
		eye.rate = 0.1
	default:
		eye.breaks = 1 + rng.IntN(30)
	}
	// The early writes are the power-up's, and get more than their share.
	writes, once := rng.IntN([]int{50, 200}[rng.IntN(2)]), sync.OnceFunc(strike)
	cable.at = func() {
		if writes--; writes < 0 {
			once()
		}
	}
	r.Camera, r.Connect = eye, func(ctx context.Context) (*fixture.Client, error) {
		cable.ReadWriteCloser = r.bench.Dial()
		return fixture.Open(ctx, cable)
	}
}

// Each run is in virtual time, where a hang or a goroutine left behind fails the test.
func TestFaultCampaign(t *testing.T) {
	tally := map[string]int{}
	for run := range uint64(*campaignRuns) {
		seed := *campaignSeed + run
		rng, trouble := rand.New(rand.NewPCG(seed, 7)), troubles[seed%uint64(len(troubles))]
		config, want := sim.Config{Part: dmdtest.Sized(t, dmd.Names()[rng.IntN(5)], 96, 64), Seed: seed}, dmd.Pass
		if kind := []pixeltest.Kind{"", "", pixeltest.Dark, pixeltest.Bright}[rng.IntN(4)]; kind != "" {
			config.Defects = []pixeltest.Defect{{X: rng.IntN(96), Y: rng.IntN(64), Kind: kind}}
			score, _ := pixeltest.Score(config.Part, config.Defects)
			want = score.Verdict
		}
		r, violations := inspect(t, config, func(r *rig) { afflict(r, trouble, rng) })
		about := fmt.Sprint("seed ", seed, ", ", trouble, ": ", r.Verdict, r.Reasons)
		switch r.Verdict {
		case dmd.Pass, dmd.Fail:
			require.Equal(t, want, r.Verdict, about)
			require.ElementsMatch(t, config.Defects, r.Defects, about)
			r.Verdict = "right"
		case dmd.Aborted:
			require.Equal(t, "cancelled", trouble, about)
		default:
			require.Regexp(t, `\. [A-Z]`, r.Reasons[0], "a remedy follows the cause: "+about)
			require.NotContains(t, about, "nternal error")
			require.NotEqual(t, "boot noise", trouble, about)
		}
		for _, v := range violations {
			// Nothing can park the mirrors of a fixture that is reset under them.
			assert.Equal(t, "reset unparked", trouble+" "+v.Rule, about)
			tally["reset unparked"]++
		}
		tally[trouble+" "+string(r.Verdict)]++
	}
	t.Log(tally)
	for _, trouble := range []string{"rough link", "stale at times", "failing at times"} {
		assert.Positive(t, tally[trouble+" right"], trouble)
	}
}
