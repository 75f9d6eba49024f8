package prune

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// state is all that is known of a trial at one step. Losses are warped, so the
// best result is at 0 and a typical curve passes through 1.
type state struct {
	point []float64
	level float64
	// trend is what the level would change by until the end, at its recent pace
	// in the logarithm of the step.
	trend float64
}

// belief is a normal distribution of a warped final loss.
type belief struct{ mean, variance float64 }

// example is a trial's state at some step, and how it ended.
type example struct {
	state
	final belief // of no variance if the trial is complete
}

// The prior. Its numbers maximise the likelihood of forecasts along searches on
// LCBench and on small networks trained by SGD.
const (
	trendKept = 0.3  // curves flatten
	catchUp   = 0.05 // trials that lag have more left to gain
	// priorDeviation is for each unit of span. It weighs as much as priorWeight examples.
	priorDeviation, priorWeight = 0.1, 5

	// The variances of the linear terms, where that of the local term is 1.
	offsetVariance, levelVariance, trendVariance, pointVariance = 0.12, 0.03, 0.5, 2.4
	// The distances over which the local term changes.
	pointReach, levelReach, trendReach = 0.6, 0.5, 0.9

	leastNoise = 5e-5
	// hearsay discounts examples whose end is itself a forecast, as their errors go together.
	hearsay = 2
	// worstTurn caps how far a curve counts as having turned up, so that one blow-up does not own the model.
	worstTurn = 1.5
)

// gainModel is a Gaussian process of what trials gain from one step to the end.
// A trial is stopped only on what its state shows, so regressing on the state
// is not biased by seeing the survivors alone.
type gainModel struct {
	examples []example
	span     float64 // the logarithm of the full run over the step
	noise    float64
	variance float64 // the unit of all other variances
	factor   mat.Cholesky
	weights  mat.VecDense
}

// fitGain returns nil if there is nothing to learn from. Jitter is the variance
// of a loss from one step to the next.
func fitGain(examples []example, span, jitter float64) *gainModel {
	n, unit := len(examples), square(priorDeviation*span)
	if n == 0 {
		return nil
	}
	m := &gainModel{examples: examples, span: span, noise: 2 * jitter / unit}
	covariance, surprises := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	for i, e := range examples {
		for j, other := range examples[:i] {
			covariance.SetSym(i, j, e.covariance(other.state))
		}
		covariance.SetSym(i, i, m.ownVariance(e.state)+hearsay*e.final.variance/unit)
		surprises.SetVec(i, min(e.final.mean, max(e.level, 0)+worstTurn)-m.expected(e.state))
	}
	if !m.factor.Factorize(covariance) || m.factor.SolveVecTo(&m.weights, surprises) != nil {
		return nil
	}
	// Forecasts hold no surprise, so only complete trials say how large surprises are.
	var squares, count float64
	for i, surprise := range m.whiten(surprises).RawVector().Data {
		if examples[i].final.variance == 0 {
			squares, count = squares+surprise*surprise, count+1
		}
	}
	m.variance = unit * blend(squares/unit, count)
	return m
}

// blend weighs squared surprises, in units of the prior variance, against that
// prior. Small ones count on a log scale, or exact curves could never earn trust.
func blend(squares, count float64) float64 {
	if squares >= count {
		return (priorWeight + squares) / (priorWeight + count)
	}
	return math.Pow(max(squares/count, 1e-6), count/(priorWeight+count))
}

func (m *gainModel) predict(s state) belief {
	shared := mat.NewVecDense(len(m.examples), nil)
	for i, e := range m.examples {
		shared.SetVec(i, s.covariance(e.state))
	}
	mean := m.expected(s) + mat.Dot(shared, &m.weights)
	explained := m.whiten(shared)
	return belief{mean, m.variance * max(m.ownVariance(s)-mat.Dot(explained, explained), leastNoise)}
}

// whiten solves v against the factor, in place.
func (m *gainModel) whiten(v *mat.VecDense) *mat.VecDense {
	blas64.Trsv(blas.Trans, m.factor.RawU().(mat.RawTriangular).RawTriangular(), v.RawVector())
	return v
}

func (m *gainModel) expected(s state) float64 {
	return s.level*max(1-catchUp*m.span, 0) + trendKept*s.trend
}

func (m *gainModel) ownVariance(s state) float64 {
	return s.covariance(s) + m.noise + leastNoise*s.unrest()*s.unrest()
}

// unrest scales the uncertainty: a curve that is far off, or moves fast, may end anywhere.
func (s state) unrest() float64 { return 1 + math.Abs(s.level)*0.4 + math.Abs(s.trend)*0.2 }

func (s state) covariance(t state) float64 {
	var distance, product float64
	axes := min(len(s.point), len(t.point))
	for i := range axes {
		distance += square(s.point[i] - t.point[i])
		product += (s.point[i] - 0.5) * (t.point[i] - 0.5)
	}
	perAxis := 1 / float64(max(axes, 1))
	r := math.Sqrt(3 * (distance*perAxis/square(pointReach) +
		square((s.level-t.level)/levelReach) + square((s.trend-t.trend)/trendReach)))
	matern := (1 + r) * math.Exp(-r)
	return offsetVariance + levelVariance*s.level*t.level + trendVariance*s.trend*t.trend +
		s.unrest()*t.unrest()*(matern+pointVariance*product*perAxis)
}

func square(x float64) float64 { return x * x }
