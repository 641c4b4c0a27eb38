package record

import "math"

// The sample's rule is a lot tolerance (LTPD) of 10%, at the customary consumer's risk of 10%.
const lotTolerance, consumerRisk = 0.10, 0.10

// SampleRule states how [SampleSize] works, for reports.
const SampleRule = "zero acceptance: a lot with 10% of its parts bad is caught at least 9 times in 10"

// SampleSize returns the fewest parts of a lot that meet [SampleRule], by the hypergeometric distribution.
func SampleSize(quantity int) int {
	const slack = 1e-12 // keeps a rounding error from tipping a case that is exactly at the limit
	bad := int(math.Ceil(lotTolerance * float64(quantity) * (1 - slack)))
	allGood := 1.0 // the chance that the sample so far has no bad part
	size := 0
	for allGood > consumerRisk+slack && size < quantity {
		allGood *= float64(quantity-bad-size) / float64(quantity-size)
		size++
	}
	return size
}
