package tuner_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"testing"

	"go.uber.org/goleak"

	"github.com/detune-ml/detune/store"
	"github.com/detune-ml/detune/tuner"
	"github.com/detune-ml/detune/tuner/space"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func bowlConfig(trials int) tuner.Config {
	return tuner.Config{
		Name: "bowl",
		Parameters: []space.Param{
			{Name: "x", Type: space.Float, Min: -2, Max: 2},
			{Name: "n", Type: space.Int, Min: 1, Max: 9},
			{Name: "kind", Type: space.Categorical, Values: []any{"a", "b"}},
			{Name: "y", Type: space.Float, Min: 0.01, Max: 1, Log: true, When: map[string][]any{"kind": {"b"}}},
		},
		Metrics: []tuner.Metric{{Name: "loss", Goal: tuner.Minimize}},
		Trials:  trials, Seed: 7,
	}
}

func bowlLoss(p space.Params) float64 {
	loss := math.Pow(p.Float("x")-0.5, 2) + math.Abs(p.Float("n")-4)/4
	if p.String("kind") == "b" {
		return loss + p.Float("y")
	}
	return loss + 0.3
}

var bowl = tuner.Func(func(_ context.Context, job tuner.Job) (float64, error) { return bowlLoss(job.Params), nil })

// objectiveFunc is an objective that reports for itself.
type objectiveFunc func(ctx context.Context, job tuner.Job) error

func (f objectiveFunc) Run(ctx context.Context, job tuner.Job) error { return f(ctx, job) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// disk is a study in a real database, which a test opens again and again.
type disk struct {
	db    *store.DB
	claim *store.Claim
}

func newDisk(t *testing.T) *disk {
	t.Helper()
	d := &disk{db: must(store.Open(filepath.Join(t.TempDir(), "detune.db"), store.Options{}))}
	d.claim = must(d.db.Own("bowl"))
	t.Cleanup(func() {
		if err := errors.Join(d.claim.Release(), d.db.Close()); err != nil {
			t.Error(err)
		}
	})
	return d
}

func (d *disk) options() tuner.Options { return tuner.Options{Store: d.claim, Dir: d.claim.Dir()} }

func (d *disk) open(config tuner.Config) *tuner.Study { return must(tuner.New(config, d.options())) }

func (d *disk) trials() []tuner.Trial { return must(d.db.Read("bowl", store.WithCurves)).Trials }

func run(t *testing.T, study *tuner.Study, objective tuner.Objective) tuner.Ending {
	t.Helper()
	ending, err := study.Run(t.Context(), objective, tuner.RunOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return ending
}

func runInMemory(t *testing.T, config tuner.Config, objective tuner.Objective) ([]tuner.Trial, tuner.Ending) {
	t.Helper()
	study := must(tuner.New(config, tuner.Options{}))
	ending := run(t, study, objective)
	return study.Trials(), ending
}

// outcomes spells all that must not depend on timing or on interruptions.
func outcomes(trials []tuner.Trial) (lines []string) {
	for _, t := range trials {
		lines = append(lines, fmt.Sprintln(t.Number, t.State, t.Source, t.Params, t.Value, t.Metrics, t.Steps, t.Reason, t.Curve))
	}
	return lines
}

func count(trials []tuner.Trial, state tuner.State) (n int) {
	for _, t := range trials {
		if t.State == state {
			n++
		}
	}
	return n
}
