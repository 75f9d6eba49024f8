package surrogate

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/detune-ml/detune/tuner/search"
	"github.com/detune-ml/detune/tuner/space"
)

// study drives ARDE as the tuner does. Results arrive in the order of asking.
type study struct {
	t         testing.TB
	problem   search.Problem
	options   map[string]any
	objective func(x []float64) search.Result

	algorithm   search.Algorithm
	history     *search.History
	proposals   []search.Proposal
	generations []search.Generation
	nextID      int
}

func cube(t testing.TB, dim int) *space.Space {
	var params []space.Param
	for i := range dim {
		params = append(params, space.Param{Name: "x" + strconv.Itoa(i), Type: space.Float, Max: 1})
	}
	return spaceOf(t, params...)
}

func spaceOf(t testing.TB, params ...space.Param) *space.Space {
	s, err := space.New(params)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func start(t testing.TB, problem search.Problem, options map[string]any, objective func([]float64) search.Result) *study {
	problem.Objectives, problem.Workers = max(problem.Objectives, 1), max(problem.Workers, 1)
	s := &study{t: t, problem: problem, options: options, objective: objective, history: search.NewHistory(problem.Space, false)}
	s.algorithm = s.fresh()
	return s
}

func (s *study) fresh() search.Algorithm {
	algorithm, err := New("arde", s.options, s.problem)
	if err != nil {
		s.t.Fatal(err)
	}
	return algorithm
}

func (s *study) ask() search.Proposal {
	s.nextID++
	proposal, err := s.algorithm.Ask(s.nextID, s.history)
	if err != nil {
		s.t.Fatal(err)
	}
	s.history.Begin(s.nextID, s.problem.Space.Snap(proposal.Point))
	s.proposals = append(s.proposals, proposal)
	return proposal
}

func (s *study) tell(id int, point []float64) {
	trial := search.Trial{ID: id, Point: point, Result: s.objective(point)}
	s.history.Finish(trial)
	if generation := s.algorithm.Tell(trial, s.history); generation != nil {
		s.generations = append(s.generations, *generation)
	}
}

// addRandom tells trials that were never asked for.
func (s *study) addRandom(rng *rand.Rand, trials int) {
	for range trials {
		point := make([]float64, s.problem.Space.Dim())
		for i := range point {
			point[i] = rng.Float64()
		}
		s.nextID++
		s.tell(s.nextID, point)
	}
}

func (s *study) run(trials int) *study {
	for trials > 0 || len(s.history.Pending()) > 0 {
		if pending := s.history.Pending(); trials == 0 || len(pending) >= s.problem.Workers {
			s.tell(pending[0].ID, pending[0].Point)
			continue
		}
		if trials--; s.ask().Warning != "" {
			s.t.Fatalf("trial %d: %s", s.nextID, s.proposals[len(s.proposals)-1].Warning)
		}
	}
	return s
}

func (s *study) state() []byte {
	state, err := s.algorithm.State()
	if err != nil {
		s.t.Fatal(err)
	}
	return state
}

func (s *study) resume() {
	state := s.state()
	s.algorithm = s.fresh()
	if err := s.algorithm.Restore(state); err != nil {
		s.t.Fatal(err)
	}
}

func (s *study) best() search.Trial {
	var best search.Trial
	for _, trial := range s.history.Finished() {
		if trial.Beats(best.Result) {
			best = trial
		}
	}
	return best
}

// share returns the share of the last trials for which a condition holds.
func (s *study) share(last int, holds func(search.Trial) bool) float64 {
	finished := s.history.Finished()
	others := slices.DeleteFunc(slices.Clone(finished[len(finished)-last:]), holds)
	return 1 - float64(len(others))/float64(last)
}

// median is that of a figure over a few seeds, so that no test hangs on one's luck.
func median(figure func(seed uint64) float64) float64 {
	var figures []float64
	for seed := range uint64(5) {
		figures = append(figures, figure(seed))
	}
	slices.Sort(figures)
	return figures[len(figures)/2]
}

func loss(values ...float64) search.Result { return search.Result{Losses: values} }

// offCentre is the distance to the point with 0.3 in every gene.
func offCentre(x []float64) float64 { return distanceTo(x, 0.3) }

func distanceTo(x []float64, gene float64) float64 {
	return math.Sqrt(squaredDistance(x, slices.Repeat([]float64{gene}, len(x))))
}

func bowl(x []float64) search.Result { return loss(offCentre(x) * offCentre(x)) }
