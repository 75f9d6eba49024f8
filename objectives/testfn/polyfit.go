package testfn

import (
	"math"
	"slices"
)

// polyfit is Storn's Chebyshev fit. The point holds a polynomial's coefficients,
// lowest power first. The polynomial must stay within [-1, 1] on [-1, 1], yet at
// -1.2 and 1.2 reach as far as the Chebyshev polynomial of its degree. The
// classic sizes are 9 and 17.
func polyfit(dim int) Function {
	const edge, samplesEach = 1.2, 32
	optimum := chebyshev(dim - 1)
	largest := max(slices.Max(optimum), -slices.Min(optimum))
	ends := [2]float64{-edge, edge}
	goals := [2]float64{polynomial(optimum, ends[0]), polynomial(optimum, ends[1])}
	samples := samplesEach * dim
	eval := func(x []float64) (sum float64) {
		for k := range samples + 1 {
			sum += square(max(math.Abs(polynomial(x, 2*float64(k)/float64(samples)-1))-1, 0))
		}
		for i, goal := range goals {
			sum += square(max(math.Copysign(1, goal)*(goal-polynomial(x, ends[i])), 0))
		}
		return sum
	}
	return Function{math.Exp2(math.Ceil(math.Log2(2 * largest))), optimum, eval}
}

// chebyshev follows T(n+1) = 2z T(n) - T(n-1).
func chebyshev(degree int) []float64 {
	previous, current := []float64{1}, []float64{0, 1}
	for range degree - 1 {
		next := make([]float64, len(current)+1)
		for i, c := range current {
			next[i+1] = 2 * c
		}
		for i, c := range previous {
			next[i] -= c
		}
		previous, current = current, next
	}
	return current
}

func polynomial(coefficients []float64, z float64) (value float64) {
	for _, c := range slices.Backward(coefficients) {
		value = value*z + c
	}
	return value
}
