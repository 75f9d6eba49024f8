package vec

import (
	"math"

	"golang.org/x/sys/cpu"
)

func init() {
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		eliminate, distances, spreads = eliminateAVX2, distancesAVX2, spreadsAVX2
		matern = func(values, slopes []float64, smooth float64) {
			maternAVX2(values, slopes, smooth, smooth-0.5, smooth/2, &expTable)
		}
	}
}

// expTable serves exp(-s) = 2^k exp(r), with k whole and |r| <= ln(2)/2.
var expTable = [...]float64{
	farthest, -math.Log2E, -math.Ln2,
	3 << 51, // adding this rounds to a whole number, and leaves it in the low bits
	// Taylor's series, highest power first. The next term is under 1e-14.
	1.0 / 39916800, 1.0 / 3628800, 1.0 / 362880, 1.0 / 40320, 1.0 / 5040, 1.0 / 720,
	1.0 / 120, 1.0 / 24, 1.0 / 6, 1.0 / 2, 1,
}

//go:noescape
func eliminateAVX2(dst []float64, factors, rows Rows, count int, scale float64)

//go:noescape
func distancesAVX2(dst, point, weights []float64, columns Rows)

//go:noescape
func spreadsAVX2(sums, point, weights []float64, columns Rows)

//go:noescape
func maternAVX2(values, slopes []float64, smooth, slopeAtZero, slopeFall float64, table *[15]float64)
