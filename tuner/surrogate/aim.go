package surrogate

import (
	"slices"

	"github.com/detune-ml/detune/tuner/search"
)

// An aim is what one proposal is for. No single one suits every objective, so
// they take turns.
type aim int

const (
	// improve seeks the greatest expected improvement.
	improve aim = iota
	// refine does so by a second model, of the best results alone. The first one
	// is shaped by the large differences, and blurs the small ones among the best.
	refine
	// hone is refine with half as many results.
	hone
	// leap counts only a large improvement, which leads away from an optimum that
	// is already polished.
	leap
)

// eliteShares is the share of the results that the second model learns from.
var eliteShares = map[aim]float64{refine: 0.45, hone: 0.225}

// turns begins once firstTurn trials have finished.
var turns = []aim{improve, refine, leap, hone}

// warmTurns opens a study that begins with trials from elsewhere. Whatever
// optimum they show was polished in another space, if at all, so it does not leap.
var warmTurns = []aim{hone, improve, refine}

const (
	firstTurn = 14
	// warmTrials is the length of that opening, and the fewest trials from elsewhere that call for it.
	warmTrials = 12
	// leapMargin is the least improvement that a leap counts, in standard
	// deviations of the warped losses.
	leapMargin = 0.9
	// repeatDistance is the distance within which a trial practically repeats another.
	repeatDistance = 0.01
	// polishEvery says how often such a trial is run all the same, for the last digits.
	polishEvery = 8
	// stepAside is how far its replacement keeps from every trial.
	stepAside = 0.06
)

// choose returns the best candidate for the aim whose turn it is. In place of
// one that would practically repeat a trial, it leaps or steps aside.
func (s *screen) choose(seen evidence, history *search.History) (candidate, error) {
	limits := fence{history: history}
	if seen.results[0].Violation() > 0 {
		// The chance of a feasible result then outweighs all else, and pending trials hardly change it.
		limits = fence{history, seen.pending, stepAside}
	}
	if seen.total < firstTurn || s.problem.Objectives > 1 {
		return s.pursue(improve, seen, limits)
	}
	purpose, visited := s.turn(seen), seen.visited()
	chosen, err := s.pursue(purpose, seen, limits)
	if err != nil || seen.begun%polishEvery == 1 || !(fence{history, visited, repeatDistance}).excludes(chosen) {
		return chosen, err
	}
	if purpose == improve {
		return s.pursue(leap, seen, fence{history, visited, stepAside})
	}
	return s.evolve(seen, fence{history, visited, stepAside}), nil
}

func (s *screen) turn(seen evidence) aim {
	if s.asked <= warmTrials && seen.begun+1-s.asked >= warmTrials {
		return warmTurns[s.asked%len(warmTurns)]
	}
	return turns[seen.begun%len(turns)]
}

func (s *screen) pursue(purpose aim, seen evidence, limits fence) (candidate, error) {
	if err := s.model.learn(seen, purpose); err != nil {
		return candidate{}, err
	}
	return s.evolve(seen, limits), nil
}

// fence keeps a search from tried points, and at a distance from some features.
type fence struct {
	history  *search.History
	around   [][]float64
	distance float64
}

func (f fence) excludes(c candidate) bool {
	isNear := func(features []float64) bool { return squaredDistance(features, c.features) < f.distance*f.distance }
	return slices.ContainsFunc(f.around, isNear) || f.history.Tried(c.point)
}
