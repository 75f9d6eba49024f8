package space

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// A scale is a rising map from [0, 1] to numbers.
type scale interface {
	at(u float64) float64
	position(x float64) float64
}

type linearScale struct{ low, high float64 }

func (s linearScale) at(u float64) float64       { return (1-u)*s.low + u*s.high }
func (s linearScale) position(x float64) float64 { return (x - s.low) / (s.high - s.low) }

// logScale is a linear scale over the logarithm.
type logScale struct{ exponent scale }

func (s logScale) at(u float64) float64       { return math.Exp(s.exponent.at(u)) }
func (s logScale) position(x float64) float64 { return s.exponent.position(math.Log(x)) }

// quantileScale leaves out a share, tail, at either end of a distribution.
type quantileScale struct {
	distribution interface {
		Quantile(p float64) float64
		CDF(x float64) float64
	}
	tail float64
}

func (s quantileScale) at(u float64) float64 {
	return s.distribution.Quantile(s.tail + u*(1-2*s.tail))
}

func (s quantileScale) position(x float64) float64 {
	return (s.distribution.CDF(x) - s.tail) / (1 - 2*s.tail)
}

// normalTail keeps the ends of the unit cube, which algorithms do visit, finite.
const normalTail = 0.001

// newScale spans a parameter's range, widened by pad at both ends.
func newScale(p Param, pad float64) scale {
	if d := p.Distribution; d != nil {
		normal := quantileScale{distuv.Normal{Mu: d.Mu, Sigma: d.Sigma}, normalTail}
		switch d.Name {
		case "normal":
			return normal
		case "log_normal":
			return logScale{normal}
		}
		return quantileScale{distuv.Beta{Alpha: d.A, Beta: d.B}, 0}
	}
	if p.Log {
		return logScale{linearScale{math.Log(p.Min - pad), math.Log(p.Max + pad)}}
	}
	return linearScale{p.Min - pad, p.Max + pad}
}

// clampUnit also maps NaN into the cube.
func clampUnit(u float64) float64 {
	if u >= 0 {
		return min(u, 1)
	}
	return 0
}
