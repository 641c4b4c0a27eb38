package backend

import (
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// sample is a kind of part in the simulator's tray.
type sample struct {
	name        string
	scatter     int // defects, apart from one another
	kind        pixeltest.Kind
	paired      bool // each defect has another beside it
	inPOM       bool // the defects lie in the POM, if the part has one
	overcurrent bool // on its first rail
	// fault is the bench's, so a retest does not have it.
	fault string
	// flaw is formatted with a column and a row of the top left quarter, and a size.
	flaw string
	// once is set if the flaw comes from how the part was seated, so that a retest does not have it.
	once bool
}

// samples start with a good part, and repeat after the last.
var samples = []sample{
	{name: "GOOD"},
	{name: "BRIGHT", scatter: 1, kind: pixeltest.Bright},
	{name: "SPOTTED", scatter: 3, kind: pixeltest.Dark},
	{name: "PAIR", scatter: 1, kind: pixeltest.Dark, paired: true},
	{name: "BLUR", fault: "defocus"},
	{name: "GOOD"},
	{name: "DARK", scatter: 11, kind: pixeltest.Dark},
	{name: "UNSTABLE", scatter: 1, kind: pixeltest.Unstable},
	{name: "GOOD"},
	{name: "POM", scatter: 2, kind: pixeltest.Bright, inPOM: true},
	{name: "CURRENT", overcurrent: true},
	{name: "EMPTY", fault: "empty-socket"},
	{name: "GOOD"},
	{name: "LANES", flaw: "copy:x=%[1]d,every=16,dx=-8"},
	{name: "GOOD"},
	{name: "SMUDGE", flaw: "shadow:x=%[1]d,y=%[2]d,width=%[3]d,height=%[3]d"},
	{name: "LEAK", flaw: "leak:y=%[2]d"},
	{name: "GOOD"},
	{name: "CONTACT", flaw: "copy:x=%[1]d,every=16,dx=-8", once: true},
}

// SimTray deals varied parts to the simulator. A serial number keeps its part, and one that
// holds a sample's name, such as PAIR-7, gets that kind.
type SimTray struct{ dealt map[string]sample }

// NamesSample reports whether a serial is a sample's name with any number, such as PAIR-7.
func NamesSample(serial string) bool {
	name := strings.TrimRight(strings.ToUpper(serial), "-0123456789")
	return slices.ContainsFunc(samples, func(s sample) bool { return s.name == name })
}

// Deal returns spec with the part of a serial number in the socket, unless spec plants its own.
func (t *SimTray) Deal(spec Spec, part *dmd.Part, serial string) Spec {
	if !spec.IsSim() || spec.Sim.planted() {
		return spec
	}
	if t.dealt == nil {
		t.dealt = map[string]sample{}
	}
	serial = strings.ToUpper(strings.ReplaceAll(serial, " ", ""))
	s, retest := t.dealt[serial]
	if !retest {
		s = samples[len(t.dealt)%len(samples)]
		if i := slices.IndexFunc(samples, func(s sample) bool { return strings.Contains(serial, s.name) }); i >= 0 {
			s = samples[i]
		}
		t.dealt[serial] = s
	}
	if s.fault != "" && !retest {
		spec.Sim.Faults = []string{s.fault}
	}
	if s.overcurrent {
		spec.Sim.Faults = []string{"overcurrent:" + part.RailList()[0].Name}
	}
	seed := fnv.New64()
	seed.Write([]byte(serial))
	a := part.Array
	rng := rand.New(rand.NewPCG(seed.Sum64(), 0))
	spec.Sim.Defects = s.defects(a, rng)
	if s.flaw != "" && (!s.once || !retest) {
		spec.Sim.Flaws = []string{fmt.Sprintf(s.flaw, rng.IntN(a.Columns/4), rng.IntN(a.Rows/4), min(a.Columns, a.Rows)/3)}
	}
	return spec
}

func (s sample) defects(a dmd.Array, rng *rand.Rand) (defects []pixeltest.Defect) {
	for i := range s.scatter {
		strip := a.Columns / s.scatter
		d := pixeltest.Defect{X: i*strip + rng.IntN(strip-1), Y: rng.IntN(a.Rows - 1), Kind: s.kind}
		if s.inPOM && a.POM > 0 {
			d.Y = -1 - rng.IntN(a.POM)
		}
		defects = append(defects, d)
		if s.paired {
			defects = append(defects, pixeltest.Defect{X: d.X + 1, Y: d.Y + 1, Kind: s.kind})
		}
	}
	return defects
}
