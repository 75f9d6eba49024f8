package de

import (
	"slices"
	"testing"

	"github.com/detune-ml/detune/tuner/search"
)

func TestRankByFrontsAndCrowding(t *testing.T) {
	infeasible := search.Result{Losses: []float64{0, 0}, Excess: []float64{1}}
	order, front := Rank([]search.Result{{}, loss(6, 6), infeasible, loss(1, 8), loss(0, 9), loss(5, 5), loss(9, 0)})
	if want := []int{4, 6, 5, 3, 1, 2, 0}; !slices.Equal(order, want) || front != 4 {
		t.Errorf("order %v with a front of %d, want %v and 4", order, front, want)
	}
}

func TestRankAgreesWithBeats(t *testing.T) {
	rng := testRand()
	for round := range 400 {
		results := make([]search.Result, rng.IntN(30))
		for i := range results {
			if rng.IntN(8) == 0 {
				continue
			}
			for range 1 + round%4 {
				results[i].Losses = append(results[i].Losses, float64(rng.IntN(5)))
			}
			results[i].Excess, results[i].Pruned = []float64{float64(rng.IntN(8) - 5)}, rng.IntN(5) == 0
		}
		order, front := Rank(results)
		for place, i := range order {
			beatsIt := func(j int) bool { return results[j].Beats(results[i]) }
			if slices.ContainsFunc(order[place:], beatsIt) {
				t.Fatalf("%+v precedes a result that beats it", results[i])
			}
			if len(results[i].Losses) > 1 && slices.ContainsFunc(order, beatsIt) != (place >= front) {
				t.Fatalf("%+v is at %d, with a front of %d", results[i], place, front)
			}
		}
	}
}
