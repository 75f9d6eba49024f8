package de

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/detune-ml/detune/tuner/search"
)

// repository remembers the fitness of the trials that each cell bred lately.
type repository struct {
	Values [cellCount][]stored `json:"values"`

	size        int     // of a tournament
	probability float64 // that its best entrant wins
	memory      int     // in generations
}

type stored struct {
	Value      float64 `json:"v"`
	Generation int     `json:"g"`
}

func (r *repository) store(cell int, value float64, generation int) {
	r.Values[cell] = append(r.Values[cell], stored{value, generation})
}

// open scores each attempted cell by the mean of its values.
func (r *repository) open() *tournaments {
	t := &tournaments{size: r.size, probability: r.probability}
	for cell, values := range r.Values {
		for _, v := range values {
			t.scores[cell] += v.Value / float64(len(values))
		}
		if len(values) > 0 {
			t.attempted = append(t.attempted, cell)
		}
	}
	return t
}

// age drops the values that are memory generations old.
func (r *repository) age(generation int) {
	for cell, values := range r.Values {
		r.Values[cell] = slices.DeleteFunc(values, func(v stored) bool { return generation-v.Generation >= r.memory })
	}
}

// rewardAndPenalise takes the worst value from the entrant that won most often,
// and the best from the one that won least. If all are level, neither stands out.
func (r *repository) rewardAndPenalise(t *tournaments) {
	entrants := slices.DeleteFunc(slices.Clone(t.attempted), func(cell int) bool { return t.entries[cell] == 0 })
	if len(entrants) == 0 {
		return
	}
	byWinRate := func(a, b int) int { return t.wins[a]*t.entries[b] - t.wins[b]*t.entries[a] }
	most, least := slices.MaxFunc(entrants, byWinRate), slices.MinFunc(entrants, byWinRate)
	if most != least {
		r.drop(most, slices.MaxFunc)
		r.drop(least, slices.MinFunc)
	}
}

func (r *repository) drop(cell int, extreme func([]stored, func(a, b stored) int) stored) {
	if values := r.Values[cell]; len(values) > 0 {
		at := slices.Index(values, extreme(values, func(a, b stored) int { return cmp.Compare(a.Value, b.Value) }))
		r.Values[cell] = slices.Delete(values, at, at+1)
	}
}

// tournaments is one generation's fitness tournament selection.
type tournaments struct {
	size          int
	probability   float64
	attempted     []int
	scores        [cellCount]float64
	entries, wins [cellCount]int
}

// hold draws distinct attempted cells, and returns the winner.
func (t *tournaments) hold(rng *rand.Rand) int {
	count := min(t.size, len(t.attempted))
	for i := range count {
		j := i + rng.IntN(len(t.attempted)-i)
		t.attempted[i], t.attempted[j] = t.attempted[j], t.attempted[i]
	}
	return t.decide(t.attempted[:count], rng.Float64())
}

// decide lets the best entrant win if r is at most the probability, and
// otherwise the worst.
func (t *tournaments) decide(entrants []int, r float64) int {
	byScore := func(a, b int) int { return cmp.Compare(t.scores[a], t.scores[b]) }
	winner := slices.MaxFunc(entrants, byScore)
	if r <= t.probability {
		winner = slices.MinFunc(entrants, byScore)
	}
	for _, cell := range entrants {
		t.entries[cell]++
	}
	t.wins[winner]++
	return winner
}

func (t *tournaments) describe(outcomes []credit) []search.Cell {
	described := make([]search.Cell, cellCount)
	for i := range described {
		described[i].Name = cells[i].name
	}
	for _, cell := range t.attempted {
		described[cell].Score = &t.scores[cell]
	}
	for _, o := range outcomes {
		if described[o.Cell].Uses++; o.Success {
			described[o.Cell].Successes++
		}
	}
	return described
}
