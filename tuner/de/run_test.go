package de

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func sphereStep(r *Run) {
	x := r.Next()
	r.Report(floats.Dot(x, x))
}

func TestRunAllocatesOnlyItsReports(t *testing.T) {
	r := must(NewRun("jade", nil, Box{Dim: 30, Low: -100, High: 100}))
	generation := func() {
		for range publishedSize {
			sphereStep(r)
		}
	}
	for range 20 {
		generation()
	}
	if allocations := testing.AllocsPerRun(50, generation); allocations > 1 {
		t.Errorf("%g allocations in a generation", allocations)
	}
}

func TestRunStaysInBoundsWhateverTheLoss(t *testing.T) {
	for _, info := range Algorithms() {
		if !info.Evolves {
			continue
		}
		r := must(NewRun(info.Name, given{"population": 8}, Box{Dim: 3, Low: 2, High: 5, Evaluations: 500}))
		for i := range 500 {
			x := r.Next()
			if floats.HasNaN(x) || floats.Min(x) < 2 || floats.Max(x) > 5 {
				t.Fatalf("%s proposes %v", info.Name, x)
			}
			r.Report([]float64{math.NaN(), math.Inf(1), x[0], -x[1], math.Inf(-1)}[i%(4+i/400)])
		}
	}
}

func BenchmarkSphere(b *testing.B) {
	for _, name := range []string{"jade", "arde", "p-ade"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				r := must(NewRun(name, nil, Box{Dim: 30, Low: -100, High: 100, Evaluations: 150_000}))
				for range 150_000 {
					sphereStep(r)
				}
			}
		})
	}
}
