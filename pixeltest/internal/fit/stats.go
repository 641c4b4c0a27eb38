// Package fit holds the robust statistics that the optical stages share.
package fit

import (
	"cmp"
	"math"
	"slices"
)

// Lerp goes from a at t = 0 to b at t = 1.
func Lerp(a, b, t float64) float64 { return a + (b-a)*t }

// Quantile reorders values. It is NaN for none, which fails any check made on it.
func Quantile(values []float64, q float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	at := q * float64(len(values)-1)
	rank := int(at)
	selectRank(values, rank)
	next := slices.MinFunc(values[min(rank+1, len(values)-1):], cmp.Compare)
	return Lerp(values[rank], next, at-math.Floor(at))
}

// selectRank puts the value of a rank in its sorted place, with none greater before it and none less after it.
// It is Hoare's quickselect. A short range is sorted, and so is one that shrinks too slowly.
func selectRank(values []float64, rank int) {
	const short, maxRounds = 12, 40
	for round := 0; len(values) > short && round < maxRounds; round++ {
		pivot := values[len(values)/2]
		low, high := 0, len(values)-1
		for low <= high {
			for cmp.Less(values[low], pivot) {
				low++
			}
			for cmp.Less(pivot, values[high]) {
				high--
			}
			if low <= high {
				values[low], values[high] = values[high], values[low]
				low++
				high--
			}
		}
		switch {
		case rank <= high:
			values = values[:high+1]
		case rank >= low:
			values = values[low:]
			rank -= low
		default:
			return
		}
	}
	slices.Sort(values)
}

// MedianToSigma turns the median size of Gaussian noise into its standard deviation.
const MedianToSigma = 1.4826

// Median reorders values.
func Median(values []float64) float64 { return Quantile(values, 0.5) }

// MedianOr is Median, with a fallback for no values.
func MedianOr(values []float64, fallback float64) float64 {
	if len(values) == 0 {
		return fallback
	}
	return Median(values)
}

// Sum adds values.
func Sum(values []float64) float64 {
	var total float64
	for _, v := range values {
		total += v
	}
	return total
}

// MidMean sorts values, and averages the middle half. Unlike a median it sees between the steps of coarse values.
func MidMean(values []float64) float64 {
	slices.Sort(values)
	middle := values[len(values)/4 : len(values)-len(values)/4]
	return Sum(middle) / float64(len(middle))
}

// Spread estimates the standard deviation of values centred on zero, ignoring outliers.
// Clipping, unlike a median, also works on coarsely quantised values.
func Spread(values []float64) float64 {
	const rounds, clipAt = 5, 3.5
	limit := math.Inf(1)
	sigma := 0.0
	for range rounds {
		var squares, count float64
		for _, v := range values {
			if math.Abs(v) <= limit {
				squares += v * v
				count++
			}
		}
		if squares == 0 {
			break
		}
		sigma = math.Sqrt(squares / count)
		limit = clipAt * sigma
	}
	return sigma
}

// normalTable is the normal distribution function from -4 to 4.
var normalTable = func() (table [1025]float64) {
	for i := range table {
		table[i] = 0.5 + 0.5*math.Erf((float64(i)/128-4)/math.Sqrt2)
	}
	return table
}()

// Normal is the standard normal distribution function, to about three digits.
func Normal(z float64) float64 { return normalTable[int(min(max(z, -4), 4)*128+512.5)] }

// Abs32 is [math.Abs] for the type that planes hold.
func Abs32(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }
