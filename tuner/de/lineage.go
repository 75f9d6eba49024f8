package de

import (
	"math/rand/v2"

	"github.com/detune-ml/detune/tuner/search"
)

// A lineage runs a strategy from generation to generation, whoever keeps the
// population. Its exported fields are its state.
type lineage struct {
	Strategy   strategy `json:"strategy"`
	Size       int      `json:"size"`
	Generation int      `json:"generation"` // how many have ended
	Spent      int      `json:"spent"`      // the trials of those
	Outcomes   []credit `json:"outcomes"`   // of the current one

	name   string
	budget int
}

func newLineage(d *definition, s setup, budget int) lineage {
	return lineage{Strategy: d.strategy(s), Size: s.size, name: d.name, budget: budget}
}

// progress is (G-1)/Gmax in generation G. Without a budget it nears 1 for ever,
// and is half way after ten generations.
func (l *lineage) progress() float64 {
	if l.budget == 0 {
		return float64(l.Generation) / float64(l.Generation+10)
	}
	return min(float64(l.Spent)/float64(max(l.budget-l.Size, 1)), 1)
}

func (l *lineage) origin(r Recipe) string {
	if n, ok := l.Strategy.(namer); ok {
		return n.origin(r)
	}
	return l.name
}

// end closes a generation. best is the slot of the best member.
func (l *lineage) end(rng *rand.Rand, best int) *search.Generation {
	l.Generation++
	l.Spent += len(l.Outcomes)
	report := &search.Generation{Number: l.Generation, Population: l.Size}
	for _, o := range l.Outcomes {
		report.MDV, report.F, report.CR = report.MDV+o.Distance, report.F+o.F, report.CR+o.CR
		if o.Success {
			report.SuccessRate++
		}
	}
	for _, sum := range []*float64{&report.MDV, &report.F, &report.CR, &report.SuccessRate} {
		*sum /= float64(len(l.Outcomes))
	}
	l.Strategy.adapt(rng, l.Outcomes, report)
	l.Outcomes = l.Outcomes[:0]
	if g, ok := l.Strategy.(grower); ok {
		l.Size = g.resize(best)
	}
	return report
}
