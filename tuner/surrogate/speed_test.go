package surrogate

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/detune-ml/detune/tuner/search"
)

// BenchmarkTrial measures an ask and a tell, each with its saved state, after so many trials.
func BenchmarkTrial(b *testing.B) {
	for _, c := range []struct{ dim, objectives, trials int }{
		{10, 1, 50}, {10, 1, 150}, {10, 1, 500}, {10, 1, 5000}, {10, 2, 500}, {10, 4, 500}, {50, 1, 500}, {1000, 1, 500},
	} {
		b.Run(fmt.Sprintf("%+v", c), func(b *testing.B) {
			objective := func(x []float64) search.Result {
				return loss([]float64{offCentre(x), distanceTo(x, 0.7), x[0], x[1]}[:c.objectives]...)
			}
			s := start(b, search.Problem{Space: cube(b, c.dim), Objectives: c.objectives}, nil, objective)
			s.addRandom(rand.New(rand.NewPCG(1, 1)), c.trials)
			s.run(4)
			for b.Loop() {
				s.run(1).state()
				s.state()
			}
		})
	}
}
