// Package fnbench runs the algorithms, as published, on test functions.
package fnbench

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/detune-ml/detune/objectives/testfn"
	"github.com/detune-ml/detune/tuner/de"
)

// Config is a comparison of every algorithm on every function.
type Config struct {
	// Algorithms are names, each of which may have options of its own:
	// "jade:archive=false:p=0.1".
	Algorithms []string
	// Options, as "name=value", go to every algorithm that has them.
	Options   []string
	Functions []string
	Dim       int
	Shift     bool
	// Every run has Population x (Generations + 1) evaluations. A Population of 0
	// counts as 100 there, and leaves each algorithm at its published size.
	Population, Generations int
	Runs                    int
	Seed                    uint64
}

// Plan is a checked Config.
type Plan struct {
	config   Config
	entrants []entrant
}

// An entrant is an algorithm with its options.
type entrant struct {
	de.Info
	label   string
	options map[string]any
}

// maxCurvePoints keeps the curves of all runs within about 2 GB.
const maxCurvePoints = 1e8

// NewPlan checks a Config in full.
func NewPlan(c Config) (*Plan, error) {
	switch {
	case len(c.Algorithms) == 0 || len(c.Functions) == 0:
		return nil, errors.New("name at least one algorithm and one function")
	case c.Runs < 1 || c.Generations < 1:
		return nil, errors.New("runs and generations must be at least 1")
	case c.Population != 0 && (c.Population < 4 || c.Population > 10000):
		return nil, errors.New("the population must be from 4 to 10000")
	case float64(len(c.Algorithms)*len(c.Functions))*float64(c.Runs)*(float64(c.Generations)+10) > maxCurvePoints:
		return nil, errors.New("that is over 100 million generations in all: ask for fewer runs or generations")
	}
	for _, name := range c.Functions {
		if _, err := testfn.New(name, c.Dim); err != nil {
			return nil, err
		}
	}
	shared, err := parseOptions(c.Options)
	if err != nil {
		return nil, err
	}
	p := &Plan{config: c}
	for _, label := range c.Algorithms {
		e, err := newEntrant(label, shared, c.Population)
		if err != nil {
			return nil, err
		}
		p.entrants = append(p.entrants, e)
	}
	for _, name := range slices.Sorted(maps.Keys(shared)) {
		if !slices.ContainsFunc(p.entrants, func(e entrant) bool { return e.takes(name) }) {
			return nil, de.Check(p.entrants[0].Name, map[string]any{name: shared[name]}, 1)
		}
	}
	return p, nil
}

func newEntrant(label string, shared map[string]any, population int) (entrant, error) {
	parts := strings.Split(label, ":")
	own, err := parseOptions(parts[1:])
	if err != nil {
		return entrant{}, err
	}
	e := entrant{label: label, options: map[string]any{}}
	for _, info := range de.Algorithms() {
		if info.Name == parts[0] {
			e.Info = info
		}
	}
	if e.Evolves && population > 0 {
		e.options["population"] = population
	}
	for name, value := range shared {
		if e.takes(name) {
			e.options[name] = value
		}
	}
	maps.Copy(e.options, own)
	return e, de.Check(parts[0], e.options, 1)
}

func (e entrant) takes(option string) bool {
	return slices.ContainsFunc(e.Options, func(o de.Option) bool { return o.Name == option })
}

func parseOptions(pairs []string) (map[string]any, error) {
	options := map[string]any{}
	for _, pair := range pairs {
		name, value, ok := strings.Cut(pair, "=")
		if !ok {
			return nil, fmt.Errorf("option %q needs the form name=value, such as archive=false", pair)
		}
		options[name] = value
	}
	return options, nil
}

// stride is the number of evaluations between two points of a curve.
func (c Config) stride() int { return cmp.Or(c.Population, 100) }

func (c Config) evaluations() int { return c.stride() * (c.Generations + 1) }
