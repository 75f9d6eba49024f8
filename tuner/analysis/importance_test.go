package analysis_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/detune-ml/detune/tuner"
	"github.com/detune-ml/detune/tuner/analysis"
	"github.com/detune-ml/detune/tuner/prune"
	"github.com/detune-ml/detune/tuner/space"
)

func rank(t testing.TB, config tuner.Config, trials []tuner.Trial) analysis.Ranking {
	t.Helper()
	ranking, err := analysis.Importance(config, trials, "")
	if err != nil {
		t.Fatal(err)
	}
	return ranking
}

func order(ranking analysis.Ranking) string {
	var names []string
	for _, share := range ranking.Shares {
		names = append(names, share.Parameter)
	}
	return strings.Join(names, " ")
}

func shares(ranking analysis.Ranking) map[string]float64 {
	byName := map[string]float64{}
	for _, share := range ranking.Shares {
		byName[share.Parameter] = share.Share
	}
	return byName
}

func TestFindsTheKnownOrder(t *testing.T) {
	var many []any
	for i := range 30 {
		many = append(many, fmt.Sprint("v", i))
	}
	for name, c := range map[string]struct {
		study
		want string
	}{
		"bowl":            {study{units(5), bowl(0, 1, 9, 3), false}, "x2 x3 x1"},
		"optimised bowl":  {study{units(5), bowl(0, 1, 16, 4), true}, "x2 x3"},
		"many parameters": {study{units(20), bowl(0, 0, 9, 4), false}, "x2 x3"},
		"pure interaction": {study{units(3), func(p space.Params, _ *rand.Rand) float64 {
			return 8*(p.Float("x1")-0.5)*(p.Float("x2")-0.5) + 2*p.Float("x2") + 0.5*p.Float("x0")
		}, false}, "x2 x1 x0"},
		"effect in the low decades of a log range": {study{mixed, func(p space.Params, _ *rand.Rand) float64 {
			return max(-3-math.Log10(p.Float("lr")), 0) + 0.15*p.Float("layers")
		}, false}, "lr layers"},
		"categories in no order": {study{mixed, func(p space.Params, _ *rand.Rand) float64 {
			return map[string]float64{"adam": 2, "lion": 2}[p.String("optimizer")] + 0.2*p.Float("layers")
		}, false}, "optimizer layers"},
		"conditional": {study{mixed, func(p space.Params, _ *rand.Rand) float64 {
			if _, active := p.Get("momentum"); active {
				return 4 * (p.Float("momentum") - 0.5)
			}
			return 0
		}, false}, "momentum optimizer"},
		"idle category with many values": {study{
			append(units(2), space.Param{Name: "seed", Type: space.Categorical, Values: many}),
			func(p space.Params, r *rand.Rand) float64 {
				return 3*p.Float("x0") + p.Float("x1") + 0.2*r.NormFloat64()
			}, false,
		}, "x0 x1 seed"},
		"a fifth of the space diverges": {study{units(4), func(p space.Params, r *rand.Rand) float64 {
			if p.Float("x3") > 0.8 {
				return math.Pow(10, 3+200*r.Float64())
			}
			return p.Float("x1")
		}, false}, "x3 x1"},
	} {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(5) {
				if ranking := rank(t, c.config(), c.trials(t, 100, seed)); !strings.HasPrefix(order(ranking), c.want) || !ranking.Reliable() {
					t.Errorf("seed %d: got %.3v, want a reliable %s", seed, ranking, c.want)
				}
			}
		})
	}
}

func TestSharesApproachTheTrueVariances(t *testing.T) {
	s := study{parameters: units(4), loss: func(p space.Params, _ *rand.Rand) float64 {
		return 3*p.Float("x0") + 2*p.Float("x1") + p.Float("x2")
	}}
	got, sum := shares(rank(t, s.config(), s.trials(t, 10_000, 1))), 0.0
	for name, want := range map[string]float64{"x0": 9.0 / 14, "x1": 4.0 / 14, "x2": 1.0 / 14, "x3": 0} {
		if sum += got[name]; math.Abs(got[name]-want) > 0.03 {
			t.Errorf("%s has %.3f, want %.3f", name, got[name], want)
		}
	}
	if math.Abs(sum-1) > 1e-12 {
		t.Errorf("shares sum to %v", sum)
	}
}

func TestAChildGetsNoneOfItsParentsEffect(t *testing.T) {
	s := study{parameters: mixed, loss: func(p space.Params, r *rand.Rand) float64 {
		return map[string]float64{"sgd": 1, "rms": 1}[p.String("optimizer")] + 0.05*r.NormFloat64()
	}}
	if got := shares(rank(t, s.config(), s.trials(t, 100, 1))); got["optimizer"] < 0.95 || len(got) != 5 {
		t.Errorf("got %v, want nearly all for optimizer, and no constant", got)
	}
}

func TestOneDivergedTrialChangesLittle(t *testing.T) {
	s := study{parameters: units(4), loss: bowl(9, 4, 1)}
	trials := s.trials(t, 100, 1)
	want := shares(rank(t, s.config(), trials))
	for _, value := range []float64{1e7, math.MaxFloat64, -math.MaxFloat64} {
		trials[17].Value = value
		got := shares(rank(t, s.config(), trials))
		for name := range want {
			if !(math.Abs(got[name]-want[name]) < 0.1) {
				t.Errorf("with %g, %s has %.2f; without, %.2f", value, name, got[name], want[name])
			}
		}
	}
}

func TestTheStepOfPruningIsNoEffect(t *testing.T) {
	s := study{parameters: units(3), loss: func(p space.Params, _ *rand.Rand) float64 { return 1 + p.Float("x0") }}
	config, trials := s.config(), s.trials(t, 100, 1)
	config.Prune = &prune.Config{Steps: 10}
	for i := range trials {
		trial := &trials[i]
		if trial.Steps = 10; trial.Params.Float("x1") > 0.5 {
			trial.State, trial.Steps = tuner.Pruned, 2
		}
		for step := 1; step <= trial.Steps; step++ {
			trial.Curve = append(trial.Curve, tuner.Step{Number: step, Value: trial.Value + 0.5*float64(10-step)})
		}
		trial.Value = trial.Curve[trial.Steps-1].Value
	}
	if ranking := rank(t, config, trials); !strings.HasPrefix(order(ranking), "x0") {
		t.Errorf("got %.2v", ranking)
	}
}

func TestRanksAnyReportedMetric(t *testing.T) {
	s := study{parameters: units(3), loss: bowl(1)}
	trials := s.trials(t, 40, 1)
	for _, trial := range trials {
		trial.Metrics["latency"] = trial.Params.Float("x2")
	}
	if ranking, err := analysis.Importance(s.config(), trials, "latency"); err != nil || ranking.Shares[0].Parameter != "x2" {
		t.Errorf("got %v, %v", ranking, err)
	}
}

func TestTheSameTrialsGiveTheSameRanking(t *testing.T) {
	s := study{parameters: mixed, loss: noise}
	trials := s.trials(t, 50, 1)
	first := rank(t, s.config(), trials)
	if second := rank(t, s.config(), trials); !reflect.DeepEqual(first, second) {
		t.Errorf("%v, then %v", first, second)
	}
	if first.Reliable() {
		t.Errorf("noise passes as reliable: %v", first)
	}
}

func TestSaysWhyThereIsNoAnswer(t *testing.T) {
	flat := func(space.Params, *rand.Rand) float64 { return 1 }
	failing := func(space.Params, *rand.Rand) float64 { return math.NaN() }
	for want, c := range map[string]struct {
		study
		trials int
	}{
		"at least 10 with a value of loss, and the study has 9":  {study{parameters: units(2), loss: noise}, 9},
		"at least 22 with a value of loss, and the study has 15": {study{parameters: units(20), loss: noise}, 15},
		"and the study has 0":              {study{parameters: units(2), loss: failing}, 50},
		"all 30 trials have the same loss": {study{parameters: units(2), loss: flat}, 30},
		"every parameter is a constant":    {study{parameters: mixed[5:], loss: noise}, 30},
	} {
		_, err := analysis.Importance(c.config(), c.study.trials(t, c.trials, 1), "")
		if err == nil || !strings.Contains(err.Error(), want) || errors.Is(err, analysis.ErrTooFewTrials) != strings.Contains(want, "study has") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func BenchmarkImportance(b *testing.B) {
	for _, size := range [][2]int{{100, 10}, {10_000, 20}, {2000, 1000}} {
		b.Run(fmt.Sprintf("%d trials of %d parameters", size[0], size[1]), func(b *testing.B) {
			s := study{parameters: units(size[1]), loss: bowl(3, 2, 1)}
			trials := s.trials(b, size[0], 1)
			for b.Loop() {
				rank(b, s.config(), trials)
			}
		})
	}
}
