package tuner

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/detune-ml/detune/tuner/search"
	"github.com/detune-ml/detune/tuner/space"
	"github.com/detune-ml/detune/tuner/surrogate"
)

// next starts the trial that should run next. Without one, it returns why the
// study ends, or "" if a running trial must finish first.
//
// With inOrder, trial n starts knowing exactly the trials up to n-Workers.
func (s *Study) next(worker int, inOrder bool) (*Trial, Ending, error) {
	if s.tally.budgetIsTaken(s.config) {
		return nil, EndTrials, nil
	}
	number := len(s.trials)
	if len(s.queue) > 0 {
		number = s.queue[0]
		// A trial that has begun is finished, whatever has happened since.
		if t := s.trials[number]; t.Attempts > 0 {
			return s.start(t, worker), "", nil
		}
	}
	if inOrder && (!s.tellThrough(number-s.config.Workers) || s.awaitsProbation(number)) {
		return nil, "", nil
	}
	if ending := s.tally.earlyEnding(s.config, s.elapsed); ending != "" {
		return nil, ending, nil
	}
	if number == len(s.trials) {
		switch err := s.propose(); {
		case errors.Is(err, search.ErrExhausted):
			return nil, EndExhausted, nil
		case errors.Is(err, search.ErrWait) && len(s.history.Pending()) > 0:
			if inOrder && s.tellThrough(s.history.Pending()[0].ID) {
				return s.next(worker, inOrder)
			}
			return nil, "", nil
		case err != nil:
			return nil, "", fmt.Errorf("proposing trial %d: %w", number, err)
		}
	}
	// A database that was restored from a backup has forgotten trials whose checkpoints remain.
	if err := s.setAside(number, "is new, and must not resume from what another has left"); err != nil {
		return nil, "", fmt.Errorf("clearing the folder of trial %d: %w", number, err)
	}
	t := s.trials[number]
	t.Known = len(s.history.Finished())
	return s.start(t, worker), "", nil
}

func (s *Study) start(t *Trial, worker int) *Trial {
	t.Attempts++
	t.Worker, t.Started = worker, s.now()
	s.move(t, Running)
	return t
}

// propose queues the algorithm's next trial.
func (s *Study) propose() error {
	if s.capacity.usedUp(s.space, s.history.Distinct()) {
		return search.ErrExhausted
	}
	number := len(s.trials)
	proposal, err := s.algorithm.Ask(number, s.history)
	if err != nil {
		return err
	}
	s.unsaved.algorithm = true
	point := proposal.Point
	if s.history.Tried(point) {
		if point = s.untried(point, s.config.random(streamUntried, uint64(number))); point == nil {
			return search.ErrExhausted
		}
	}
	if proposal.Warning != "" {
		s.notices = append(s.notices, fmt.Sprintf("trial %d: %s", number, proposal.Warning))
	}
	s.add(Trial{Source: FromAlgorithm, Origin: proposal.Origin, Point: slices.Clone(point), Params: s.space.Decode(point)})
	return nil
}

// untried returns a point that no trial has had, as near the given one as a
// few draws can find.
func (s *Study) untried(near []float64, random *rand.Rand) []float64 {
	const draws = 64
	for draw := range draws {
		point := slices.Clone(near)
		for range 1 + draw/8 {
			gene := random.IntN(len(point))
			point[gene] = min(max(point[gene]+random.NormFloat64()*float64(draw+4)/draws, 0), 1)
		}
		if !s.history.Tried(point) {
			return point
		}
	}
	// A line of this grid has more points than there are trials, so if any point is left it has one.
	for point := range s.space.Grid(len(s.trials) + 2) {
		if !s.history.Tried(point) {
			return point
		}
	}
	return nil
}

// capacity counts the points of a finite space, no further than it needs to.
type capacity struct {
	counted int
	whole   bool
}

func (c *capacity) usedUp(s *space.Space, tried int) bool {
	if !c.whole && tried >= c.counted && s.Finite() {
		c.counted, c.whole = 0, true
		for range s.Grid(0) {
			if c.counted++; c.counted > 2*tried {
				c.whole = false
				break
			}
		}
	}
	return c.whole && tried >= c.counted
}

func newAlgorithm(c Config, s *space.Space) (search.Algorithm, error) {
	if s.Dim() == 0 {
		return onlyPoint{}, nil
	}
	problem := search.Problem{Space: s, Objectives: len(c.Metrics), Budget: c.Trials, Workers: c.Workers, Seed: uint64(c.Seed)}
	for _, k := range c.Constraints {
		for _, bound := range []*float64{k.Min, k.Max} {
			if bound != nil {
				problem.Bounds++
			}
		}
	}
	if c.Prune != nil {
		problem.Steps = c.Prune.Steps
	}
	return surrogate.New(c.Algorithm.Name, c.Algorithm.Options, problem)
}

// onlyPoint is the algorithm for a space of constants, as used to repeat one
// setting with several seeds.
type onlyPoint struct{}

func (onlyPoint) Ask(int, *search.History) (search.Proposal, error) {
	return search.Proposal{Point: []float64{}}, nil
}
func (onlyPoint) Tell(search.Trial, *search.History) *search.Generation { return nil }
func (onlyPoint) State() ([]byte, error)                                { return []byte(`{"version":1}`), nil }
func (onlyPoint) Restore([]byte) error                                  { return nil }
