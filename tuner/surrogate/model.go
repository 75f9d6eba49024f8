package surrogate

import (
	"math"
	"slices"

	"github.com/detune-ml/detune/tuner/internal/gp"
	"github.com/detune-ml/detune/tuner/search"
)

// model says how much a trial at a point is worth.
type model struct {
	// regressors has all of those below, in their order.
	regressors     []*regressor
	losses, bounds []*regressor
	failure, elite *regressor

	// What the last call of learn found:
	judges  []*regressor // of the losses: losses, or elite
	noise   float64      // the share of their noise that may bring an improvement
	hurdles []hurdle
	front   [][]float64 // the warped losses to improve on; empty if no trial is feasible
	region  region      // with several losses
}

// maxBounds limits the work. The last regressor takes the worst of all remaining bounds.
const maxBounds = 4

func newModel(problem search.Problem, unordered []bool) *model {
	m := &model{}
	add := func(count int) []*regressor {
		for range count {
			m.regressors = append(m.regressors, &regressor{process: gp.New(unordered), axes: len(unordered)})
		}
		return slices.Clip(m.regressors[len(m.regressors)-count:])
	}
	m.losses, m.bounds = add(problem.Objectives), add(min(problem.Bounds, maxBounds))
	m.failure, m.elite = add(1)[0], add(1)[0]
	return m
}

func (m *model) learn(seen evidence, purpose aim) error {
	m.judges, m.noise, m.hurdles = m.losses, 0, m.hurdles[:0]
	if err := m.learnBounds(seen); err != nil {
		return err
	}
	doomed, err := m.learnFailure(&seen)
	if err != nil {
		return err
	}
	for objective, r := range m.losses {
		if err := r.learn(lossSample(seen, objective, doomed), seen.total); err != nil {
			return err
		}
	}
	if share, ok := eliteShares[purpose]; ok {
		seen = seen.elite(share)
		if err := m.learnElite(seen); err != nil {
			return err
		}
	}
	m.setGoal(seen)
	if purpose == leap && len(m.front) > 0 {
		m.front[0][0] -= leapMargin
	}
	return nil
}

// trendTrials is the number of trials over which the prior's trend fades. A few
// results lie far apart, and say nothing of one another unless slopes are broad.
const trendTrials = 30

// lossSample gives the first failures, as many as are doomed, the upper quartile as their loss.
func lossSample(seen evidence, objective, doomed int) sample {
	s := sample{points: seen.visited(), floor: math.Inf(1), trend: max(1-float64(seen.total)/trendTrials, 0)}
	for _, o := range seen.results {
		if s.values = append(s.values, o.Losses[objective]); objective == 0 {
			s.deviations = append(s.deviations, o.deviation)
		}
	}
	poor := slices.Sorted(slices.Values(s.values))[3*len(s.values)/4]
	s.values = append(s.values, slices.Repeat([]float64{poor}, doomed)...)
	return s
}

// learnElite hands the judging to a model of the best results. That knows
// nothing of bad regions, so the full model must expect a place among the elite.
func (m *model) learnElite(elite evidence) error {
	s, full := lossSample(elite, 0, 0), m.losses[0]
	// Among the best, much of what looks like noise is detail, and a lucky neighbour is a real gain.
	m.judges, m.noise = []*regressor{m.elite}, 1
	m.hurdles = append(m.hurdles, newHurdle(full, full.warp.apply(slices.Max(s.values))))
	return m.elite.learn(s, elite.total)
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
		if err := r.learn(sample{points: points, values: values}, seen.total); err != nil {
			return err
		}
		h := newHurdle(r, r.warp.apply(0))
		if seen.latelyInfeasible >= tolerated && isStep(r.warp, values) {
			h.beCautious(seen.feasible())
		}
		m.hurdles = append(m.hurdles, h)
	}
	return nil
}
