// Campaign inspects many small simulated parts on benches of random quality, and compares
// each result with what was planted. It fails on any wrong verdict.
//
//	go run ./scripts/campaign -parts 1000 -seed 1
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

func main() {
	parts, seed := flag.Int("parts", 1000, "how many parts to inspect"), flag.Uint64("seed", 1, "fixes the parts and benches")
	flag.Parse()
	var t totals
	var runs errgroup.Group
	runs.SetLimit(3 * runtime.NumCPU()) // a run spends most of its time waiting for sensors
	for i := range *parts {
		runs.Go(func() error { return t.run(i, rand.New(rand.NewPCG(*seed, uint64(i)))) })
	}
	if err := runs.Wait(); err != nil {
		log.Fatal(err)
	}
	t.print()
	if t.sound.wrong()+t.poor.wrong() > 0 {
		os.Exit(1)
	}
}

// counts are for one class of bench. Mirrors count only in runs that gave a verdict.
type counts struct {
	parts, bad, falsePass, falseFail, inconclusive, errors int
	planted, found, falseCalls                             int
}

func (c counts) wrong() int { return c.falsePass + c.falseFail + c.errors }

type totals struct {
	sync.Mutex
	sound, poor counts
}

func (t *totals) run(number int, rng *rand.Rand) error {
	names := dmd.Names()
	profile := fmt.Sprintf("base = %q\n[array]\ncolumns = %d\nrows = %d", names[number%len(names)], 128+rng.IntN(130), 96+rng.IntN(50))
	part, err := dmd.Parse("small.toml", []byte(profile))
	if err != nil {
		return err
	}
	truth, err := pixeltest.Score(part, plant(rng, part.Array))
	if err != nil {
		return err
	}
	poor := number%4 == 3
	bench, err := sim.New(sim.Config{Part: part, Defects: truth.Defects, Optics: optics(rng, poor), Seed: rng.Uint64()})
	if err != nil {
		return err
	}
	defer bench.Close()
	s := station.Station{Camera: bench.Camera(), Connect: func(ctx context.Context) (*fixture.Client, error) { return fixture.Open(ctx, bench.Dial()) }}
	result := s.Inspect(context.Background(), station.Job{Part: part, Serial: fmt.Sprint(number)})

	t.Lock()
	defer t.Unlock()
	c := &t.sound
	if poor {
		c = &t.poor
	}
	before := c.wrong()
	if c.add(truth, result.Report); c.wrong() > before {
		fmt.Printf("part %d is %s and should be %s: planted %v, found %v %v\n", number, result.Verdict, truth.Verdict, truth.Defects, result.Defects, result.Reasons)
	}
	return nil
}

func (c *counts) add(truth, got pixeltest.Report) {
	if c.parts++; truth.Verdict == dmd.Fail {
		c.bad++
	}
	switch got.Verdict {
	case truth.Verdict:
	case dmd.Pass:
		c.falsePass++
	case dmd.Fail:
		c.falseFail++
	case dmd.Inconclusive:
		c.inconclusive++
		return
	default:
		c.errors++
		return
	}
	c.planted += len(truth.Defects)
	for _, d := range got.Defects {
		if slices.Contains(truth.Defects, d) {
			c.found++
		} else {
			c.falseCalls++
		}
	}
}

func (t *totals) print() {
	fmt.Println("| Simulated bench | Parts | Bad | False PASS | False FAIL | Inconclusive | Errors | Mirrors found | False calls |")
	fmt.Println("|---|---|---|---|---|---|---|---|---|")
	for i, c := range []counts{t.sound, t.poor} {
		fmt.Printf("| %s | %d | %d | %d | %d | %d | %d | %d of %d | %d |\n", []string{"Sound", "Poor"}[i],
			c.parts, c.bad, c.falsePass, c.falseFail, c.inconclusive, c.errors, c.found, c.planted, c.falseCalls)
	}
}

func optics(rng *rand.Rand, poor bool) *sim.Optics {
	between := func(low, high float64) float64 { return low + (high-low)*rng.Float64() }
	o := &sim.Optics{
		Sampling: between(1.5, 3), Roll: between(-4, 4) + float64(90*rng.IntN(4)), Mirrored: rng.IntN(2) == 0,
		Keystone: between(-0.06, 0.06), Barrel: between(-0.03, 0.03), Blur: between(0.2, 0.42),
		Shading: between(0, 0.4), White: between(0.4, 0.85), Noise: between(0.005, 0.015), Flicker: 0.5,
	}
	if poor {
		o.Sampling, o.Blur, o.Shading = between(1, 2.5), between(0.1, 0.8), between(0, 0.9)
		o.White, o.Noise = between(0.05, 1.1), between(0.005, 0.04)
	}
	return o
}

// plant keeps most parts near a limit, where one mirror decides the verdict, and favours edges.
func plant(rng *rand.Rand, a dmd.Array) (defects []pixeltest.Defect) {
	along := func(n int) int {
		return []int{0, n - 1, rng.IntN(n), rng.IntN(n), rng.IntN(n), rng.IntN(n)}[rng.IntN(6)]
	}
	add := func(x, y int, kind pixeltest.Kind) {
		if !slices.ContainsFunc(defects, func(d pixeltest.Defect) bool { return d.X == x && d.Y == y }) {
			defects = append(defects, pixeltest.Defect{X: x, Y: y, Kind: kind})
		}
	}
	scatter := func(n int, kind pixeltest.Kind) {
		for range n {
			add(along(a.Columns), along(a.Rows), kind)
		}
	}
	inPOM := func() {
		add(rng.IntN(a.Columns+2*a.POM)-a.POM, []int{-1 - rng.IntN(a.POM), a.Rows + rng.IntN(a.POM)}[rng.IntN(2)], pixeltest.Bright)
	}
	switch scatter(rng.IntN(5), pixeltest.Dark); rng.IntN(9) {
	case 0:
		scatter(1, pixeltest.Bright)
	case 1:
		scatter(1, pixeltest.Unstable)
	case 2:
		x, y := along(a.Columns-1), along(a.Rows-1)
		add(x, y, pixeltest.Dark)
		add(x+rng.IntN(2), y+1, pixeltest.Dark)
	case 3:
		scatter(1+rng.IntN(10), pixeltest.Dark)
	case 4:
		inPOM()
		inPOM()
	case 5:
		inPOM()
	}
	return defects
}
