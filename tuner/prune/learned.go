package prune

import (
	"fmt"
	"math"
	"slices"

	"github.com/detune-ml/detune/internal/numeric"
	"github.com/detune-ml/detune/tuner/search"
)

const (
	// A trial's benefit of the doubt, in deviations of its forecast, lies between these.
	leastBenefit, mostBenefit = 0.7, 4.0
	// It is higher in a young study, by an amount that fades over so many full runs.
	youthBenefit, youth = 0.8, 8.0
	// It grows with each full run's worth of work that brings no progress, and with
	// each that completes no trial: forecasts that are never checked stay wrong.
	stalledBenefit, idleBenefit = 0.25, 0.8

	// A gain is small if it is under both this share of the warp's unit and
	// this share of the best loss.
	smallOfUnit, smallOfBest = 0.06, 0.01
	// patience is the work without a complete trial after which any gain is worth a full run.
	patience = 3.0
	// leastWork is what any trial costs, as a share of a full run.
	leastWork = 0.1
	// alike is the share of a curve's lag from which another one is of its kind.
	alike = 0.8
)

// learned stops a trial once its forecast leaves little chance of beating the best.
type learned struct {
	steps int
	rungs []int
}

func newLearned(config Config) learned {
	first := config.Warmup
	if first == 0 {
		// One report shows no trend, and may be of an untrained model.
		first = min(max(2, int(math.Ceil(earlyShare*float64(config.Steps)))), config.Steps-1)
	}
	rungs := ladder(config.Steps)
	if rungs = rungs[rungsBelow(rungs, first):]; len(rungs) == 0 {
		rungs = []int{first}
	}
	return learned{config.Steps, rungs}
}

func (l learned) due(from, to int) bool { return rungAt(l.rungs, to) > from }

func (l learned) judge(point []float64, curve search.Curve, evidence Evidence) string {
	best, ok := incumbent(evidence.Finished)
	if !ok {
		return ""
	}
	step := lastStep(curve)
	if len(curve) >= lapse && !numeric.IsFinite(latest(curve)) {
		if theirs, ok := lossAt(best.Curve, step); ok && numeric.IsFinite(theirs) {
			return fmt.Sprintf("no finite value in the last %d reports, at step %d", lapse, step)
		}
	}
	if !numeric.IsFinite(curve[len(curve)-1].Loss) {
		return ""
	}
	f := newForecaster(evidence.Finished, l.steps)
	if f == nil {
		return ""
	}
	final, ok := f.predict(point, curve)
	if !ok || l.slowStarter(f, curve, best.Losses[0]) {
		return ""
	}
	goal, small := f.apply(best.Losses[0]), min(smallOfUnit, smallOfBest*math.Abs(best.Losses[0])/f.unit)
	done := l.workDone(f, small)
	hope := final.mean - done.benefit()*math.Sqrt(final.variance)
	// Near-copies of the best trial would otherwise take most of the study's time.
	margin := small * (1 - float64(step)/float64(l.steps)) * max(1-done.idle/patience, 0)
	switch {
	case hope <= goal-margin:
		return ""
	case final.mean < goal+small:
		return fmt.Sprintf("heading for about the result of trial %d, judged at step %d", best.ID, step)
	}
	return fmt.Sprintf("unlikely to beat trial %d, judged at step %d", best.ID, step)
}

// slowStarter reports whether the curve lags behind every complete one, so that
// the model knows nothing of its kind, and would reach the goal if it kept its pace.
func (l learned) slowStarter(f *forecaster, curve search.Curve, goal float64) bool {
	step := lastStep(curve)
	before := stepBefore(curve, step)
	loss, ok := smoothedAt(curve, step)
	earlier, known := smoothedAt(curve, before)
	if !ok || !known || before == step || loss+(loss-earlier)*float64(l.steps-step)/float64(step-before) >= goal {
		return false
	}
	return !slices.ContainsFunc(latestComplete(f.finished), func(other search.Curve) bool {
		theirs, ok := smoothedAt(other, step)
		return ok && f.apply(theirs) > alike*f.apply(loss)
	})
}

// work is measured in full runs.
type work struct {
	total   float64
	idle    float64 // since a trial was last completed
	stalled float64 // since the best last improved by more than a small gain
}

func (w work) benefit() float64 {
	return min(leastBenefit+youthBenefit*math.Exp(-w.total/youth)+stalledBenefit*w.stalled+idleBenefit*w.idle, mostBenefit)
}

func (l learned) workDone(f *forecaster, small float64) (w work) {
	record := math.Inf(1)
	for _, trial := range f.finished {
		if trial.Failed() || len(trial.Curve) == 0 {
			continue
		}
		cost := max(float64(lastStep(trial.Curve))/float64(l.steps), leastWork)
		w = work{w.total + cost, w.idle + cost, w.stalled + cost}
		if trial.Pruned {
			continue
		}
		w.idle = 0
		if loss := f.apply(trial.Losses[0]); feasible(trial) && loss < record-small {
			record, w.stalled = loss, 0
		}
	}
	return w
}
