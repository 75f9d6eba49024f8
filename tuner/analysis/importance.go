// Package analysis says what a study's trials show: which parameters matter,
// and what to change for the next study. The same trials give the same answer.
package analysis

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/detune-ml/detune/tuner"
)

// ErrTooFewTrials is wrapped by Importance when more trials may give an answer.
var ErrTooFewTrials = errors.New("too few trials")

// Share is one parameter's part in the variation of a metric.
type Share struct {
	Parameter string
	Share     float64
}

// Ranking orders the parameters by how much they matter to a metric.
type Ranking struct {
	// Shares has every parameter that is searched, the largest first. They sum to 1.
	Shares []Share
	// Trials is the number of trials that had a value of the metric.
	Trials int
	// Fit, from 0 to 1, is how much of the metric's variance the parameters
	// predict in held-out trials. Near 0, the shares are noise.
	Fit float64
}

// Reliable reports whether the fit is good enough to act on the shares.
func (r Ranking) Reliable() bool { return r.Fit >= 0.3 && r.Trials >= minAdviceTrials }

// Importance ranks the parameters by functional ANOVA (Hutter, Hoos and
// Leyton-Brown, 2014). It fits a forest to the trials, and divides the forest's
// variance over the whole search space, however unevenly the trials cover it. A
// share is a total effect: it includes the parameter's interactions.
//
// The metric is any that the trials reported; "" means the study's first.
func Importance(config tuner.Config, trials []tuner.Trial, metric string) (Ranking, error) {
	if len(config.Metrics) == 0 {
		return Ranking{}, errors.New("the study has no metric")
	}
	d, err := newDomain(config)
	if err != nil {
		return Ranking{}, err
	}
	// A metric that is no goal counts as a loss, which only decides the side on which outliers are expected.
	goal := tuner.Metric{Name: cmp.Or(metric, config.Metrics[0].Name)}
	if i := slices.IndexFunc(config.Metrics, func(m tuner.Metric) bool { return m.Name == goal.Name }); i >= 0 {
		goal = config.Metrics[i]
	}
	m, err := newModel(d, d.observe(config, trials, goal), goal.Name)
	if err != nil {
		return Ranking{}, err
	}
	return m.ranking(), nil
}

// model is what the trials say of one metric.
type model struct {
	domain
	forest
	seen []observation
	// shares is by axis.
	shares []float64
}

func newModel(d domain, seen []observation, metric string) (*model, error) {
	if len(d.axes) == 0 {
		return nil, errors.New("every parameter is a constant, so none can matter")
	}
	if needed := max(10, len(d.axes)+2); len(seen) < needed {
		return nil, fmt.Errorf("%w: importance needs at least %d with a value of %s, and the study has %d",
			ErrTooFewTrials, needed, metric, len(seen))
	}
	random := rand.New(rand.NewPCG(1, 2))
	// Both limits bound the work, which also grows with the number of parameters.
	used := thin(seen, min(2000, max(500, 40_000/len(d.axes))))
	points := latinHypercube(min(2048, max(64, 20_000/len(d.axes))), len(d.axes), random)
	var probes [][]float64
	for _, point := range points[:min(len(points), 256)] {
		probes = append(probes, d.row(point))
	}
	losses := tame(used, probes, d)
	if losses == nil {
		return nil, fmt.Errorf("all %d trials have the same %s, so no parameter matters yet", len(seen), metric)
	}
	m := &model{domain: d, forest: newForest(d, used, losses, random), seen: seen}
	m.shares = m.totalEffects(points)
	total := floats.Sum(m.shares)
	if total == 0 {
		return nil, fmt.Errorf("%s varies only between trials with the same parameters", metric)
	}
	floats.Scale(1/total, m.shares)
	return m, nil
}

// totalEffects sums, for each axis, the squared change of the prediction when
// that gene alone is drawn again (Jansen, 1999). Redrawing an inactive
// parameter changes nothing, so it counts only where it applies.
func (m *model) totalEffects(points [][]float64) []float64 {
	effects, parents := make([]float64, len(m.axes)), m.parents()
	for i, point := range points {
		row, other := m.row(point), points[(i+1)%len(points)]
		before := m.predict(row)
		for axis, cell := range row {
			moved := m.cell(axis, other[axis])
			if math.IsNaN(cell) || moved == cell {
				continue
			}
			changed := row
			if row[axis] = moved; parents[m.axes[axis].Param.Name] {
				changed = m.row(slices.Replace(slices.Clone(point), axis, axis+1, other[axis]))
			}
			change := m.predict(changed) - before
			effects[axis] += change * change
			row[axis] = cell
		}
	}
	return effects
}

// parents holds the names of the parameters that switch others on and off.
func (d domain) parents() map[string]bool {
	parents := map[string]bool{}
	for _, p := range d.Params() {
		for name := range p.When {
			parents[name] = true
		}
	}
	return parents
}

func (m *model) ranking() Ranking {
	r := Ranking{Trials: len(m.seen), Fit: m.fit}
	for axis, share := range m.shares {
		r.Shares = append(r.Shares, Share{m.axes[axis].Param.Name, share})
	}
	slices.SortStableFunc(r.Shares, func(a, b Share) int { return cmp.Compare(b.Share, a.Share) })
	return r
}

func latinHypercube(count, dim int, random *rand.Rand) [][]float64 {
	points := make([][]float64, count)
	for range dim {
		for i, stratum := range random.Perm(count) {
			points[i] = append(points[i], (float64(stratum)+0.5)/float64(count))
		}
	}
	return points
}
