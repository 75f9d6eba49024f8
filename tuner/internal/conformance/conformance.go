// Package conformance is the test suite that every search.Algorithm passes.
package conformance

import (
	"bytes"
	"cmp"
	"encoding/json"
	"math"
	"reflect"
	"testing"

	"github.com/detune-ml/detune/tuner/search"
)

// Subject is an algorithm under test, and what it claims.
type Subject struct {
	New func(search.Problem) (search.Algorithm, error)
	// Trials is the length of most studies in the suite. The default is 50.
	Trials int

	Waits          bool // it may return search.ErrWait
	Exhausts       bool // it may return search.ErrExhausted
	Unseeded       bool // its seed makes no difference
	Learns         bool // it has generations, and does better than chance
	SeveralMetrics bool
}

// Run checks the subject against the contract of search.Algorithm.
func Run(t *testing.T, s Subject) {
	s.Trials = cmp.Or(s.Trials, 50)
	for _, sc := range scenarios {
		if sc.objectives <= 1 || s.SeveralMetrics {
			t.Run(sc.name, func(t *testing.T) { s.survives(t, sc) })
		}
	}
	t.Run("seed matters", s.seedMatters)
	t.Run("budget and workers change on resume", s.resumesOnOtherTerms)
	t.Run("state is bounded", s.stateIsBounded)
	t.Run("bad state is refused", s.refusesBadState)
	if s.Learns {
		t.Run("learns", s.learns)
	}
}

// survives runs a scenario twice from one seed: undisturbed, and restored from
// its saved state after every call.
func (s Subject) survives(t *testing.T, sc scenario) {
	calm := s.start(t, sc, 1).run(s.Trials)
	if calm.repeated > 0 {
		t.Errorf("%d proposals had been tried already", calm.repeated)
	}
	if got := len(calm.proposals); got == 0 || got < s.Trials && !s.Exhausts {
		t.Fatalf("only %d of %d trials were proposed", got, s.Trials)
	}
	for _, trial := range calm.history.Finished() {
		if want := calm.result(trial.ID, trial.Point); !reflect.DeepEqual(trial.Result, want) {
			t.Fatalf("the algorithm changed trial %d of the history", trial.ID)
		}
	}
	restless := s.start(t, sc, 1)
	restless.restless = true
	restless.run(s.Trials)
	for i, want := range calm.proposals {
		if i >= len(restless.proposals) || !reflect.DeepEqual(restless.proposals[i], want) {
			t.Fatalf("saving and restoring changed proposal %d, which was %+v", i, want)
		}
	}
	if !reflect.DeepEqual(calm.generations, restless.generations) {
		t.Error("saving and restoring changed the generations")
	}
}

func (s Subject) seedMatters(t *testing.T) {
	one, two := s.start(t, scenario{}, 1).run(5), s.start(t, scenario{}, math.MaxUint64).run(5)
	if same := reflect.DeepEqual(one.proposals, two.proposals); same != s.Unseeded {
		t.Errorf("two seeds give the same trials: %t", same)
	}
}

func (s Subject) resumesOnOtherTerms(t *testing.T) {
	st := s.start(t, scenario{budget: func(trials int) int { return trials / 2 }}, 1).run(s.Trials / 2)
	st.problem.Budget, st.problem.Workers = 20*s.Trials, 5
	st.resume()
	if st.run(s.Trials / 2); st.repeated > 0 || len(st.proposals) < s.Trials/2*2 && !s.Exhausts {
		t.Errorf("%d trials, of which %d repeats", len(st.proposals), st.repeated)
	}
}

// stateIsBounded feeds in results of the algorithm's own and of users. A state
// that kept anything for each would grow fourfold.
func (s Subject) stateIsBounded(t *testing.T) {
	st := s.start(t, scenario{params: floats(2), meddling: true}, 1)
	early := 0
	for range 3 * s.Trials {
		early = max(early, len(st.run(1).state()))
	}
	for range 6 * s.Trials {
		st.addUnasked()
	}
	if late := len(st.run(3 * s.Trials).state()); late > 2*early {
		t.Errorf("the state grew from %d to %d bytes", early, late)
	}
}

func (s Subject) refusesBadState(t *testing.T) {
	st := s.start(t, scenario{}, 1).run(12)
	good := st.state()
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(good, &fields); err != nil || fields["version"] == nil {
		t.Fatalf("%s is no JSON object with a version", good)
	}
	newer := bytes.Replace(good, append([]byte(`"version":`), fields["version"]...), []byte(`"version":999`), 1)
	for _, bad := range [][]byte{nil, []byte("null"), []byte("{}"), []byte("[1]"), []byte(`{"version":1}`), good[:len(good)/2], newer} {
		if st.fresh().Restore(bad) == nil {
			t.Errorf("restored %.80q", bad)
		}
	}
}

// learns wants the last third of a study on a bowl to lie near the optimum at
// least twice as often as uniform points would.
func (s Subject) learns(t *testing.T) {
	const seeds, radius = 3, 0.3
	const chance = 4.0 / 3 * math.Pi * radius * radius * radius
	near := 0
	for seed := range uint64(seeds) {
		st := s.start(t, scenario{params: floats(3), budget: func(trials int) int { return 3 * trials }}, seed).run(3 * s.Trials)
		if len(st.generations) == 0 {
			t.Error("no generation ended")
		}
		for _, trial := range st.history.Finished()[2*s.Trials:] {
			if trial.Losses[0] < radius*radius {
				near++
			}
		}
	}
	if share := float64(near) / float64(seeds*s.Trials); share < 2*chance {
		t.Errorf("%.2f of the last trials are near the optimum, against %.2f by chance", share, chance)
	}
}
