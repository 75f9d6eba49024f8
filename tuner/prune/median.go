package prune

import (
	"fmt"

	"github.com/detune-ml/detune/tuner/search"
)

// medianQuorum is the number of complete trials that make a median worth trusting.
const medianQuorum = 5

// medianRule stops a trial whose best loss so far is worse than the median of
// the complete trials at the same step.
type medianRule struct{}

func (medianRule) due(from, to int) bool { return checkpoint(to) > from }

func (medianRule) judge(_ []float64, curve search.Curve, evidence Evidence) string {
	step := lastStep(curve)
	var losses []float64
	for _, trial := range evidence.Finished {
		if !complete(trial) || !feasible(trial) {
			continue
		}
		if loss, ok := lossAt(trial.Curve, step); ok {
			losses = append(losses, loss)
		}
	}
	if len(losses) < medianQuorum || lowest(curve) <= median(losses) {
		return ""
	}
	return fmt.Sprintf("worse at step %d than the median of %d complete trials", step, len(losses))
}
