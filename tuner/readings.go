package tuner

import (
	"maps"
	"slices"

	"github.com/detune-ml/detune/internal/numeric"
)

// maxMetricNames keeps a log full of different names from filling the memory.
const maxMetricNames = 1000

// readings boils an attempt's reports down to one value for each metric. When
// the first metric is taken at its best, the others are taken at that step too,
// so that a constraint is judged on the model that gave the result.
type readings struct {
	goals []Metric
	// needed names the metrics that are kept however many others there are.
	needed     []string
	last, best map[string]float64

	steps int
	// withBest holds what was reported with the best step; latestIsBest is set until the next step.
	withBest     map[string]float64
	latestIsBest bool
	apart        map[string]*apartReading
}

// apartReading is a metric that is reported outside the steps, as on a line of its own.
type apartReading struct {
	count int
	// leads is set if it comes before its step, and not after.
	leads  bool
	atBest float64
}

func newReadings(c Config) readings {
	return readings{
		goals: c.Metrics, needed: c.MetricNames(),
		last: map[string]float64{}, best: map[string]float64{}, apart: map[string]*apartReading{},
	}
}

func (r *readings) step(value float64, others map[string]float64) {
	for name, value := range others {
		if name != r.goals[0].Name {
			r.note(name, value)
		}
	}
	r.steps++
	if r.latestIsBest = r.note(r.goals[0].Name, value); r.latestIsBest {
		r.withBest = maps.Clone(others)
		for name, reading := range r.apart {
			reading.atBest = r.last[name]
		}
	}
}

func (r *readings) set(name string, value float64) {
	isBest := r.note(name, value)
	if name == r.goals[0].Name {
		if isBest { // better than every step, so it goes with the last of everything
			r.withBest, r.latestIsBest = nil, false
			clear(r.apart)
		}
		return
	}
	if _, kept := r.last[name]; !kept || r.goals[0].Take != TakeBest {
		return
	}
	reading := r.apart[name]
	if reading == nil {
		reading = &apartReading{leads: r.steps == 0, atBest: value}
		r.apart[name] = reading
	}
	if reading.count++; r.latestIsBest && !reading.leads {
		reading.atBest = value
	}
}

// note records a value, and reports whether it is a new best that the study takes.
func (r *readings) note(name string, value float64) bool {
	if _, known := r.last[name]; !known && len(r.last) >= maxMetricNames && !slices.Contains(r.needed, name) {
		return false
	}
	r.last[name] = value
	for _, goal := range r.goals {
		if goal.Name == name && goal.Take == TakeBest && numeric.IsFinite(value) {
			if best, ok := r.best[name]; !ok || goal.Loss(value) < goal.Loss(best) {
				r.best[name] = value
				return true
			}
		}
	}
	return false
}

// taken returns each metric as the study takes it.
func (r *readings) taken() map[string]float64 {
	metrics := maps.Clone(r.last)
	for name := range metrics {
		if value, ok := r.withBest[name]; ok {
			metrics[name] = value
		} else if reading := r.apart[name]; reading != nil && reading.count == r.steps {
			metrics[name] = reading.atBest // only one report for each step shows which belongs to which
		}
	}
	for _, goal := range r.goals {
		if value, ok := r.last[goal.Name]; ok {
			metrics[goal.Name] = value
		}
	}
	maps.Copy(metrics, r.best)
	return metrics
}

// diverged reports whether the first metric's last report was NaN or infinite.
func (r *readings) diverged() bool { return !numeric.IsFinite(r.last[r.goals[0].Name]) }
