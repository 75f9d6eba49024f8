package de

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/detune-ml/detune/tuner/search"
)

// weights lists a child's parents in a unitNest by their weights, rising.
func weights(child []float64) string {
	nonZero := slices.DeleteFunc(slices.Clone(child), func(w float64) bool { return w == 0 })
	slices.Sort(nonZero)
	return fmt.Sprintf("%.3g", nonZero)
}

func TestDonors(t *testing.T) {
	const target = 50
	exact := func(options given) given {
		options["f"], options["cr"] = 0.25, 1
		return options
	}
	for _, c := range []struct {
		name    string
		options given
		want    string // when no member plays two parts
		own     float64
		guides  int // how many of the best may guide
	}{
		{"de", exact(given{}), "[-0.25 0.25 1]", 0, 0},
		{"de", exact(given{"mutation": "best"}), "[-0.25 0.25 1]", 0, 1},
		{"jade", exact(given{"scale": 0}), "[-0.25 0.25 0.25 0.75]", 0.75, 5},
		{"jade", exact(given{"scale": 0, "mutation": "rand-to-pbest"}), "[-0.25 0.25 0.25 0.75]", 0, 5},
		{"mde-pbx", exact(given{"scale": 0, "q": 0.65}), "[-0.25 0.25 0.25 0.75]", 0.75, 36},
	} {
		s, n := strategyOf[strategy](c.name, c.options, 100), unitNest(100, 0)
		got := share(func() bool {
			child, _ := childOf(s, n, target)
			if child[target] != c.own || math.Abs(floats.Sum(child)-1) > 1e-12 {
				t.Fatalf("%s %v: weights %s, the target's %g", c.name, c.options, weights(child), child[target])
			}
			return weights(child) == c.want && (c.guides == 0 || slices.Max(child[:c.guides]) > 0)
		})
		near(t, fmt.Sprint(c.name, c.options), got, 1, 0.04)
	}
}

func TestJADEArchive(t *testing.T) {
	for archive, want := range map[bool]float64{true: 0.5, false: 0} {
		s, n := strategyOf[*jade]("jade", given{"archive": archive, "cr": 1, "scale": 0}, 10), unitNest(10, 8)
		near(t, "differences to the archive", share(func() bool {
			child, _ := childOf(s, n, 3)
			return slices.Min(child[10:]) < 0
		}), want, 0.01)

		d := newDriver("jade", given{"archive": archive}, cube(3))
		if d.run(100, bowl); len(d.population().Archive) != int(20*want) {
			t.Errorf("archive %t holds %d", archive, len(d.population().Archive))
		}
	}
}

func TestJADEAdaptation(t *testing.T) {
	j, won := strategyOf[*jade]("jade", nil, 4), Outcome{Success: true}
	lost := credit{Recipe: Recipe{F: 0.1, CR: 0.1}}
	j.adapt(nil, []credit{lost}, &search.Generation{})
	j.adapt(nil, []credit{lost, {Recipe{F: 0.2, CR: 0.6}, won, 0}, {Recipe{F: 0.8, CR: 1}, won, 1}}, &search.Generation{})
	near(t, "muF", j.F, 0.45+0.1*0.68, 1e-12)
	near(t, "muCR", j.CR, 0.45+0.1*0.8, 1e-12)
}

func TestPBXMatesComeFromAShrinkingElite(t *testing.T) {
	s, n := strategyOf[*pbx]("mde-pbx", given{"cr": 0, "scale": 0}, 20), unitNest(20, 0)
	for progress, want := range map[float64]int{0: 10, 0.45: 6, 0.99: 1, 1: 1} {
		n.progress = progress
		elite := 0
		for range 500 {
			child, _ := childOf(s, n, 19)
			elite = max(elite, slices.Index(child, 1)+1)
		}
		if elite != want {
			t.Errorf("at %g of the budget, mates come from the best %d, want %d", progress, elite, want)
		}
	}
}

func TestProgressFollowsTheBudget(t *testing.T) {
	d := newDriver("mde-pbx", nil, cube(3)) // 10 members, so 9 generations
	d.run(45, bowl)
	near(t, "progress in generation 4", d.population().progress(), 3.0/9, 1e-12)
	d.population().budget = 310
	near(t, "progress with a larger budget", d.population().progress(), 3.0/30, 1e-12)
}

func TestAncDEWithoutAncestorsIsBestOneBin(t *testing.T) {
	plain, ancestral := newDriver("de", given{"mutation": "best"}, cube(4)), newDriver("ancde", given{"aup": 0, "arp": 0}, cube(4))
	plain.run(100, bowl)
	ancestral.run(100, bowl)
	if !reflect.DeepEqual(plain.history.Finished(), ancestral.history.Finished()) {
		t.Error("the trials differ")
	}
}

func TestAncestors(t *testing.T) {
	a, n := strategyOf[*ancde]("ancde", given{"cr": 1, "arp": 0.1}, 6), unitNest(6, 6)
	n.past = n.archive
	near(t, "ancestors at both ends", share(func() bool {
		child, _ := childOf(a, n, 3)
		return weights(child[6:]) == "[-0.5 0.5]"
	}), 0.25*0.25, 0.006)

	parent := &member{X: vector{1}, Past: vector{2}}
	near(t, "the target as ancestor", share(func() bool { return a.past(n.rng, parent, true)[0] == 1 }), 0.1, 0.006)
	near(t, "a change without a replacement", share(func() bool { return a.past(n.rng, parent, false)[0] == 1 }), 0, 0)
	near(t, "a founder as ancestor", a.past(n.rng, &member{X: vector{1}}, true)[0], 1, 0)
}

func TestPADETerms(t *testing.T) {
	p, n := strategyOf[*pade]("p-ade", given{"origin": "centre", "cr_min": 1, "cr_max": 1}, 11), unitNest(11, 11)
	n.past, n.progress = n.archive, 0.5
	a := 2 - math.Sqrt2
	for target, class := range map[int]string{1: "superior", 5: "average", 9: "inferior"} {
		b := float64(target) / 10
		w, k, f := 0.1+0.8*(a+b)/2, 0.3+0.6*(1-a+b)/2, 0.3+0.6*(a+1-b)/2
		switch class {
		case "superior":
			k = 0
		case "inferior":
			f = 0
		}
		child, _ := childOf(p, n, target)
		near(t, class+": W", floats.Sum(child), w, 1e-12)
		near(t, class+": F", child[11+target], f, 1e-12)
		near(t, class+": K and F", child[target], -k-f, 1e-12)
	}
	child, _ := childOf(strategyOf[*pade]("p-ade", given{"cr_min": 1, "cr_max": 1}, 11), n, 5)
	near(t, "the weights, measured from the mean", floats.Sum(child), 1, 1e-12)
}

func TestPADERemembersOneGeneration(t *testing.T) {
	d := newDriver("p-ade", given{"population": 4}, cube(2))
	constant := func(value float64) func([]float64) search.Result {
		return func([]float64) search.Result { return loss(value) }
	}
	d.run(4, constant(2))
	d.run(4, constant(1))
	if got := d.population().arrange().earlier(0); !slices.Equal(got, d.history.Finished()[0].Point) {
		t.Errorf("after a move, the previous position is %v", got)
	}
	d.run(4, constant(3))
	if n := d.population().arrange(); !slices.Equal(n.earlier(0), n.x[0]) {
		t.Errorf("after standing still, the previous position is %v", n.earlier(0))
	}
}

func TestSimplexIsUniform(t *testing.T) {
	s, n := strategyOf[*spx]("arde-spx", nil, 4), unitNest(3, 0)
	child := make([]float64, 3)
	for corner := range 3 {
		near(t, "a corner's quarter", share(func() bool {
			s.simplex(n, child, n.x[0], n.x[1], n.x[2])
			if slices.Min(child) < -1e-12 {
				t.Fatalf("%v is outside", child)
			}
			return child[corner] > 0.5
		}), 0.25, 0.01)
	}
	s.expansion = 2
	near(t, "inside, when twice as wide", share(func() bool {
		s.simplex(n, child, n.x[0], n.x[1], n.x[2])
		return slices.Min(child) > 0
	}), 0.25, 0.01)
}

func TestLocalSearchLastsWhileItWins(t *testing.T) {
	for _, update := range []string{"immediate", "generational"} {
		d := newDriver("arde-spx", given{"update": update}, cube(3))
		d.run(20, bowl)
		p := d.population()
		var partners []int
		for i, value := range []float64{-1, -2, -2} {
			trial := must(d.ask())
			if i == 0 {
				partners = slices.Clone(p.Strategy.(*spx).Partners)
			}
			if !p.Pending[0].Recipe.Local || !slices.Equal(partners, p.Strategy.(*spx).Partners) {
				t.Fatalf("%s: step %d is %+v", update, i, p.Pending[0].Recipe)
			}
			d.tell(trial, loss(value))
			near(t, "the best", p.Members[p.arrange().best()].Losses[0], value, 0)
		}
		if must(d.ask()); p.Pending[0].Recipe.Local {
			t.Errorf("%s: the search went on after a draw", update)
		}
	}
}

func TestDESAPBreedsFromItsFirstParent(t *testing.T) {
	d, n := strategyOf[*desap]("desap-abs", nil, 6), unitNest(6, 0)
	for i := range d.Traits {
		d.Traits[i] = [3]float64{1, 0, float64(10 + i)}
	}
	for range 100 {
		child, r := childOf(d, n, 0)
		gene := 10 + floats.Dot(child, []float64{0, 1, 2, 3, 4, 5})
		if weights(child) != "[-1 1 1]" || child[r.Target] != 1 || r.Traits != [3]float64{1, 0, gene} {
			t.Fatalf("child %v, %+v", child, r)
		}
	}
}

func TestDESAPSize(t *testing.T) {
	for _, c := range []struct {
		name string
		gene float64
		want int
	}{{"desap-abs", 13, 13}, {"desap-abs", 99, 40}, {"desap-abs", 1, 4}, {"desap-rel", 0.2, 12}, {"desap-rel", -0.5, 5}} {
		d := strategyOf[*desap](c.name, nil, 10)
		for i := range d.Traits {
			d.Traits[i][sizeGene] = c.gene
		}
		if got := d.resize(0); got != c.want || len(d.Traits) != got {
			t.Errorf("%s with genes of %g: size %d, want %d", c.name, c.gene, got, c.want)
		}
	}
	same := func(i int) int { return i }
	if got := resized([]int{0, 1, 2}, 5, 1, same); !slices.Equal(got, []int{0, 1, 2, 1, 1}) {
		t.Errorf("grown: %v", got)
	}
	if got := resized([]int{0, 1, 2, 3, 4}, 3, 4, same); !slices.Equal(got, []int{0, 1, 4}) {
		t.Errorf("shrunk: %v", got)
	}
	if got := must(NewRun("desap-rel", nil, Box{Dim: 7, High: 1})).population.Size; got != 70 {
		t.Errorf("the published population starts at %d", got)
	}
}
