package fit

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestAQuantileIsThatOfTheSortedValues(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		value := rapid.OneOf(rapid.Float64Range(-9, 9), rapid.SampledFrom([]float64{0, 1, math.NaN()}))
		count := rapid.IntRange(1, 200).Draw(t, "count")
		values, q := rapid.SliceOfN(value, count, count).Draw(t, "values"), rapid.Float64Range(0, 1).Draw(t, "q")
		sorted := slices.Sorted(slices.Values(values))
		rank, share := math.Modf(q * float64(count-1))
		want := Lerp(sorted[int(rank)], sorted[min(int(rank)+1, count-1)], share)
		require.InDelta(t, want, Quantile(values, q), 0)
	})
}
