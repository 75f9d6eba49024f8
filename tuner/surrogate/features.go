package surrogate

import (
	"slices"

	"github.com/detune-ml/detune/tuner/space"
)

// encoder turns points into the model's coordinates, in which points that
// decode to the same parameters are equal.
type encoder struct {
	space       *space.Space
	axes        []space.Axis
	conditional bool
}

func newEncoder(s *space.Space) encoder {
	hasCondition := func(a space.Axis) bool { return len(a.Param.When) > 0 }
	return encoder{s, s.Axes(), slices.ContainsFunc(s.Axes(), hasCondition)}
}

// inactiveCategory differs from every level.
const inactiveCategory = -1

func (e encoder) features(point []float64) []float64 {
	var active []bool
	if e.conditional {
		active = e.space.Active(point)
	}
	features := make([]float64, len(e.axes))
	for i := range e.axes {
		switch axis, inactive := &e.axes[i], e.conditional && !active[i]; {
		case inactive && axis.Unordered:
			features[i] = inactiveCategory
		case inactive:
			features[i] = space.InactiveGene
		case axis.Unordered:
			features[i] = float64(axis.Level(point[i]))
		case axis.Levels > 0:
			features[i] = axis.Gene(axis.Level(point[i]))
		default:
			features[i] = point[i]
		}
	}
	return features
}

func (e encoder) unordered() []bool {
	unordered := make([]bool, len(e.axes))
	for i, axis := range e.axes {
		unordered[i] = axis.Unordered
	}
	return unordered
}

// squaredDistance counts each pair of different categories as 1.
func squaredDistance(a, b []float64) float64 {
	var sum float64
	for i := range a {
		sum += min((a[i]-b[i])*(a[i]-b[i]), 1)
	}
	return sum
}
