package de

import (
	"slices"
	"testing"

	"github.com/detune-ml/detune/tuner/search"
)

func newRepository() *repository { return &strategyOf[*arde]("arde", nil, 4).Repository }

func valuesOf(r *repository, cell int) (values []float64) {
	for _, v := range r.Values[cell] {
		values = append(values, v.Value)
	}
	return values
}

func TestWorkedTournaments(t *testing.T) {
	pairs, draws := [][]int{{2, 1}, {4, 2}, {1, 3}, {3, 5}, {5, 4}}, []float64{0.46, 0.39, 0.78, 0.50, 0.14}
	for _, example := range []struct {
		scores  []float64
		winners []int
	}{
		{[]float64{625, 144, 49, 784, 289}, []int{2, 2, 1, 3, 5}},
		{[]float64{97030, 109000, 83860, 62360, 112900}, []int{1, 4, 1, 3, 4}},
	} {
		r := newRepository()
		for i, score := range example.scores {
			r.store(i+1, score, 1)
		}
		contest := r.open()
		var winners []int
		for i, pair := range pairs {
			winners = append(winners, contest.decide(pair, draws[i]))
		}
		if !slices.Equal(winners, example.winners) {
			t.Errorf("scores %v: winners %v, want %v", example.scores, winners, example.winners)
		}
		for cell := 1; cell <= 5; cell++ {
			wins := len(slices.DeleteFunc(slices.Clone(winners), func(w int) bool { return w != cell }))
			if contest.entries[cell] != 2 || contest.wins[cell] != wins {
				t.Errorf("cell %d: %d wins in %d entries, want %d in 2", cell, contest.wins[cell], contest.entries[cell], wins)
			}
		}
	}
}

func TestTwentyDistinctCells(t *testing.T) {
	names, archival := map[string]bool{}, 0
	for _, c := range cells {
		names[c.name] = true
		if c.mutation.archive != (c.crossover == nil) {
			t.Errorf("%s: a cell has either the archive or a crossover", c.name)
		} else if c.mutation.archive {
			archival++
		}
	}
	if len(cells) != cellCount || len(names) != 20 || archival != 4 {
		t.Errorf("%d cells, %d names, %d with the archive", len(cells), len(names), archival)
	}
}

func TestScoreIsTheMeanOfACellsValues(t *testing.T) {
	r := newRepository()
	r.store(3, 1, 1)
	r.store(3, 4, 2)
	for cell, described := range r.open().describe(nil) {
		if cell == 3 {
			near(t, "the score", *described.Score, 2.5, 0)
		} else if described.Score != nil {
			t.Errorf("unattempted cell %d has a score", cell)
		}
	}
}

func TestSuccessfulMembersGetTournamentWinners(t *testing.T) {
	rng := testRand()
	for _, c := range []struct {
		options given
		want    float64 // the share of the best of three attempted cells
	}{
		{nil, 2.0 / 3 * 0.7},
		{given{"tournament_probability": 1}, 2.0 / 3},
		{given{"tournament_size": 3}, 0.7},
	} {
		a := strategyOf[*arde]("arde", c.options, 4)
		for cell := range 3 {
			a.Repository.store(cell, float64(cell), 1)
		}
		near(t, "the best cell's share", share(func() bool {
			a.deal(rng, []credit{{Outcome: Outcome{Success: true}, Slot: 2}}, a.Repository.open())
			if a.Cells[2] > 2 {
				t.Fatalf("unattempted cell %d won", a.Cells[2])
			}
			return a.Cells[2] == 0
		}), c.want, 0.015)
	}
}

func TestUnsuccessfulMembersDrawFromAllCells(t *testing.T) {
	a, rng := strategyOf[*arde]("arde", nil, 4), testRand()
	a.Repository.store(0, 1, 1)
	contest := a.Repository.open()
	for cell := range cellCount {
		near(t, cells[cell].name, share(func() bool {
			a.deal(rng, []credit{{Slot: 1}}, contest)
			return a.Cells[1] == cell
		}), 0.05, 0.007)
	}
}

func TestValuesOfGenerationOneGoAtEleven(t *testing.T) {
	a, rng := strategyOf[*arde]("arde", nil, 4), testRand()
	for generation := 1; generation <= 11; generation++ {
		outcome := credit{Recipe: Recipe{Cell: 7}, Outcome: Outcome{Value: float64(generation)}}
		a.adapt(rng, []credit{outcome}, &search.Generation{Number: generation})
		if kept := slices.Contains(valuesOf(&a.Repository, 7), 1); kept != (generation < 11) {
			t.Errorf("generation %d: the first value is kept: %t", generation, kept)
		}
	}
	if got := len(a.Repository.Values[7]); got != 10 {
		t.Errorf("%d values are left, want 10", got)
	}
}

func TestRewardAndPenalty(t *testing.T) {
	r := newRepository()
	for cell := range 4 {
		for _, value := range []float64{2, 3, 1} {
			r.store(cell, value, 1)
		}
	}
	contest := r.open()
	copy(contest.wins[:], []int{3, 1, 1, 0})
	copy(contest.entries[:], []int{6, 1, 4, 0}) // cell 0 wins most, but not most often; cell 3 never entered
	r.rewardAndPenalise(contest)
	for cell, want := range [][]float64{{2, 3, 1}, {2, 1}, {2, 3}, {2, 3, 1}} {
		if got := valuesOf(r, cell); !slices.Equal(got, want) {
			t.Errorf("cell %d keeps %v, want %v", cell, got, want)
		}
	}
}

func TestLevelEntrantsKeepTheirValues(t *testing.T) {
	r := newRepository()
	r.store(0, 1, 1)
	r.store(1, 2, 1)
	contest := r.open()
	contest.decide([]int{0, 1}, 0.1)
	contest.decide([]int{0, 1}, 0.9)
	if r.rewardAndPenalise(contest); len(r.Values[0]) != 1 || len(r.Values[1]) != 1 {
		t.Errorf("values left: %v", r.Values[:2])
	}
}

func TestAMembersCellBreedsItsTrial(t *testing.T) {
	a, n := strategyOf[*arde]("arde", nil, 6), unitNest(6, 6)
	for cell, c := range cells {
		a.Cells[4] = cell
		fromArchive := share(func() bool {
			child, r := childOf(a, n, 4)
			if r.Cell != cell {
				t.Fatalf("bred by cell %d, want %d", r.Cell, cell)
			}
			return slices.Min(child[6:]) < 0
		})
		if (fromArchive > 0) != c.mutation.archive {
			t.Errorf("%s draws on the archive in %g of its trials", c.name, fromArchive)
		}
	}
}

func TestCellsWithoutCrossoverLeaveCRAlone(t *testing.T) {
	a := strategyOf[*arde]("arde", nil, 4)
	bare := slices.IndexFunc(cells, func(c cell) bool { return c.crossover == nil })
	a.learnMeans(testRand(), []credit{{Recipe: Recipe{Cell: bare, F: 1, CR: 1}, Outcome: Outcome{Success: true}}})
	if a.F <= 0.5 || a.CR != 0.6 {
		t.Errorf("Fm %g, CRm %g", a.F, a.CR)
	}
}

func TestAdaptOption(t *testing.T) {
	for adapt, want := range map[string][2]bool{"all": {true, true}, "cells": {true, false}, "means": {false, true}, "none": {}} {
		d := newDriver("arde", given{"adapt": adapt}, cube(3))
		d.run(100, bowl)
		a := d.population().Strategy.(*arde)
		keepsCell := share(func() bool { _, r := childOf(a, d.population().arrange(), 0); return r.Cell == a.Cells[0] })
		if got := [2]bool{keepsCell == 1, a.F != 0.5 && a.CR != 0.6}; got != want {
			t.Errorf("adapt %s: cells and means adapt: %v", adapt, got)
		}
	}
}

func TestADivergedLossDoesNotOwnAScore(t *testing.T) {
	d, count := newDriver("arde", nil, cube(3)), 0
	generations := d.run(60, func(x []float64) search.Result {
		count++
		return []search.Result{bowl(x), loss(1e7), {}}[count%3]
	})
	for _, g := range generations {
		uses := 0
		for _, c := range g.Cells {
			if uses += c.Uses; c.Score != nil && (*c.Score < 0 || *c.Score > 1+1e-9) {
				t.Errorf("%s scores %g", c.Name, *c.Score)
			}
		}
		if uses != g.Population {
			t.Errorf("generation %d: %d uses by %d members", g.Number, uses, g.Population)
		}
	}
}
