// Campaign inspects many small simulated parts on benches of random quality, and compares each result with
// what was planted. It fails on any wrong verdict, or if too many are inconclusive on benches within the limits.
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

	"golang.org/x/sync/errgroup"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/station"
)

func main() {
	parts := flag.Int("parts", 1000, "how many parts to inspect")
	first := flag.Int("first", 0, "the number of the first part, to try one again")
	seed := flag.Uint64("seed", 1, "the random seed; the same seed gives the same parts and benches")
	verbose := flag.Bool("v", false, "also describe each part that was inconclusive, or had something missed")
	flag.Parse()
	types := slices.DeleteFunc(dmd.Names(), func(name string) bool { // those that the fixture cannot power
		part, err := dmd.Load(name)
		return err == nil && part.CheckRails() != nil
	})
	t := totals{verbose: *verbose, byBench: map[string]*counts{}}
	var runs errgroup.Group
	runs.SetLimit(4 * runtime.NumCPU()) // a run spends much of its time waiting for sensors
	for number := *first; number < *first+*parts; number++ {
		rng := rand.New(rand.NewPCG(*seed, uint64(number)))
		runs.Go(func() error { return run(&t, number, types[number%len(types)], rng) })
	}
	if err := runs.Wait(); err != nil {
		log.Fatal(err)
	}
	t.print()
	if !t.acceptable() {
		os.Exit(1)
	}
}

// run inspects one part of a type, on a random bench.
func run(t *totals, number int, base string, rng *rand.Rand) error {
	columns := 96 + rng.IntN(65)
	rows := 64 + rng.IntN(33)
	profile := fmt.Sprintf("base = %q\n[array]\ncolumns = %d\nrows = %d", base, columns, rows)
	part, err := dmd.Parse("small.toml", []byte(profile))
	if err != nil {
		return err
	}
	planted, err := plant(rng, part)
	if err != nil {
		return err
	}
	class := benches[rng.IntN(len(benches))]
	optics := class.optics(rng)
	bench, err := sim.New(sim.Config{
		Part: part, Defects: planted.defects, Flaws: planted.flaws, Optics: &optics, Seed: rng.Uint64(),
	})
	if err != nil {
		return err
	}
	defer bench.Close()
	s := station.Station{
		Camera:  bench.Camera(),
		Connect: func(ctx context.Context) (*fixture.Client, error) { return fixture.Open(ctx, bench.Dial()) },
	}
	result := s.Inspect(context.Background(), station.Job{Part: part, Serial: fmt.Sprint(number)})
	label := fmt.Sprintf("part %d (%s %dx%d, %s bench)", number, base, columns, rows, class.name)
	t.add(label, class.name, planted, result.Report)
	return nil
}
