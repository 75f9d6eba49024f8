package gp

import "math"

// Settings are the kernel's hyperparameters, each in standard deviations from
// the median of its log-normal prior. All zeros is the prior's best guess.
type Settings []float64

// The places in Settings. The length scales follow, one for each axis.
const (
	signalAt = iota
	noiseAt
	lengthsAt
)

// NewSettings returns the prior's settings for a number of axes.
func NewSettings(axes int) Settings { return make(Settings, lengthsAt+axes) }

// limit bounds each setting, which keeps the kernel within floating point.
const limit = 6

type logNormal struct{ median, sigma float64 }

func (l logNormal) at(deviations float64) float64 { return l.median * math.Exp(l.sigma*deviations) }

var (
	signalPrior = logNormal{1, 1}
	noisePrior  = logNormal{0.02, 1.5}
)

const (
	smoothness = 1.0 / 3 // Matérn 5/2
	leastNoise = 1e-6    // keeps equal points apart
)

// lengthPrior grows with the number of axes, as distances in the cube do.
func (p *Process) lengthPrior(axis int) logNormal {
	growth := math.Sqrt(float64(len(p.unordered)) / 8)
	prior := logNormal{0.7 * growth, 0.8}
	if p.unordered[axis] {
		prior.median = 1.5 * max(growth, 1)
	}
	if p.Vague {
		return logNormal{2 * prior.median, 1.5}
	}
	return prior
}

type kernel struct {
	signal, noise float64   // variances
	weights       []float64 // of each axis in the squared distance
}

func (p *Process) decode(s Settings) kernel {
	k := kernel{signalPrior.at(s[signalAt]), noisePrior.at(s[noiseAt]), p.kernel.weights[:0]}
	for axis, setting := range s[lengthsAt:] {
		length := p.lengthPrior(axis).at(setting)
		k.weights = append(k.weights, 5/(length*length))
	}
	return k
}
