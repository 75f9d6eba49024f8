package analysis_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/detune-ml/detune/tuner"
	"github.com/detune-ml/detune/tuner/analysis"
	"github.com/detune-ml/detune/tuner/space"
)

func textOf(advice []analysis.Advice, kind analysis.Kind) string {
	var texts []string
	for _, a := range advice {
		if a.Kind == kind {
			texts = append(texts, a.Text)
		}
	}
	return strings.Join(texts, "\n")
}

// tally counts the seeds, of 10, at which advice of the kind holds the wanted text.
func tally(t *testing.T, s study, trials int, kind analysis.Kind, want string) (found int) {
	t.Helper()
	for seed := range uint64(10) {
		if text := textOf(analysis.Advise(s.config(), s.trials(t, trials, seed)), kind); text != "" && strings.Contains(text, want) {
			found++
		}
	}
	return found
}

func failingIf(fails func(space.Params) bool) func(space.Params, *rand.Rand) float64 {
	return func(p space.Params, r *rand.Rand) float64 {
		if fails(p) || r.Float64() < 0.02 {
			return math.NaN()
		}
		return r.Float64()
	}
}

func TestAdvisesWhereTheDataIsClear(t *testing.T) {
	deeper := func(p space.Params, _ *rand.Rand) float64 {
		return square(math.Log10(p.Float("lr"))+3)/4 - p.Float("layers")/2
	}
	slower := func(p space.Params, _ *rand.Rand) float64 { return math.Log(p.Float("lr")) }
	for _, c := range []struct {
		study
		kind analysis.Kind
		want string
	}{
		{study{mixed, deeper, true}, analysis.OnBound, "layers at or near its upper bound, 8."},
		{study{mixed, slower, true}, analysis.OnBound, "lr at or near its lower bound, 1e-06."},
		{study{units(3), bowl(2, 1), false}, analysis.NoEffect, "x2 made no measurable difference"},
		{study{mixed, failingIf(func(p space.Params) bool { return p.Float("lr") > 0.1 }), false}, analysis.FailingRegion, "where lr is at least 0."},
		{study{mixed, failingIf(func(p space.Params) bool { return p.String("optimizer") == "lion" }), false}, analysis.FailingRegion, "where optimizer is lion:"},
		{study{mixed, failingIf(func(p space.Params) bool { return p.Int("layers") > 4 && p.Float("idle") < 0.5 }), false}, analysis.FailingRegion, " and "},
	} {
		if found := tally(t, c.study, 100, c.kind, c.want); found < 8 {
			t.Errorf("%q was given in %d of 10 studies", c.want, found)
		}
	}
}

func TestStillImprovingUntilTheSearchSettles(t *testing.T) {
	s := study{parameters: units(2), loss: noise}
	config, trials := s.config(), s.trials(t, 100, 1)
	config.Metrics[0] = tuner.Metric{Name: "accuracy", Goal: tuner.Maximize}
	for i := range trials {
		trials[i].Value = float64(min(i, 59)) / 100
	}
	if text := textOf(analysis.Advise(config, trials[:60]), analysis.StillImproving); !strings.Contains(text, "last 15 results took the best accuracy from 0.44 to 0.59") {
		t.Errorf("while it improves: %q", text)
	}
	if text := textOf(analysis.Advise(config, trials), analysis.StillImproving); text != "" {
		t.Errorf("once it has settled: %q", text)
	}
	config.Metrics[0].Target = new(0.59)
	if text := textOf(analysis.Advise(config, trials[:60]), analysis.StillImproving); text != "" {
		t.Errorf("with the target reached: %q", text)
	}
}

func TestResultsThatNeverChangeAreSuspect(t *testing.T) {
	s := study{parameters: units(2), loss: func(space.Params, *rand.Rand) float64 { return 0.25 }}
	config, trials := s.config(), s.trials(t, 10, 1)
	if text := textOf(analysis.Advise(config, trials), analysis.NoEffect); !strings.Contains(text, "All 10 complete trials gave loss = 0.25") {
		t.Errorf("got %q", text)
	}
	if advice := analysis.Advise(config, trials[:9]); len(advice) > 0 {
		t.Errorf("of few trials: %v", advice)
	}
	trials[4].Value = 0.26
	if advice := analysis.Advise(config, trials); len(advice) > 0 {
		t.Errorf("with one that differs: %v", advice)
	}
}

func TestNoiseGetsNoAdvice(t *testing.T) {
	unlucky := func(p space.Params, r *rand.Rand) float64 {
		if r.Float64() < 0.2 {
			return math.NaN()
		}
		return noise(p, r)
	}
	for seed := range uint64(60) {
		s := study{mixed, unlucky, seed%2 == 0}
		if advice := analysis.Advise(s.config(), s.trials(t, 30+2*int(seed), seed)); len(advice) > 0 {
			t.Errorf("seed %d: %v", seed, advice)
		}
	}
}

func TestSmallStudiesGetNoAdvice(t *testing.T) {
	s := study{units(2), func(p space.Params, _ *rand.Rand) float64 { return p.Float("x0") }, true}
	for count := range 20 {
		if advice := analysis.Advise(s.config(), s.trials(t, count, 1)); len(advice) > 0 {
			t.Errorf("%d trials: %v", count, advice)
		}
	}
}

func TestNoAdviceThatWouldMislead(t *testing.T) {
	nearBound := func(p space.Params, _ *rand.Rand) float64 { return math.Abs(p.Float("x0") - 0.88) }
	// x1 has a tiny share, and yet decides among the good trials.
	cliff := func(p space.Params, _ *rand.Rand) float64 { return 100*max(p.Float("x0")-0.7, 0) + 0.1*p.Float("x1") }
	allFail := func(space.Params, *rand.Rand) float64 { return math.NaN() }
	for name, c := range map[string]struct {
		study
		kind analysis.Kind
		text string
	}{
		"an optimum inside the range":   {study{units(6), bowl(1, 1), true}, analysis.OnBound, ""},
		"an optimum close to the bound": {study{units(2), nearBound, true}, analysis.OnBound, ""},
		"a small effect beside a cliff": {study{units(3), cliff, false}, analysis.NoEffect, "x1"},
		"every trial fails":             {study{mixed, allFail, false}, analysis.FailingRegion, ""},
	} {
		if found := tally(t, c.study, 100, c.kind, c.text); found > 0 {
			t.Errorf("%s: advice in %d of 10 studies", name, found)
		}
	}
}

func TestAParameterThatAConstraintNeedsIsNotIdle(t *testing.T) {
	s := study{parameters: units(3), loss: bowl(1)}
	config := s.config()
	config.Constraints = []tuner.Constraint{{Metric: "latency", Max: new(2.0)}}
	var idle []string
	for seed := range uint64(4) {
		trials := s.trials(t, 60, seed)
		for _, trial := range trials {
			trial.Metrics["latency"] = trial.Params.Float("x1")
		}
		for _, advice := range analysis.Advise(config, trials) {
			idle = append(idle, advice.Parameters...)
		}
	}
	if !slices.Equal(slices.Compact(idle), []string{"x2"}) {
		t.Errorf("idle: %v, want only x2", idle)
	}
}
