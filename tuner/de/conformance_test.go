package de_test

import (
	"fmt"
	"testing"

	"github.com/detune-ml/detune/tuner/de"
	"github.com/detune-ml/detune/tuner/internal/conformance"
	"github.com/detune-ml/detune/tuner/search"
)

type options = map[string]any

func TestConformance(t *testing.T) {
	variants := map[string][]options{
		"arde": {{"adapt": "none"}, {"population": 60}},
		"jade": {{"archive": false, "mutation": "rand-to-pbest", "population": 4}},
		"de":   {{"mutation": "best", "crossover": "exp"}},
	}
	for _, info := range de.Algorithms() {
		all := append([]options{nil}, variants[info.Name]...)
		if info.Evolves {
			all = append(all, options{"update": "generational"})
		}
		for _, given := range all {
			t.Run(fmt.Sprint(info.Name, given), func(t *testing.T) {
				t.Parallel()
				conformance.Run(t, conformance.Subject{
					New:            func(p search.Problem) (search.Algorithm, error) { return de.New(info.Name, given, p) },
					Waits:          given["update"] == "generational",
					Exhausts:       info.Name == "grid",
					Unseeded:       info.Name == "grid",
					Learns:         info.Evolves && given["population"] == nil,
					SeveralMetrics: de.Check(info.Name, given, 2) == nil,
				})
			})
		}
	}
}
