// Package surrogate screens differential evolution with a model of the results.
//
// For each trial the algorithm breeds hundreds of candidates, and a Gaussian
// process picks the one to run. The way of breeding that made it is credited
// with its result, so the algorithm adapts as it would without screening.
package surrogate

import (
	"slices"

	"github.com/detune-ml/detune/tuner/de"
	"github.com/detune-ml/detune/tuner/search"
)

// New returns the named algorithm of package de. It is screened unless it is a
// baseline or the options say otherwise. The options are the algorithm's own
// and those of [Options].
func New(name string, options map[string]any, problem search.Problem) (search.Algorithm, error) {
	c, rest, err := configure(name, options, problem.Objectives)
	if err != nil {
		return nil, err
	}
	if !c.screen {
		return de.New(name, rest, problem)
	}
	breeder, err := de.NewBreeder(name, rest, problem)
	if err != nil {
		return nil, err
	}
	return newScreen(c, breeder, problem), nil
}

// Check reports the faults that New would find in a name and its options, for a
// study with that many objectives.
func Check(name string, options map[string]any, objectives int) error {
	_, _, err := configure(name, options, objectives)
	return err
}

func describe(name string) (de.Info, bool) {
	all := de.Algorithms()
	at := slices.IndexFunc(all, func(info de.Info) bool { return info.Name == name })
	if at < 0 {
		return de.Info{}, false
	}
	return all[at], true
}
