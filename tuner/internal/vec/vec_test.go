package vec

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func randoms(rng *rand.Rand, n int, high float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = high * rng.Float64()
	}
	return values
}

func TestFastLoopsAgreeWithPortableOnes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		width, count := Block*rng.IntN(6), rng.IntN(20)
		stride := width + 1 + rng.IntN(9)
		rows := Rows{randoms(rng, count*stride, 2), stride}
		factors := Rows{randoms(rng, 3*count, 1), 3}
		point, perAxis, perColumn := randoms(rng, count, 2), randoms(rng, count, 5), randoms(rng, width, 1)

		// Both get spare room at the end, where any stray write shows as a difference.
		compare := func(name string, start []float64, fast, portable func(dst []float64)) {
			got, want := append(slices.Clone(start), 7, 7), append(slices.Clone(start), 7, 7)
			fast(got[:len(start)])
			portable(want[:len(start)])
			if !floats.EqualApprox(got, want, 1e-12) {
				t.Fatalf("%s, %d rows of %d:\n got %v\nwant %v", name, count, width, got, want)
			}
		}
		compare("Eliminate", perColumn,
			func(dst []float64) { Eliminate(dst, factors, rows, count, -0.3) },
			func(dst []float64) { eliminateGo(dst, factors, rows, count, -0.3) })
		compare("Distances", perColumn,
			func(dst []float64) { Distances(dst, point, perAxis, rows) },
			func(dst []float64) { distancesGo(dst, point, perAxis, rows) })
		compare("Spreads", perAxis,
			func(dst []float64) { Spreads(dst, point, perColumn, rows) },
			func(dst []float64) { spreadsGo(dst, point, perColumn, rows) })
		smooth := rng.Float64() / 3
		compare("Matern", randoms(rng, 2*width, []float64{0, 1, 30, 1e4}[rng.IntN(4)]),
			func(dst []float64) { Matern(dst[:width], dst[width:], smooth) },
			func(dst []float64) { maternGo(dst[:width], dst[width:], smooth) })
	}
}

func TestShortMatrixPanicsBeforeAnyRead(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	Distances(make([]float64, Block), []float64{0, 0}, []float64{1, 1}, Rows{make([]float64, 2*Block-1), Block})
}
