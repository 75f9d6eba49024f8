package de

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/detune-ml/detune/tuner/search"
	"github.com/detune-ml/detune/tuner/space"
)

// seeded has one member for each result, in that order.
func seeded(options given, results ...search.Result) *driver {
	problem := cube(2)
	problem.Objectives, options["population"] = len(results[0].Losses), len(results)
	d := newDriver("arde", options, problem)
	for _, result := range results {
		d.tell(must(d.ask()), result)
	}
	return d
}

func (d *driver) holds(point []float64) bool {
	return slices.ContainsFunc(d.population().Members, func(m *member) bool { return slices.Equal(m.X, point) })
}

func TestSelection(t *testing.T) {
	breaking := func(value, excess float64) search.Result {
		return search.Result{Losses: []float64{value}, Excess: []float64{excess}}
	}
	for name, c := range map[string]struct {
		target, trial     search.Result
		replaces, success bool
	}{
		"better":            {loss(5), loss(4), true, true},
		"equal":             {loss(5), loss(5), true, false},
		"worse":             {loss(5), loss(6), false, false},
		"failed":            {loss(1e300), search.Result{}, false, false},
		"pruned":            {loss(5), search.Result{Losses: []float64{1}, Pruned: true}, false, false},
		"infeasible":        {breaking(5, -1), breaking(1, 0.1), false, false},
		"feasible":          {breaking(5, 0.1), breaking(9, 0), true, true},
		"smaller violation": {breaking(5, 2), breaking(9, 1), true, true},
	} {
		d := seeded(given{}, c.target, loss(9), loss(9), loss(9))
		trial := must(d.ask())
		d.tell(trial, c.trial)
		if replaces, success := d.holds(trial.Point), d.population().Outcomes[0].Success; replaces != c.replaces || success != c.success {
			t.Errorf("%s: replaces %t, success %t", name, replaces, success)
		}
	}
}

func TestParetoSelection(t *testing.T) {
	for name, c := range map[string]struct {
		last, trial search.Result
		slot        int // that the trial takes, or -1
	}{
		"dominates its target":       {loss(9, 9), loss(0, 8), 0},
		"is dominated by it":         {loss(9, 9), loss(1, 9), -1},
		"ousts a dominated member":   {loss(9, 9), loss(2, 7), 3},
		"ousts the most crowded":     {loss(4.1, 3.9), loss(6, 2), 3},
		"is itself the most crowded": {loss(7, 1), loss(7.5, 0.5), -1},
	} {
		d := seeded(given{}, loss(0, 9), loss(4, 4), loss(9, 0), c.last)
		trial := must(d.ask())
		d.tell(trial, c.trial)
		slot := slices.IndexFunc(d.population().Members, func(m *member) bool { return slices.Equal(m.X, trial.Point) })
		if success := d.population().Outcomes[0].Success; slot != c.slot || success != (slot >= 0) {
			t.Errorf("a trial that %s takes slot %d, success %t", name, slot, success)
		}
	}
}

func TestPopulationSpreadsAlongTheFront(t *testing.T) {
	for _, name := range []string{"arde", "jade", "mde-pbx", "de"} {
		problem := cube(3)
		problem.Objectives, problem.Budget = 2, 1000
		d := newDriver(name, given{"population": 20}, problem)
		d.run(1000, func(x []float64) search.Result {
			off := bowl(x[1:]).Losses[0]
			return loss(x[0]+off, 1-math.Sqrt(x[0])+off)
		})
		covered := map[int]bool{}
		for _, m := range d.population().Members {
			if bowl(m.X[1:]).Losses[0] < 0.01 {
				covered[int(m.X[0]*4.999)] = true
			}
		}
		if len(covered) < 5 {
			t.Errorf("%s covers only these fifths of the front: %v", name, covered)
		}
	}
}

func TestFindsAnOptimumOnAConstraint(t *testing.T) {
	d := newDriver("arde", given{"population": 15}, cube(2))
	d.run(600, func(x []float64) search.Result {
		return search.Result{Losses: bowl(x).Losses, Excess: []float64{0.9 - x[0]}}
	})
	best := d.population().Members[d.population().arrange().best()]
	near(t, "the best's first gene", best.X[0], 0.905, 0.005)
}

func TestGenerationalUpdateBreedsFromOnePopulation(t *testing.T) {
	d := seeded(given{"update": "generational"}, loss(5), loss(5), loss(5), loss(5))
	trials := []search.Trial{must(d.ask()), must(d.ask()), must(d.ask()), must(d.ask())}
	var steps float64
	for i, trial := range trials {
		steps += distance(trial.Point, d.population().Members[i].X)
	}
	for _, trial := range trials[1:] {
		if g := d.tell(trial, loss(1)); g != nil || d.holds(trial.Point) {
			t.Fatal("a result counted before its generation was complete")
		}
		if _, err := d.ask(); !errors.Is(err, search.ErrWait) {
			t.Fatalf("asking in mid-generation: %v", err)
		}
	}
	g := d.tell(trials[0], loss(7))
	if g == nil || g.SuccessRate != 0.75 || g.Improvements != 1 || g.Trials != 8 || !d.holds(trials[1].Point) {
		t.Fatalf("generation %+v", g)
	}
	near(t, "MDV", g.MDV, steps/4, 1e-12)
}

func TestNoGenerationWaitsForATrialThatNeverBegan(t *testing.T) {
	d := seeded(given{"update": "generational"}, loss(5), loss(5), loss(5), loss(5))
	d.nextID++
	must(d.Ask(d.nextID, d.history))
	if generations := d.run(8, bowl); len(generations) != 2 {
		t.Errorf("%d generations", len(generations))
	}
}

func TestImportedTrialsFoundThePopulation(t *testing.T) {
	d := newDriver("arde", given{"population": 4}, cube(1))
	for _, x := range []float64{0.9, 0.2, 0.8, 0.7, 0.1, 0.6, 0.3, 0.4, 0.95} {
		d.add([]float64{x}, loss(x))
	}
	for _, x := range []float64{0.1, 0.2, 0.3, 0.4} {
		if !d.holds([]float64{x}) {
			t.Errorf("%g is not a member", x)
		}
	}
	if origin := must(d.Ask(99, d.history)).Origin; origin == "initial" {
		t.Error("the first trial is a random one")
	}
}

func TestAMovedPointJoinsAsItWasRun(t *testing.T) {
	d := seeded(given{}, loss(5), loss(5), loss(5), loss(5))
	trial := must(d.ask())
	trial.Point = []float64{0.25, 0.75}
	if d.tell(trial, loss(1)); !d.holds(trial.Point) {
		t.Error("the point that was run is not a member")
	}
}

func TestDefaultPopulation(t *testing.T) {
	for _, c := range [][3]int{{5, 3, 6}, {5, 100, 10}, {5, 900, 30}, {1, 900, 10}, {50, 1e6, 100}, {5, 0, 20}} {
		problem := cube(c[0])
		if problem.Budget = c[1]; sizeFor(problem) != c[2] {
			t.Errorf("%d parameters, %d trials: %d members, want %d", c[0], c[1], sizeFor(problem), c[2])
		}
	}
}

func TestForeignAndDamagedStates(t *testing.T) {
	d := newDriver("jade", nil, cube(3))
	d.run(30, bowl)
	state := must(d.State())
	for want, err := range map[string]error{
		`not of "arde`: newDriver("arde", nil, cube(3)).Restore(state),
		"4 dimensions": newDriver("jade", nil, cube(4)).Restore(state),
		"screened":     must(NewBreeder("jade", nil, cube(3))).Restore(state),
		"damaged":      d.Restore(bytes.Replace(state, []byte(`"size":10`), []byte(`"size":-1`), 1)),
		"upgrade":      d.Restore(bytes.Replace(state, []byte(`"version":1`), []byte(`"version":2`), 1)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestGridVisitsEachPointOnce(t *testing.T) {
	kind := space.Param{Name: "kind", Type: space.Categorical, Values: []any{"a", "b", "c"}}
	for _, c := range []struct {
		options given
		dim     int
		want    int
	}{{nil, 0, 3}, {nil, 2, 75}, {nil, 1, 99}, {nil, 6, 192}, {given{"resolution": 7}, 2, 147}} {
		d := newDriver("grid", c.options, cube(c.dim, kind))
		seen := map[string]bool{}
		trial, err := d.ask()
		for ; err == nil; trial, err = d.ask() {
			seen[cube(c.dim, kind).Space.Key(trial.Point)] = true
		}
		if !errors.Is(err, search.ErrExhausted) || len(seen) != c.want || d.nextID != c.want+1 {
			t.Errorf("%+v: %d distinct points of %d, then %v", c, len(seen), d.nextID-1, err)
		}
	}
}

func TestHugeGridIsWalkedLazily(t *testing.T) {
	d := newDriver("grid", given{"resolution": 1000}, cube(40))
	d.run(1001, bowl)
	near(t, "the last gene but one", d.history.Finished()[1000].Point[38], 1.0/999, 1e-12)
}

func TestRandomFollowsWeights(t *testing.T) {
	problem := cube(1, space.Param{Name: "c", Type: space.Categorical, Values: []any{"a", "b"}, Weights: []float64{9, 1}})
	r, history := must(New("random", nil, problem)), search.NewHistory(problem.Space, false)
	near(t, "the heavy value's share", share(func() bool {
		return problem.Space.Decode(must(r.Ask(0, history)).Point).String("c") == "a"
	}), 0.9, 0.01)
}

func BenchmarkTrialWithState(b *testing.B) {
	d := newDriver("arde", nil, cube(10))
	d.history = search.NewHistory(cube(10).Space, true)
	for b.Loop() {
		d.run(1, bowl)
		b.ReportMetric(float64(len(must(d.State()))), "state-bytes")
	}
}
