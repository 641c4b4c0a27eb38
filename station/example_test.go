package station_test

import (
	"context"
	"fmt"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

func ExampleStation_Inspect() {
	part, err := dmd.Parse("small.toml", []byte("base = 'DLP780NE'\n[array]\ncolumns = 160\nrows = 90"))
	if err != nil {
		panic(err)
	}
	bench, err := sim.New(sim.Config{Part: part, Defects: []pixeltest.Defect{{X: 10, Y: 20, Kind: pixeltest.Bright}}})
	if err != nil {
		panic(err)
	}
	defer bench.Close()

	s := station.Station{
		Connect: func(ctx context.Context) (*fixture.Client, error) { return fixture.Open(ctx, bench.Dial()) },
		Camera:  bench.Camera(),
	}
	result := s.Inspect(context.Background(), station.Job{Part: part, Serial: "DEMO1"})
	fmt.Println(result.Verdict, result.Reasons)
	// Output: fail [1 bright mirror in the active array, at (10, 20); the limit is 0 (DLP780NE 5.10).]
}
