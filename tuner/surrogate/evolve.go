package surrogate

import (
	"cmp"
	"slices"

	"github.com/detune-ml/detune/tuner/de"
	"github.com/detune-ml/detune/tuner/search"
)

// candidate is a point that might be run.
type candidate struct {
	point, features []float64
	recipe          de.Recipe
	origin          string // empty if the point was bred
	score           float64
}

const (
	broodSize = 64 // the children of one round
	strangers = 32 // uniform points that join the first round
	survivors = 16 // the candidates that breed the next round
	// redraws is the mean number of a child's genes that are drawn afresh, so that
	// values that the population has lost can come back.
	redraws = 0.5
)

// evolve breeds from the population, then for some rounds from the candidates
// that the model likes best, and returns the best of all that is untried.
func (s *screen) evolve(seen evidence, history *search.History) candidate {
	pool := seen.population(s.breeder.Size())
	brood := s.breed(pool, broodSize)
	for range strangers {
		brood = append(brood, candidate{point: s.uniformPoint(), origin: "uniform"})
	}
	best := s.selectBest(nil, brood, history)
	if len(best) == 0 {
		return brood[len(brood)-1] // nearly all is tried; the study finds what is left
	}
	if seen.crowded {
		return best[0] // a longer search would return to pending trials that the model cannot see
	}
	for range s.rounds - 1 {
		parents := de.Pool{Archive: pool.Members}
		for _, c := range best {
			parents.Members = append(parents.Members, c.point)
		}
		best = s.selectBest(best, s.breed(parents, broodSize), history)
	}
	return best[0]
}

// breedPlain is the algorithm without its model.
func (s *screen) breedPlain(seen evidence, history *search.History) candidate {
	brood := s.breed(seen.population(s.breeder.Size()), broodSize)
	untried := slices.IndexFunc(brood, func(c candidate) bool { return !history.Tried(c.point) })
	return brood[max(untried, 0)]
}

func (s *screen) breed(pool de.Pool, count int) []candidate {
	dim, first := s.problem.Space.Dim(), s.rng.IntN(len(pool.Members))
	brood := make([]candidate, count)
	for i := range brood {
		child := make([]float64, dim)
		recipe := s.breeder.Breed(s.rng, pool, (first+i)%len(pool.Members), child)
		for s.rng.Float64() < redraws/(1+redraws) {
			child[s.rng.IntN(dim)] = s.rng.Float64()
		}
		brood[i] = candidate{point: child, recipe: recipe}
	}
	return brood
}

// selectBest scores the brood, and returns the best distinct untried candidates
// of it and the earlier ones.
func (s *screen) selectBest(earlier, brood []candidate, history *search.History) []candidate {
	features := make([][]float64, len(brood))
	for i := range brood {
		features[i] = s.encoder.features(brood[i].point)
	}
	best := earlier
	for i, score := range s.model.score(features) {
		c := brood[i]
		c.features, c.score = features[i], score
		rank, tied := slices.BinarySearchFunc(best, score, func(b candidate, score float64) int { return cmp.Compare(score, b.score) })
		if rank < survivors && !(tied && slices.Equal(best[rank].features, c.features)) && !history.Tried(c.point) {
			best = slices.Insert(best[:min(len(best), survivors-1)], rank, c)
		}
	}
	return best
}
