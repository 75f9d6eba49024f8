package conformance

import (
	"math"
	"math/rand/v2"
	"strconv"

	"github.com/detune-ml/detune/tuner/search"
	"github.com/detune-ml/detune/tuner/space"
)

// A scenario is a study that an algorithm must get through. Zero fields are
// filled in with the mixed space, the bowl and one worker.
type scenario struct {
	name       string
	params     []space.Param
	result     func(id int, point []float64) search.Result
	objectives int
	bounds     int
	workers    int
	// budget changes the planned number of trials from the number that is run.
	budget func(trials int) int
	// pick chooses which pending trial ends next.
	pick func(rng *rand.Rand, pending int) int
	// imported trials come first; with meddling, users add and alter trials later too.
	imported int
	meddling bool
	// repeats is set for a space so small that the study would use it up.
	repeats bool
}

var scenarios = []scenario{
	{name: "one worker"},
	{name: "out of order", workers: 4, pick: anyPending},
	{name: "one result very late", workers: 3, pick: func(_ *rand.Rand, pending int) int { return pending - 1 }},
	{name: "more workers than members", workers: 40, pick: anyPending},
	{name: "some fail", workers: 2, result: failing(3)},
	{name: "all fail", result: failing(1)},
	{name: "all equal", result: func(int, []float64) search.Result { return loss(7) }},
	{name: "huge losses", result: diverging},
	{name: "some pruned", result: pruning},
	{name: "constrained", bounds: 1, result: constrained},
	{name: "two metrics", objectives: 2, workers: 3, pick: anyPending, result: tradeOff},
	{name: "one parameter", params: floats(1)},
	{name: "only categoricals", params: categoricals(5, 4)},
	{name: "one switch", params: categoricals(1, 2), repeats: true},
	{name: "only constants", params: []space.Param{{Name: "c", Type: space.Constant, Value: 1}}, repeats: true},
	{name: "budget below the population", budget: func(int) int { return 2 }},
	{name: "no budget", budget: func(int) int { return 0 }},
	{name: "imported trials", imported: 35},
	{name: "users meddle", workers: 3, pick: anyPending, meddling: true},
}

var mixed = []space.Param{
	{Name: "rate", Type: space.Float, Min: 1e-5, Max: 1, Log: true},
	{Name: "layers", Type: space.Int, Min: 1, Max: 9},
	{Name: "solver", Type: space.Categorical, Values: []any{"adam", "sgd", "lbfgs"}},
	{Name: "momentum", Type: space.Float, Max: 1, When: map[string][]any{"solver": {"sgd"}}},
	{Name: "augment", Type: space.Bool},
}

func floats(count int) (params []space.Param) {
	for i := range count {
		params = append(params, space.Param{Name: "x" + strconv.Itoa(i), Type: space.Float, Max: 1})
	}
	return params
}

func categoricals(count, levels int) (params []space.Param) {
	for i := range count {
		values := []any{"a", "b", "c", "d"}[:levels]
		params = append(params, space.Param{Name: "c" + strconv.Itoa(i), Type: space.Categorical, Values: values})
	}
	return params
}

func anyPending(rng *rand.Rand, pending int) int { return rng.IntN(pending) }

func loss(values ...float64) search.Result { return search.Result{Losses: values} }

func squaredDistance(point []float64, to float64) (sum float64) {
	for _, gene := range point {
		sum += (gene - to) * (gene - to)
	}
	return sum
}

func bowl(_ int, point []float64) search.Result { return loss(squaredDistance(point, 0.3)) }

func failing(every int) func(int, []float64) search.Result {
	return func(id int, point []float64) search.Result {
		if id%every == 0 {
			return search.Result{}
		}
		return bowl(id, point)
	}
}

func diverging(id int, point []float64) search.Result {
	if id%4 == 0 {
		return loss(math.Copysign(math.MaxFloat64, point[0]-0.2))
	}
	return bowl(id, point)
}

func pruning(id int, point []float64) search.Result {
	result := bowl(id, point)
	result.Pruned = id%2 == 1
	return result
}

func constrained(id int, point []float64) search.Result {
	result := bowl(id, point)
	result.Excess = []float64{0.6 - point[0]}
	return result
}

func tradeOff(_ int, point []float64) search.Result {
	return loss(squaredDistance(point, 0.2), squaredDistance(point, 0.8))
}
