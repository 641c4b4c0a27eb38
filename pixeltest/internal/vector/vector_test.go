package vector

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestSamplesAreBilinearAndTheSameOnEveryProcessor(t *testing.T) {
	const side, pixel = 400, 1 << FractionBits
	random := rand.New(rand.NewPCG(1, 1))
	pix := make([]uint16, side*side)
	for i := range pix {
		pix[i] = uint16(random.Uint32())
	}
	rapid.Check(t, func(t *rapid.T) {
		coordinate := rapid.Int32Range(0, (side-1)*pixel-1)
		path := Path{Width: side, Ahead: rapid.IntRange(-1e6, 1e6).Draw(t, "ahead")}
		for range 4 {
			path.Places = append(path.Places, Place{coordinate.Draw(t, "u"), coordinate.Draw(t, "v")})
		}
		got := make([]float32, rapid.IntRange(0, 3*RunLength).Draw(t, "count"))
		want := slices.Clone(got)
		Sample(got, pix, path)
		samplePlain(want, pix, path)
		require.Equal(t, want, got)

		for i, level := range got {
			from, to, share := path.Places[i/RunLength], path.Places[i/RunLength+1], float64(i%RunLength)/RunLength
			u, right := math.Modf((float64(from.U) + float64(to.U-from.U)*share) / pixel)
			v, down := math.Modf((float64(from.V) + float64(to.V-from.V)*share) / pixel)
			along := func(at int) float64 { return float64(pix[at])*(1-right) + float64(pix[at+1])*right }
			at := int(v)*side + int(u)
			require.InDelta(t, along(at)*(1-down)+along(at+side)*down, level, 3*math.MaxUint16>>weightBits)
		}
	})
}

func TestAPathThatLeavesThePhotographPanics(t *testing.T) {
	for name, v := range map[string]int32{"above": -1 << FractionBits, "below": 10 << FractionBits} {
		t.Run(name, func(t *testing.T) {
			path := Path{Places: []Place{{V: 5 << FractionBits}, {V: v}}, Width: 10}
			require.Panics(t, func() { Sample(make([]float32, RunLength), make([]uint16, 100), path) })
		})
	}
}

func TestResidualsAndTheirScanAreTheSameOnEveryProcessor(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		number := rapid.Float32Range(-100, 100)
		count := rapid.IntRange(0, 35).Draw(t, "count")
		plane := func() []float32 { return rapid.SliceOfN(number, count, count).Draw(t, "plane") }
		l := rapid.SliceOfN(number, 5, 5).Draw(t, "levels")
		levels := Levels{Zero: l[0], Exposure: l[1], Offset: l[2], Scale: l[3], Weight: l[4]}
		got, flat, black, expected := plane(), plane(), plane(), plane()
		want := slices.Clone(got)
		Subtract(got, flat, black, expected, levels)
		subtractPlain(want, flat, black, expected, levels)
		require.Equal(t, want, got)

		quiet := make([]float32, count+1)
		quiet[rapid.IntRange(0, count).Draw(t, "place")] = l[0]
		require.Equal(t, l[0] < -1 || l[0] > 2, AnyOutside(quiet, -1, 2))
	})
}
