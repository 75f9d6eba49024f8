package de

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func crossed(cross func(v, mate []float64, cr float64), cr float64) []float64 {
	v := slices.Repeat([]float64{1}, 5)
	cross(v, make([]float64, 5), cr)
	return v
}

func TestBinomialCrossover(t *testing.T) {
	n := unitNest(4, 0)
	near(t, "one gene at CR 0", share(func() bool { return floats.Sum(crossed(n.binomial, 0)) == 1 }), 1, 0)
	near(t, "a gene's chance", share(func() bool { return crossed(n.binomial, 0.3)[2] == 1 }), 0.2+0.8*0.3, 0.01)
}

func TestExponentialCrossover(t *testing.T) {
	n := unitNest(4, 0)
	near(t, "runs of three or more", share(func() bool {
		v, starts := crossed(n.exponential, 0.6), 0
		for j := range v {
			if v[j] > v[(j+4)%5] {
				starts++
			}
		}
		if starts > 1 || floats.Sum(v) == 0 {
			t.Fatalf("%v is not one run", v)
		}
		return floats.Sum(v) >= 3
	}), 0.36, 0.01)
	near(t, "the first gene alone", share(func() bool { return crossed(n.exponential, 0)[0] == 1 }), 0.2, 0.01)
}

func TestBounceGoesHalfwayFromTheParent(t *testing.T) {
	v := []float64{-30, 4, 11}
	if unitNest(4, 0).bounce(v, []float64{-2, 0, 6}); !slices.Equal(v, []float64{-6, 4, 8}) {
		t.Errorf("got %v", v)
	}
}

func TestUnorderedGenesAreCopied(t *testing.T) {
	n := unitNest(4, 0)
	n.unordered = []int{1}
	for want, operator := range map[float64]func([]float64, float64, []float64, []float64){0.5: n.pull, 0.25: n.perturb} {
		near(t, "the share of copies", share(func() bool {
			v := []float64{1, 1, 1}
			operator(v, 0.5, []float64{7, 7, 7}, []float64{3, 3, 3})
			if v[0] != 3 || v[2] != 3 || v[1] != 1 && v[1] != 7 {
				t.Fatalf("got %v", v)
			}
			return v[1] == 7
		}), want, 0.01)
	}
}

func TestDrawsOfFAndCR(t *testing.T) {
	m, rng := means{F: 0.5, CR: 0.95, scale: 0.1}, testRand()
	tail := 0.5 - math.Atan(5)/math.Pi
	near(t, "F at 0 or less", share(func() bool { return m.drawF(rng, cauchy) <= 0 }), 0, 0)
	near(t, "F cut to 1", share(func() bool { return m.drawF(rng, cauchy) == 1 }), tail/(1-tail), 0.006)
	near(t, "CR cut to 1", share(func() bool { return m.drawCR(rng, normal) == 1 }), 0.3085, 0.01)
}

func TestPowerRule(t *testing.T) {
	rule, rng := strategyOf[*pbx]("mde-pbx", nil, 4).rule, testRand()
	goal := math.Pow((0.125+1)/2, 1/1.5)
	var f, cr []float64
	for range 2000 {
		var m means
		rule.apply(rng, &m, []float64{0.25, 1}, []float64{0.25, 1})
		f, cr = append(f, m.F/goal), append(cr, m.CR/goal)
	}
	near(t, "F's least step", slices.Min(f), 0, 0.001)
	near(t, "F's greatest step", slices.Max(f), 0.2, 0.001)
	near(t, "CR's greatest step", slices.Max(cr), 0.1, 0.001)
	near(t, "a mean without successes", rule.follow(rng, 0.4, 0.8, nil), 0.4, 0)
}

func TestBestOfGroup(t *testing.T) {
	n := unitNest(10, 0)
	for rank, want := range map[int]float64{0: 36.0 / 120, 2: 21.0 / 120, 7: 1.0 / 120, 8: 0} { // C(9-rank, 2) / C(10, 3)
		near(t, "the chance of a rank", share(func() bool { return n.bestOfGroup(3) == rank }), want, 0.01)
	}
}

func TestGuidesComeFromTheWholeFront(t *testing.T) {
	n := unitNest(10, 0)
	n.front = 5
	near(t, "the front's last member", share(func() bool { return n.oneOfBest(2) == 4 }), 0.2, 0.01)
}
