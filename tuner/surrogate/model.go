package surrogate

import (
	"math"
	"slices"

	"github.com/detune-ml/detune/tuner/internal/gp"
	"github.com/detune-ml/detune/tuner/search"
)

// model says how much a trial at a point is worth.
type model struct {
	// regressors has one for each loss, then those of the bounds, then that of failure.
	regressors     []*regressor
	losses, bounds []*regressor
	failure        *regressor

	// What the last call of learn found:
	hurdles []hurdle
	front   [][]float64 // the warped losses to improve on; empty if no trial is feasible
	region  region      // with several losses
}

// hurdle is a quantity that must stay under a warped limit for a trial to count.
type hurdle struct {
	*regressor
	limit float64
}

// maxBounds limits the work. The last regressor takes the worst of all remaining bounds.
const maxBounds = 4

func newModel(problem search.Problem, unordered []bool) *model {
	all := make([]*regressor, problem.Objectives+min(problem.Bounds, maxBounds)+1)
	for i := range all {
		all[i] = &regressor{process: gp.New(unordered), axes: len(unordered)}
	}
	last := len(all) - 1
	return &model{regressors: all, losses: all[:problem.Objectives], bounds: all[problem.Objectives:last], failure: all[last]}
}

func (m *model) learn(seen evidence) error {
	m.hurdles = m.hurdles[:0]
	for _, step := range []func(evidence) error{m.learnLosses, m.learnBounds, m.learnFailure} {
		if err := step(seen); err != nil {
			return err
		}
	}
	m.setGoal(seen)
	return nil
}

func (m *model) learnLosses(seen evidence) error {
	points, values := seen.visited(), make([]float64, len(seen.results))
	for objective, r := range m.losses {
		for i, o := range seen.results {
			values[i] = o.Losses[objective]
		}
		if err := r.learn(points, values, math.Inf(1), seen.total); err != nil {
			return err
		}
	}
	return nil
}

func (m *model) learnBounds(seen evidence) error {
	for bound, r := range m.bounds {
		var points [][]float64
		var values []float64
		for _, o := range seen.results {
			if bound >= len(o.Excess) {
				continue
			}
			excess := o.Excess[bound]
			if bound == len(m.bounds)-1 {
				excess = slices.Max(o.Excess[bound:])
			}
			points, values = append(points, o.features), append(values, excess)
		}
		if len(values) == 0 || slices.Max(values) <= 0 {
			continue // the bound has never been broken
		}
		if err := r.learn(points, values, 0, seen.total); err != nil {
			return err
		}
		m.hurdles = append(m.hurdles, hurdle{r, r.warp.apply(0)})
	}
	return nil
}

// learnFailure regresses on a label. Failures that strike at random, as on a
// bad node, become its noise, and so rule out no region.
func (m *model) learnFailure(seen evidence) error {
	if len(seen.failed) == 0 {
		return nil
	}
	labels := slices.Concat(make([]float64, len(seen.results)), slices.Repeat([]float64{1}, len(seen.failed)))
	r := m.failure
	if err := r.learn(seen.visited()[:len(labels)], labels, 0, seen.total); err != nil {
		return err
	}
	m.hurdles = append(m.hurdles, hurdle{r, (r.warp.apply(0) + r.warp.apply(1)) / 2})
	return nil
}
