package store

import (
	"flag"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/detune-ml/detune/tuner"
	"github.com/detune-ml/detune/tuner/search"
	"github.com/detune-ml/detune/tuner/space"
)

func init() { _ = flag.Set("rapid.seed", "1") }

var finite = rapid.Float64().Filter(func(x float64) bool { return x != 0 && !math.IsInf(x, 0) })

// model is what a study must read back as, kept in plain slices.
type model struct {
	claim       *Claim
	trials      []tuner.Trial
	generations []search.Generation
}

func (m *model) add(t *rapid.T) {
	number := len(m.trials)
	trial := tuner.Trial{
		Number: number, State: tuner.Queued, Source: tuner.FromUser, Worker: tuner.NoWorker, Origin: rapid.String().Draw(t, "origin"),
		Point: rapid.SliceOfN(finite, 1, 3).Draw(t, "point"), Dir: filepath.Join(m.claim.Dir(), strconv.Itoa(number)),
		Params: space.Params{{Name: "'); DROP TABLE trials; --", Value: rapid.String().Draw(t, "text")}, {Name: "a", Value: finite.Draw(t, "x")}},
	}
	m.trials = append(m.trials, trial)
	check(m.claim.Commit(tuner.Change{Trials: []tuner.Trial{trial}}))
}

func (m *model) unfinished(t *rapid.T) *tuner.Trial {
	i := slices.IndexFunc(m.trials, func(t tuner.Trial) bool { return !t.State.Finished() })
	if i < 0 {
		t.Skip("no trial is under way")
	}
	return &m.trials[i]
}

func (m *model) step(t *rapid.T) {
	trial := m.unfinished(t)
	odd := rapid.SampledFrom([]float64{math.NaN(), math.Inf(1), math.Inf(-1)})
	step := tuner.Step{Number: rapid.IntRange(0, 9).Draw(t, "step"), Value: rapid.OneOf(finite, odd).Draw(t, "value")}
	trial.Curve = append(slices.DeleteFunc(trial.Curve, func(s tuner.Step) bool { return s.Number >= step.Number }), step)
	trial.State, trial.Worker, trial.Steps, trial.Attempts = tuner.Running, 0, step.Number+1, trial.Attempts+1
	trial.Started = time.UnixMilli(rapid.Int64Range(0, 4e12).Draw(t, "started")).UTC()
	check(m.claim.Commit(tuner.Change{
		Trials: []tuner.Trial{*trial}, Curves: []tuner.CurveChange{{Trial: trial.Number, From: step.Number, Steps: []tuner.Step{step}}},
	}))
}

func (m *model) finish(t *rapid.T) {
	trial := m.unfinished(t)
	trial.State, trial.Value, trial.Reason = tuner.Pruned, finite.Draw(t, "value"), rapid.String().Draw(t, "reason")
	trial.Metrics, trial.Told, trial.Feasible = rapid.MapOf(rapid.String(), finite).Draw(t, "metrics"), trial.Number+1, true
	generation := search.Generation{Number: len(m.generations) + 1, MDV: trial.Value, Cells: []search.Cell{{Name: "cell", Uses: 2}}}
	m.generations = append(m.generations, generation)
	check(m.claim.Commit(tuner.Change{Trials: []tuner.Trial{*trial}, Generations: []search.Generation{generation}}))
}

func TestAStudyReadsBackAsItWasCommitted(t *testing.T) {
	db := must(Open(filepath.Join(t.TempDir(), "detune.db"), Options{}))
	defer db.Close()
	must(db.pool.Exec("PRAGMA synchronous = OFF")) // thousands of commits, and no power cut
	rapid.Check(t, func(t *rapid.T) {
		m := &model{claim: must(db.Own("s"))}
		defer func() { check(m.claim.Delete(true)); check(m.claim.Release()) }()
		check(m.claim.Commit(tuner.Change{Config: &testConfig}))
		t.Repeat(map[string]func(*rapid.T){
			"add": m.add, "step": m.step, "finish": m.finish,
			"reset": func(*rapid.T) {
				m.trials, m.generations = nil, nil
				check(m.claim.Commit(tuner.Change{Reset: true}))
			},
			"fail halfway": func(t *rapid.T) {
				if m.claim.Commit(tuner.Change{Reset: true, Curves: []tuner.CurveChange{{Trial: 1e6, Steps: []tuner.Step{{}}}}}) == nil {
					t.Fatal("steps of no trial were taken")
				}
			},
			"": func(t *rapid.T) {
				read, want := must(db.Read("s", WithGenerations)), fmt.Sprint(m.trials, m.generations)
				if got := fmt.Sprint(read.Trials, read.Generations); got != want {
					t.Fatalf("read\n%s\nwant\n%s", got, want)
				}
				if got := fmt.Sprint(must(m.claim.Load(true)).Trials, m.generations); got != want {
					t.Fatalf("loaded\n%s\nwant\n%s", got, want)
				}
			},
		})
	})
}
