package pixeltest_test

import (
	"flag"
	"fmt"
	"image"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

// quickChecks limits a property to a few cases, since each is a whole inspection.
// Raise it with -rapid.checks=101 or more.
func quickChecks(t *testing.T, cases int, property func(*rapid.T)) {
	t.Parallel()
	done := 0
	rapid.Check(t, func(r *rapid.T) {
		done++
		if done <= cases || t.Failed() || flag.Lookup("rapid.checks").Value.String() != "100" {
			property(r)
		}
	})
}

func flawed(t *testing.T, part *dmd.Part, seed uint64, flaws ...string) pixeltest.Report {
	return live(t, sim.Config{Part: part, Flaws: flaws, Seed: seed}, station.Job{}).Report
}

func TestNoAddressingFaultPasses(t *testing.T) {
	const columns, rows = 112, 80
	parts := []*dmd.Part{dmdtest.Sized(t, "DLP780NE", columns, rows), dmdtest.Sized(t, "DLP650NE", columns, rows)}
	quickChecks(t, 8, func(r *rapid.T) {
		axis, size, lines := "x", "width", columns
		if rapid.Bool().Draw(r, "rows") {
			axis, size, lines = "y", "height", rows
		}
		target := rapid.IntRange(0, lines-1).Draw(r, "target")
		source := (target + rapid.IntRange(1, lines-1).Draw(r, "distance")) % lines
		kind := rapid.SampledFrom([]string{"copy", "swap", "or", "and", "invert", "shift"}).Draw(r, "kind")
		flaw := fmt.Sprintf("%s:%s=%d,d%s=%d", kind, axis, target, axis, source-target)
		if kind == "shift" { // every line from the target on
			by := rapid.SampledFrom([]int{-8, -2, -1, 1, 2, 8}).Draw(r, "by")
			flaw = fmt.Sprintf("copy:%s=%d,%s=%d,d%s=%d", axis, target, size, lines-target, axis, by)
		}
		report := flawed(t, rapid.SampledFrom(parts).Draw(r, "part"), rapid.Uint64().Draw(r, "seed"), flaw)
		require.Contains(r, []dmd.Verdict{dmd.Fail, dmd.Inconclusive}, report.Verdict, flaw)
	})
}

func TestNoOddMirrorPasses(t *testing.T) {
	const columns, rows = 112, 80
	part := dmdtest.Sized(t, "DLP780NE", columns, rows)
	quickChecks(t, 8, func(r *rapid.T) {
		x, y := rapid.IntRange(0, columns-1).Draw(r, "x"), rapid.IntRange(0, rows-1).Draw(r, "y")
		kinds := []string{"invert", "late", "no-gray", "stuck", "leak", "buzz", "twinkle", "copy", "or", "and"}
		kind := rapid.SampledFrom(kinds).Draw(r, "kind")
		sourceX := rapid.IntRange(0, columns-1).Draw(r, "source x")
		source := image.Pt(sourceX, (y+rapid.IntRange(1, rows-1).Draw(r, "rows away"))%rows)
		level := rapid.Float64Range(0.12, 1).Draw(r, "level")
		flaw := fmt.Sprintf("%s:x=%d,y=%d,dx=%d,dy=%d,level=%g", kind, x, y, source.X-x, source.Y-y, level)
		report := flawed(t, part, rapid.Uint64().Draw(r, "seed"), flaw)
		require.Contains(r, []dmd.Verdict{dmd.Fail, dmd.Inconclusive}, report.Verdict, flaw)
	})
}

func TestEachFaultIsNamed(t *testing.T) {
	for flaw, want := range map[string]struct {
		verdict dmd.Verdict
		kind    pixeltest.FindingKind
		at      image.Point
	}{
		"copy:x=3,every=16,dx=8":                      {dmd.Fail, pixeltest.EveryNthColumn, image.Pt(3, 0)},
		"stuck:x=3,every=16,level=0":                  {dmd.Fail, pixeltest.EveryNthColumn, image.Pt(3, 0)},
		"or:x=37,every=32,dx=-32":                     {dmd.Fail, pixeltest.EveryNthColumn, image.Pt(37, 0)},
		"leak:y=100":                                  {dmd.Fail, pixeltest.Row, image.Pt(0, 100)},
		"no-gray:y=40,height=20":                      {dmd.Fail, pixeltest.Block, image.Pt(0, 50)},
		"shadow:x=40,y=30,width=50,height=50":         {dmd.Pass, pixeltest.DarkSpot, image.Pt(65, 55)},
		"shadow:x=10,y=50,width=170,height=16":        {dmd.Pass, pixeltest.DarkStreak, image.Pt(95, 58)},
		"haze:x=40,y=30,width=50,height=50":           {dmd.Pass, pixeltest.LightSpot, image.Pt(65, 55)},
		"dim:x=50,y=60,level=0.4":                     {dmd.Pass, pixeltest.DimMirror, image.Pt(50, 60)},
		"dim:y=60,level=0.1":                          {dmd.Pass, pixeltest.DimRow, image.Pt(0, 60)},
		"dim:x=43,y=35,width=40,height=32,level=0.25": {dmd.Pass, pixeltest.DimBlock, image.Pt(60, 50)},
	} {
		t.Run(flaw, func(t *testing.T) {
			t.Parallel()
			r := flawed(t, testPart, 1, flaw)
			assert.Equal(t, want.verdict, r.Verdict, r.Reasons)
			require.Len(t, r.Findings, 1)
			assert.Equal(t, want.kind, r.Findings[0].Kind)
			assert.True(t, want.at.In(r.Findings[0].Bounds()), r.Findings[0])
		})
	}
}

func TestDLP650NECountsMirrorsThatAreAlwaysWrong(t *testing.T) {
	t.Parallel()
	flaws := []string{
		"invert:x=20,y=20",
		"late:x=40,y=20",
		"no-gray:x=60,y=20",
		"copy:x=80,y=20,dx=9,dy=30",
		"twinkle:x=20,y=50,level=1",
	}
	r := flawed(t, dmdtest.Sized(t, "DLP650NE", 112, 80), 1, flaws...)
	assert.Len(t, r.Defects, 5)
	assert.InDelta(t, 4, dmdtest.Check(t, r.Checks, "out_of_spec").Value, 0)
}

func TestFaultsThatLookHarmlessDoNotPass(t *testing.T) {
	for name, c := range map[string]struct {
		part    string
		flaw    string
		verdict dmd.Verdict
	}{
		"a late pair":            {"DLP650NE", "late:x=52,y=24,width=2", dmd.Fail},
		"a pair frozen part-way": {"DLP650NE", "stuck:x=52,y=24,width=2,level=0.6", dmd.Fail},
		"a lit area of the POM":  {"DLP780NE", "stuck:x=20,y=-12,width=80,height=12,level=0.15", dmd.Inconclusive},
		"scattered wrong wiring": {"DLP650NE", "copy:x=3,y=30,every=8,dx=2,dy=9", dmd.Fail},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := flawed(t, dmdtest.Sized(t, c.part, 112, 80), 1, c.flaw)
			assert.Equal(t, c.verdict, r.Verdict, r.Reasons)
		})
	}
}

func TestWiringThatLooksLikeABadBenchNamesThePartToo(t *testing.T) {
	part := dmdtest.Sized(t, "DLP780NE", 125, 75)
	for name, flaw := range map[string]string{
		"an edge column that is wrong once, and loses its decoys": "and:x=0,dx=121",
		"every other column copies the next":                      "copy:x=0,every=2,dx=1",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := flawed(t, part, 1, flaw)
			assert.Equal(t, dmd.Inconclusive, r.Verdict)
			assert.Contains(t, fmt.Sprint(r.Reasons), "Faulty rows or columns in the part")
		})
	}
}

func TestCalibrationTellsTheWindowsBlemishesFromTheBenchs(t *testing.T) {
	t.Parallel()
	const dirt, smudge = "shadow:x=20,y=20,width=40,height=40", "shadow:x=120,y=70,width=40,height=40"
	part, err := dmd.Parse("house.toml", []byte(dmdtest.Profile("DLP780NE", 192, 128)+"\n[acceptance]\nblemishes = 0"))
	require.NoError(t, err)
	inspect := func(seed uint64, bench *pixeltest.Survey, flaws ...string) *pixeltest.Analyzer {
		plan := pixeltest.NewPlan(part, 1)
		a, err := pixeltest.NewAnalyzer(part, plan)
		require.NoError(t, err)
		if bench != nil {
			require.NoError(t, a.Discount(*bench))
		}
		shoot(t, sim.Config{Part: part, Flaws: flaws, Seed: seed}, plan, func(_ pixeltest.Shot, p photo) { a.Add(p) })
		return a
	}
	first, second := inspect(1, nil, dirt), inspect(2, nil, dirt, smudge)
	assert.Equal(t, dmd.Inconclusive, first.Report().Verdict, "with no calibration it may be the bench's")
	var surveys []pixeltest.Survey
	for _, a := range []*pixeltest.Analyzer{first, second} {
		survey, err := a.Survey()
		require.NoError(t, err)
		surveys = append(surveys, survey)
	}
	bench, err := pixeltest.Common(surveys[0], surveys[1])
	require.NoError(t, err)
	assert.Equal(t, dmd.Pass, inspect(3, &bench, dirt).Report().Verdict)
	r := inspect(4, &bench, dirt, smudge).Report()
	assert.Equal(t, dmd.Fail, r.Verdict)
	assert.False(t, slices.ContainsFunc(r.Findings, func(f pixeltest.Finding) bool { return f.X < 100 }), r.Findings)
}
