package analysis_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/detune-ml/detune/tuner"
	"github.com/detune-ml/detune/tuner/space"
)

// study makes trials of a function without running anything. A NaN fails a trial.
type study struct {
	parameters []space.Param
	loss       func(p space.Params, random *rand.Rand) float64
	// optimise crowds the trials round the best so far, as a search does.
	optimise bool
}

func (s study) config() tuner.Config {
	return tuner.Config{Parameters: s.parameters, Metrics: []tuner.Metric{{Name: "loss", Goal: tuner.Minimize}}}
}

func (s study) trials(t testing.TB, count int, seed uint64) []tuner.Trial {
	t.Helper()
	sp, err := space.New(s.parameters)
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(seed, 7))
	var trials, elite []tuner.Trial
	for number := range count {
		point := make([]float64, sp.Dim())
		for i := range point {
			point[i] = random.Float64()
		}
		if s.optimise && number >= 15 && len(elite) > 0 {
			radius := 0.3 * math.Pow(0.1, float64(number)/float64(count))
			for i, gene := range elite[random.IntN(len(elite))].Point {
				if random.Float64() < 0.9 {
					point[i] = gene + radius*random.NormFloat64()
				}
			}
		}
		trial := tuner.Trial{Number: number, State: tuner.Failed, Point: sp.Snap(point), Params: sp.Decode(point)}
		if loss := s.loss(trial.Params, random); !math.IsNaN(loss) {
			trial.State, trial.Feasible, trial.Value, trial.Metrics = tuner.Complete, true, loss, map[string]float64{"loss": loss}
			elite = append(elite, trial)
			slices.SortStableFunc(elite, func(a, b tuner.Trial) int { return cmp.Compare(a.Value, b.Value) })
			elite = elite[:min(len(elite), 5)]
		}
		trials = append(trials, trial)
	}
	return trials
}

// units returns parameters x0, x1, ... from 0 to 1.
func units(count int) []space.Param {
	var parameters []space.Param
	for i := range count {
		parameters = append(parameters, space.Param{Name: fmt.Sprint("x", i), Type: space.Float, Max: 1})
	}
	return parameters
}

func square(x float64) float64 { return x * x }

// bowl has its least at 0.4 in each parameter, and is as steep in each as its weight says.
func bowl(weights ...float64) func(space.Params, *rand.Rand) float64 {
	return func(p space.Params, _ *rand.Rand) (sum float64) {
		for i, weight := range weights {
			sum += weight * square(p.Float(fmt.Sprint("x", i))-0.4)
		}
		return sum
	}
}

func noise(_ space.Params, random *rand.Rand) float64 { return random.NormFloat64() }

// mixed has a parameter of each kind.
var mixed = []space.Param{
	{Name: "idle", Type: space.Float, Max: 1},
	{Name: "lr", Type: space.Float, Min: 1e-6, Max: 1, Log: true},
	{Name: "optimizer", Type: space.Categorical, Values: []any{"adam", "sgd", "lion", "rms"}},
	{Name: "momentum", Type: space.Float, Max: 1, When: map[string][]any{"optimizer": {"sgd", "rms"}}},
	{Name: "layers", Type: space.Int, Min: 1, Max: 8},
	{Name: "epochs", Type: space.Constant, Value: 30},
}
