package surrogate

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/detune-ml/detune/tuner/search"
)

func TestMemoryKeepsTheBestTheLatestAndTheStart(t *testing.T) {
	const capacity, total = 32, 5000
	ranks := rand.New(rand.NewPCG(1, 1)).Perm(total)
	var finished []search.Trial
	for id, rank := range ranks {
		finished = append(finished, search.Trial{ID: id, Result: loss(float64(rank))})
	}
	m := memory{capacity: capacity}
	m.recall(finished[:100])
	recalled := m.recall(finished)
	if len(recalled) != capacity {
		t.Errorf("%d trials", len(recalled))
	}
	for id, rank := range ranks {
		wanted := rank < capacity/2 || id >= total-capacity/4 || id == 0
		if wanted && !slices.ContainsFunc(recalled, func(trial search.Trial) bool { return trial.ID == id }) {
			t.Errorf("trial %d, of rank %d, is forgotten", id, rank)
		}
	}
}

func TestMemoryKeepsBothEndsOfALargeFront(t *testing.T) {
	var finished []search.Trial
	for id, x := range rand.New(rand.NewPCG(1, 1)).Perm(500) {
		finished = append(finished, search.Trial{ID: id, Result: loss(float64(x), -float64(x))})
	}
	var kept []float64
	for _, trial := range (&memory{capacity: 32}).recall(finished) {
		kept = append(kept, trial.Losses[0])
	}
	if slices.Min(kept) != 0 || slices.Max(kept) != 499 {
		t.Errorf("kept %v", kept)
	}
}
