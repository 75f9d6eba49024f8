package conformance

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/detune-ml/detune/tuner/search"
	"github.com/detune-ml/detune/tuner/space"
)

// study plays the study's part of the contract, and checks the algorithm's.
type study struct {
	*testing.T
	Subject
	scenario
	problem   search.Problem
	algorithm search.Algorithm
	history   *search.History
	rng       *rand.Rand
	nextID    int
	// restless replaces the algorithm with a restored one after every call.
	restless bool

	proposals   []search.Proposal
	generations []search.Generation
	repeated    int
}

func (s Subject) start(t *testing.T, sc scenario, seed uint64) *study {
	t.Helper()
	if sc.params == nil {
		sc.params = mixed
	}
	if sc.result == nil {
		sc.result = bowl
	}
	sp, err := space.New(sc.params)
	if err != nil {
		t.Fatal(err)
	}
	problem := search.Problem{
		Space: sp, Objectives: cmp.Or(sc.objectives, 1), Bounds: sc.bounds,
		Budget: s.Trials, Workers: cmp.Or(sc.workers, 1), Seed: seed,
	}
	if sc.budget != nil {
		problem.Budget = sc.budget(s.Trials)
	}
	st := &study{T: t, Subject: s, scenario: sc, problem: problem}
	st.history, st.rng = search.NewHistory(sp, sc.repeats), rand.New(rand.NewPCG(1, 2))
	st.algorithm = st.fresh()
	for range sc.imported {
		st.addUnasked()
	}
	return st
}

func (s *study) fresh() search.Algorithm {
	algorithm, err := s.New(s.problem)
	if err != nil {
		s.Fatal(err)
	}
	return algorithm
}

// run adds that many trials, or as many as the algorithm has.
func (s *study) run(trials int) *study {
	for end := len(s.proposals) + trials; ; {
		pending := len(s.history.Pending())
		if len(s.proposals) < end && pending < s.problem.Workers && s.ask() {
			continue
		}
		if pending == 0 {
			return s
		}
		s.finishOne()
	}
}

func (s *study) ask() bool {
	before := s.state()
	s.nextID += 1 + s.rng.IntN(2)
	proposal, err := s.algorithm.Ask(s.nextID, s.history)
	if err != nil {
		s.checkRefusal(err, before)
		return false
	}
	inCube := !slices.ContainsFunc(proposal.Point, func(gene float64) bool { return !(gene >= 0 && gene <= 1) })
	if len(proposal.Point) != s.problem.Space.Dim() || !inCube || proposal.Origin == "" {
		s.Fatalf("trial %d: %+v needs a point of the unit cube and an origin", s.nextID, proposal)
	}
	point := s.problem.Space.Snap(proposal.Point)
	if s.history.Tried(point) {
		s.repeated++
	}
	if s.meddling && s.rng.IntN(5) == 0 {
		point = s.randomPoint()
	}
	s.history.Begin(s.nextID, point)
	s.proposals = append(s.proposals, proposal)
	s.afterCall()
	return true
}

func (s *study) checkRefusal(err error, before []byte) {
	mayWait := s.Waits && len(s.history.Pending()) > 0
	if allowed := mayWait && errors.Is(err, search.ErrWait) || s.Exhausts && errors.Is(err, search.ErrExhausted); !allowed {
		s.Fatalf("trial %d, with %d pending: %v", s.nextID, len(s.history.Pending()), err)
	}
	if !bytes.Equal(before, s.state()) {
		s.Fatalf("the state changed with the error %q", err)
	}
}

func (s *study) finishOne() {
	next := s.history.Pending()[0]
	if s.pick != nil {
		next = s.history.Pending()[s.pick(s.rng, len(s.history.Pending()))]
	}
	s.tell(next.ID, next.Point)
	if s.meddling && s.rng.IntN(5) == 0 {
		s.addUnasked()
	}
}

func (s *study) addUnasked() {
	s.nextID++
	s.tell(s.nextID, s.randomPoint())
}

func (s *study) randomPoint() []float64 {
	point := make([]float64, s.problem.Space.Dim())
	for i := range point {
		point[i] = s.rng.Float64()
	}
	return s.problem.Space.Snap(point)
}

func (s *study) tell(id int, point []float64) {
	trial := search.Trial{ID: id, Point: point, Result: s.result(id, point)}
	s.history.Finish(trial)
	if generation := s.algorithm.Tell(trial, s.history); generation != nil {
		s.checkGeneration(*generation)
		s.generations = append(s.generations, *generation)
	}
	s.afterCall()
}

func (s *study) checkGeneration(g search.Generation) {
	_, err := json.Marshal(g) // refuses NaN and infinities
	if err != nil || g.Number != len(s.generations)+1 || g.Trials != len(s.history.Finished()) ||
		g.Population < 1 || g.MDV < 0 || g.SuccessRate < 0 || g.SuccessRate > 1 || g.Improvements > g.Trials {
		s.Fatalf("generation %d, after %d results, is %+v", len(s.generations)+1, len(s.history.Finished()), g)
	}
}

func (s *study) afterCall() {
	if s.restless {
		s.resume()
	}
}

func (s *study) resume() {
	state := s.state()
	s.algorithm = s.fresh()
	if err := s.algorithm.Restore(state); err != nil {
		s.Fatalf("restoring %s: %v", state, err)
	}
}

func (s *study) state() []byte {
	state, err := s.algorithm.State()
	if err != nil {
		s.Fatal(err)
	}
	return state
}
