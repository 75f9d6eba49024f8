package prune

import (
	"math"

	"github.com/detune-ml/detune/tuner/search"
)

// FinalLosses returns each trial's first loss for a model to learn from: that of
// a pruned trial as estimated for a full run of so many steps, and NaN for a failed one.
func FinalLosses(finished []search.Trial, steps int) []float64 {
	losses := make([]float64, len(finished))
	best, found := incumbent(finished)
	for i, trial := range finished {
		if trial.Failed() {
			losses[i] = math.NaN()
			continue
		}
		losses[i] = trial.Losses[0]
		if step := lastStep(trial.Curve); trial.Pruned && found && (steps == 0 || step < steps) {
			if then, ok := lossAt(best.Curve, step); ok && finite(then) {
				losses[i] = best.Losses[0] + math.Abs(losses[i]-then)
			}
		}
	}
	return losses
}
