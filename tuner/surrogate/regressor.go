package surrogate

import (
	"math"
	"slices"

	"github.com/detune-ml/detune/tuner/internal/gp"
)

// regressor predicts one quantity: a loss, a constraint's excess, or failure.
type regressor struct {
	fit
	process *gp.Process
	axes    int
	warp    warp
	// means and deviations hold the last predictions, as warped values.
	means, deviations []float64
}

// fit is what a regressor keeps from one trial to the next.
type fit struct {
	Settings gp.Settings `json:"settings,omitempty"`
	// Trials is the number of finished trials when the settings were fitted.
	Trials int `json:"trials,omitempty"`
}

// fitTries is small, since each fit goes on from the last.
const fitTries = 10

// stale reports whether enough results have arrived to change the settings.
func (f fit) stale(total int) bool {
	return f.Settings == nil || total-f.Trials >= min(1+total/25, 8)
}

// learn conditions on the values at the first points. The other points are
// where no value is to be had, or not yet.
func (r *regressor) learn(points [][]float64, values []float64, floor float64, total int) error {
	r.warp = newWarp(values, floor)
	data := gp.Data{Points: points, Targets: r.warp.applyAll(values)}
	if r.stale(total) {
		start, tries := r.Settings, fitTries
		if start == nil {
			start, tries = gp.NewSettings(r.axes), 3*fitTries
		}
		settings, err := r.process.Fit(start, data, tries)
		if r.fit = (fit{settings, total}); err != nil {
			return err
		}
	}
	err := r.process.Condition(r.Settings, data)
	if err != nil {
		r.fit = fit{} // the next trial starts from the prior
	}
	return err
}

func (r *regressor) predict(points [][]float64, noise float64) {
	r.means = slices.Grow(r.means[:0], len(points))[:len(points)]
	r.deviations = slices.Grow(r.deviations[:0], len(points))[:len(points)]
	r.process.Predict(points, r.means, r.deviations)
	for i, variance := range r.deviations {
		r.deviations[i] = math.Sqrt(variance + noise*r.process.Noise())
	}
}

// below returns by how many deviations prediction i lies under a warped value.
func (r *regressor) below(i int, limit float64) float64 {
	return (limit - r.means[i]) / r.deviations[i]
}
