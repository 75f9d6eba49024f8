package surrogate

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/detune-ml/detune/tuner/search"
	"github.com/detune-ml/detune/tuner/space"
)

// The best of 50 random points in four dimensions lies about 0.23 from the optimum.
func TestFindsTheOptimumWhateverTheLossesLookLike(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	shapes := []struct {
		name   string
		result func(distance float64) search.Result
		within float64
	}{
		{"plain", func(d float64) search.Result { return loss(d * d) }, 0.03},
		{"tiny", func(d float64) search.Result { return loss(1e-200 * d * d) }, 0.03},
		{"huge and negative", func(d float64) search.Result { return loss(1e300 * (d*d - 5)) }, 0.03},
		{"heavy tail", func(d float64) search.Result { return loss(math.Exp(30 * d)) }, 0.08},
		{"stairs", func(d float64) search.Result { return loss(math.Floor(10 * d)) }, 0.1},
		{"plateau", func(d float64) search.Result { return loss(min(d, 0.35)) }, 0.08},
		{"noisy", func(d float64) search.Result { return loss(d + 0.03*rng.NormFloat64()) }, 0.1},
		{"diverging", func(d float64) search.Result {
			if d > 0.5 {
				return loss(math.Pow(10, 300*rng.Float64()))
			}
			return loss(d * d)
		}, 0.1},
		{"failing at random", func(d float64) search.Result {
			if rng.IntN(4) == 0 {
				return search.Result{}
			}
			return loss(d * d)
		}, 0.08},
	}
	for _, shape := range shapes {
		got := median(func(seed uint64) float64 {
			objective := func(x []float64) search.Result { return shape.result(offCentre(x)) }
			return offCentre(start(t, search.Problem{Space: cube(t, 4), Seed: seed}, nil, objective).run(50).best().Point)
		})
		if got > shape.within {
			t.Errorf("%s: the best trial is %.3f from the optimum, want at most %g", shape.name, got, shape.within)
		}
	}
}

func TestScreeningBeatsPlainBreeding(t *testing.T) {
	for _, c := range []struct{ dim, workers, trials int }{{6, 1, 40}, {6, 8, 60}, {50, 1, 80}} {
		best := func(screen bool) float64 {
			return median(func(seed uint64) float64 {
				problem := search.Problem{Space: cube(t, c.dim), Workers: c.workers, Budget: c.trials, Seed: seed}
				return start(t, problem, map[string]any{"screen": screen}, bowl).run(c.trials).best().Losses[0]
			})
		}
		if screened, plain := best(true), best(false); screened > plain/2 {
			t.Errorf("%+v: %g with screening, %g without", c, screened, plain)
		}
	}
}

func TestThousandParameters(t *testing.T) {
	few := func(x []float64) search.Result { return bowl(x[:5]) }
	s := start(t, search.Problem{Space: cube(t, space.MaxParams)}, nil, few).run(6)
	before := s.best().Losses[0]
	if after := s.run(20).best().Losses[0]; after >= before {
		t.Errorf("the best loss stayed at %g", after)
	}
}

// The loss falls towards a cliff, as it does with a learning rate or a model's
// size. Random search would lose half of its trials.
func TestKeepsClearOfACliffAtTheOptimum(t *testing.T) {
	slope := func(x []float64) float64 { return 0.5 - x[0] + bowl(x[1:]).Losses[0] }
	failing := func(x []float64) search.Result {
		if x[0] > 0.5 {
			return search.Result{}
		}
		return loss(slope(x))
	}
	stepped := func(x []float64) search.Result {
		return search.Result{Losses: []float64{slope(x)}, Excess: []float64{math.Copysign(0.8, x[0]-0.5)}}
	}
	for bounds, objective := range []func([]float64) search.Result{failing, stepped} {
		for _, dim := range []int{2, 5} {
			studies := map[uint64]*study{}
			lost := median(func(seed uint64) float64 {
				studies[seed] = start(t, search.Problem{Space: cube(t, dim), Bounds: bounds, Seed: seed}, nil, objective).run(60)
				return studies[seed].share(30, func(trial search.Trial) bool { return trial.Point[0] > 0.5 })
			})
			best := median(func(seed uint64) float64 { return studies[seed].best().Losses[0] })
			for _, s := range studies {
				if share := s.share(30, func(trial search.Trial) bool { return trial.Point[0] > 0.5 }); share > 0.4 {
					t.Errorf("%d bounds, %d parameters: one study lost %.2f of its later trials", bounds, dim, share)
				}
			}
			if lost > 0.25 || best > 0.02 {
				t.Errorf("%d bounds, %d parameters: %.2f of the later trials were lost, and the best is %.3f from the optimum", bounds, dim, lost, best)
			}
		}
	}
}

func TestFindsASmallFeasibleRegionAndItsBestPoint(t *testing.T) {
	// The feasible ball is 0.8% of the space. Its best point is 0.8 from the unconstrained optimum.
	constrained := func(x []float64) search.Result {
		return search.Result{Losses: []float64{offCentre(x)}, Excess: []float64{distanceTo(x, 0.8)/0.2 - 1}}
	}
	got := median(func(seed uint64) float64 {
		best := start(t, search.Problem{Space: cube(t, 4), Bounds: 1, Seed: seed}, nil, constrained).run(50).best()
		return best.Losses[0] + 100*best.Violation()
	})
	if got > 0.83 {
		t.Errorf("the best feasible loss is %.3f, where 0.8 is possible", got)
	}
}

func TestSpreadsAlongTheParetoFront(t *testing.T) {
	// The front is the line from (0, 1) to (1, 0), which leaves half of the unit square.
	tradeOff := func(x []float64) search.Result { return loss(distanceTo(x, 0.25), distanceTo(x, 0.75)) }
	got := median(func(seed uint64) float64 {
		var losses [][]float64
		for _, trial := range start(t, search.Problem{Space: cube(t, 4), Objectives: 2, Seed: seed}, nil, tradeOff).run(50).history.Finished() {
			losses = append(losses, trial.Losses)
		}
		return countCovered(losses, 2, 100)
	})
	if got < 0.46 {
		t.Errorf("the hypervolume is %.3f, where 0.5 is possible", got)
	}
}

func TestFindsTheBestBranchOfAConditionalSpace(t *testing.T) {
	branches := spaceOf(t,
		space.Param{Name: "solver", Type: space.Categorical, Values: []any{"adam", "sgd", "lbfgs"}},
		space.Param{Name: "rate", Type: space.Float, Min: 1e-5, Max: 1, Log: true},
		space.Param{Name: "momentum", Type: space.Float, Max: 1, When: map[string][]any{"solver": {"sgd"}}},
		space.Param{Name: "memory", Type: space.Int, Min: 1, Max: 30, When: map[string][]any{"solver": {"lbfgs"}}},
	)
	objective := func(x []float64) search.Result {
		params, penalty := branches.Decode(x), 0.3
		if params.String("solver") == "sgd" {
			penalty = math.Abs(params.Float("momentum") - 0.9)
		}
		return loss(penalty + math.Abs(math.Log10(params.Float("rate"))+3)/5)
	}
	got := median(func(seed uint64) float64 {
		return start(t, search.Problem{Space: branches, Seed: seed}, nil, objective).run(50).best().Losses[0]
	})
	if got > 0.03 {
		t.Errorf("the best loss is %.3f, where 0 is possible", got)
	}
}

func TestPrunedTrialsTeachTheModel(t *testing.T) {
	// Only trials near the optimum finish, and pruned ones stop at a loss far above their final one.
	pruning := func(x []float64) search.Result {
		final := offCentre(x)
		curve := search.Curve{{Number: 1, Loss: final + 5}, {Number: 2, Loss: final}}
		if final > 0.45 {
			return search.Result{Losses: []float64{final + 5}, Pruned: true, Curve: curve[:1]}
		}
		return search.Result{Losses: []float64{final}, Curve: curve}
	}
	got := median(func(seed uint64) float64 {
		return start(t, search.Problem{Space: cube(t, 4), Steps: 2, Seed: seed}, nil, pruning).run(50).best().Losses[0]
	})
	if got > 0.06 {
		t.Errorf("the best loss is %.3f, where 0 is possible", got)
	}
}
