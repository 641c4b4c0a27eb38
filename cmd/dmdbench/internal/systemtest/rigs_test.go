//go:build system && linux

package systemtest

import (
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/pixeltest"
)

var (
	rigSeeds   = flag.Int("seeds", 1, "how many parts each outside rig inspects")
	rigColumns = flag.Int("columns", 192, "the width of those parts")
	rigRows    = flag.Int("rows", 128, "the height of those parts")
)

const (
	// rigModel is a model of projectors, rooms and cameras that shares no code with dmdbench.
	rigModel = repository + "/../shared/optics/projector.py"
	rigPOM   = 12
)

var ordinaryRigs = []string{"evm", "office", "office-dslr", "cinema-dslr", "8mp", "soft"}

// rig is one bench of the model, with a part on it.
type rig struct {
	python  string
	part    string
	options []string
}

func newRig(t *testing.T, name string, seed int, defects []pixeltest.Defect, options ...string) rig {
	if _, err := os.Stat(rigModel); err != nil {
		t.Skip("the outside test material is not beside this clone")
	}
	t.Parallel()
	options = append(options, "--rig", name, "--seed", strconv.Itoa(seed))
	for _, d := range defects {
		options = append(options, fmt.Sprintf("--fault=%d,%d,%s", d.X, d.Y, d.Kind))
	}
	return rig{
		dmdtest.OpenCV(t), dmdtest.File(t, "part.toml", dmdtest.Profile("DLP780NE", *rigColumns, *rigRows)), options,
	}
}

func (r rig) judge(t *testing.T, args ...string) (report pixeltest.Report) {
	out, _ := dmdbench(t, t.TempDir(), append(args, "--part", r.part, "--json")...).Output() // most of these parts fail
	require.NoError(t, json.Unmarshal(out, &report), "%s", out)
	return report
}

func (r rig) live(t *testing.T) pixeltest.Report {
	args := []string{"-B", rigModel, "live", strconv.Itoa(*rigColumns), strconv.Itoa(*rigRows), strconv.Itoa(rigPOM)}
	server := exec.CommandContext(t.Context(), r.python, append(args, r.options...)...)
	out, err := server.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, server.Start())
	t.Cleanup(func() { _ = server.Wait() }) // the test's context kills it
	var urls struct{ Fixture, Camera string }
	require.NoError(t, json.NewDecoder(out).Decode(&urls))
	return r.judge(t, "inspect", "--fixture", urls.Fixture, "--camera", urls.Camera, "--serial", "R1")
}

func (r rig) folder(t *testing.T) pixeltest.Report {
	plan := filepath.Join(t.TempDir(), "plan")
	photos := t.TempDir()
	run(t, ".", program, "patterns", "export", "--part", r.part, "--out", plan)
	run(t, ".", append([]string{r.python, "-B", rigModel, "shoot", plan, photos}, r.options...)...)
	return r.judge(t, "score", "--photos", photos, "--no-calibration")
}

var modes = map[string]func(rig, *testing.T) pixeltest.Report{"live": rig.live, "folder": rig.folder}

// scatter returns each kind of defect inside the array and on its edge, one in the POM, and two touching pairs.
func scatter(seed int) (defects []pixeltest.Defect) {
	rng := rand.New(rand.NewPCG(uint64(seed), 0))
	columns, rows := *rigColumns, *rigRows
	inside := func() (x, y int) { return 2 + rng.IntN(columns-4), 2 + rng.IntN(rows-4) }
	beyond := func(by int) (x, y int) {
		x, y = inside()
		sides := [][2]int{{-by, y}, {columns - 1 + by, y}, {x, -by}, {x, rows - 1 + by}}
		side := sides[rng.IntN(len(sides))]
		return side[0], side[1]
	}
	add := func(kind pixeltest.Kind, place func() (x, y int)) pixeltest.Defect {
		for {
			x, y := place()
			near := func(d pixeltest.Defect) bool { return max(d.X-x, x-d.X, d.Y-y, y-d.Y) <= 6 }
			if !slices.ContainsFunc(defects, near) {
				defects = append(defects, pixeltest.Defect{X: x, Y: y, Kind: kind})
				return defects[len(defects)-1]
			}
		}
	}
	for _, kind := range []pixeltest.Kind{pixeltest.Bright, pixeltest.Dark, pixeltest.Unstable} {
		add(kind, inside)
		add(kind, func() (x, y int) { return beyond(0) })
	}
	add(pixeltest.Bright, func() (x, y int) { return beyond(1 + rng.IntN(rigPOM)) })
	for _, kind := range []pixeltest.Kind{pixeltest.Bright, pixeltest.Dark} {
		first := add(kind, inside)
		defects = append(defects, pixeltest.Defect{X: first.X + 1, Y: first.Y + rng.IntN(3) - 1, Kind: kind})
	}
	return defects
}

func without(defects, others []pixeltest.Defect) []pixeltest.Defect {
	return slices.DeleteFunc(slices.Clone(defects), func(d pixeltest.Defect) bool { return slices.Contains(others, d) })
}

func TestOrdinaryRigs(t *testing.T) {
	for mode, inspect := range modes {
		for _, name := range ordinaryRigs {
			for seed := 1; seed <= *rigSeeds; seed++ {
				t.Run(fmt.Sprint(mode, "/", name, "/", seed), func(t *testing.T) {
					planted := scatter(seed)
					t.Log("planted", planted)
					report := inspect(newRig(t, name, seed, planted), t)
					assert.Equal(t, dmd.Fail, report.Verdict, report.Reasons)
					assert.Empty(t, without(planted, report.Defects), "missed")
					assert.Empty(t, without(report.Defects, planted), "false calls")
				})
			}
		}
	}
}

// Each fault is inspected on the ideal rig, where it must fail. With -seeds above 1, no ordinary rig may
// pass it either.
func TestFaultsOfTheOutsideModel(t *testing.T) {
	ofOneMirror := []string{"twinkling", "buzzing", "floating", "late"}
	for _, fault := range append([]string{"lanes", "shadow", "rows", "pom-ring", "row-leak", "no-gray"}, ofOneMirror...) {
		option := fmt.Sprintf("--set=array_fault=%q", fault)
		isSingle := slices.Contains(ofOneMirror, fault)
		if isSingle {
			option = "--fault=70,40," + fault
		}
		for mode, inspect := range modes {
			t.Run(fault+"/ideal/"+mode, func(t *testing.T) {
				report := inspect(newRig(t, "ideal", 1, nil, option), t)
				assert.Equal(t, dmd.Fail, report.Verdict, report.Reasons)
				assert.Equal(t, isSingle, len(report.Findings) == 0, report.Findings)
			})
		}
		if *rigSeeds == 1 {
			continue
		}
		for _, name := range ordinaryRigs {
			t.Run(fault+"/"+name, func(t *testing.T) {
				report := newRig(t, name, 1, nil, option).live(t)
				t.Log("verdict:", report.Verdict, report.Reasons)
				assert.NotEqual(t, dmd.Pass, report.Verdict)
			})
		}
	}
}

// With these seeds a dead camera pixel lies just outside the first picture.
func TestAFastZoomFailsNoGoodPart(t *testing.T) {
	for seed, creep := range map[int]string{2: "2.2", 3: "3"} {
		t.Run(creep, func(t *testing.T) {
			report := newRig(t, "office", seed, nil, "--set=warm_up="+creep).live(t)
			assert.Equal(t, dmd.Inconclusive, report.Verdict)
			assert.Contains(t, fmt.Sprint(report.Reasons), "warm up")
		})
	}
}

func TestRigsThatHideMirrorsAreNamed(t *testing.T) {
	for name, cause := range map[string]string{"webcam": "pixel correction", "phone": "automatic exposure"} {
		t.Run(name, func(t *testing.T) {
			report := newRig(t, name, 1, scatter(1)).live(t)
			assert.Equal(t, dmd.Inconclusive, report.Verdict)
			assert.Contains(t, fmt.Sprint(report.Reasons), cause)
		})
	}
}
