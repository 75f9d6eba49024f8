package de

import (
	"math"
	"math/rand/v2"
)

// A distribution draws around 0 with scale 1.
type distribution func(*rand.Rand) float64

func normal(rng *rand.Rand) float64 { return rng.NormFloat64() }
func cauchy(rng *rand.Rand) float64 { return math.Tan(math.Pi * (rng.Float64() - 0.5)) }

// means holds the adapted centres round which F and CR are drawn.
type means struct {
	F     float64 `json:"f"`
	CR    float64 `json:"cr"`
	scale float64
}

func meanOptions(cr float64) []option {
	return []option{
		number("f", 0.5, 0.01, 1, "the mean of F at the start"),
		number("cr", cr, 0, 1, "the mean of CR at the start"),
		number("scale", 0.1, 0, 1, "the spread of F and CR round their means"),
	}
}

func newMeans(s setup) means { return means{s.number("f"), s.number("cr"), s.number("scale")} }

// drawF redraws a value of 0 or less, and cuts one above 1.
func (m *means) drawF(rng *rand.Rand, d distribution) float64 {
	for {
		if f := m.F + m.scale*d(rng); f > 0 {
			return min(f, 1)
		}
	}
}

func (m *means) drawCR(rng *rand.Rand, d distribution) float64 {
	return clamp(m.CR+m.scale*d(rng), 0, 1)
}

// powerRule moves the means towards the power mean of the successful values,
// by a random weight. It is MDE_pBX's rule, which ARDE shares.
type powerRule struct{ power, keepF, keepCR float64 }

var powerOptions = []option{
	number("power", 1.5, 1, 10, "the exponent of the mean of successful F and CR"),
	number("f_weight", 0.8, 0, 1, "the least weight that the old mean of F keeps"),
	number("cr_weight", 0.9, 0, 1, "the least weight that the old mean of CR keeps"),
}

func newPowerRule(s setup) powerRule {
	return powerRule{s.number("power"), s.number("f_weight"), s.number("cr_weight")}
}

// follow returns the next mean. Without successes it stays.
func (p powerRule) follow(rng *rand.Rand, mean, keep float64, successful []float64) float64 {
	if len(successful) == 0 {
		return mean
	}
	var sum float64
	for _, x := range successful {
		sum += math.Pow(x, p.power)
	}
	w := keep + (1-keep)*rng.Float64()
	return w*mean + (1-w)*math.Pow(sum/float64(len(successful)), 1/p.power)
}

func (p powerRule) apply(rng *rand.Rand, m *means, f, cr []float64) {
	m.F = p.follow(rng, m.F, p.keepF, f)
	m.CR = p.follow(rng, m.CR, p.keepCR, cr)
}
