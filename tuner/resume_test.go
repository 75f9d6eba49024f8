package tuner_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/detune-ml/detune/tuner"
	"github.com/detune-ml/detune/tuner/prune"
	"github.com/detune-ml/detune/tuner/space"
)

// training reports a curve and two more metrics, crashes in one region, and takes a random time.
var training = objectiveFunc(func(_ context.Context, job tuner.Job) error {
	time.Sleep(rand.N(2 * time.Millisecond))
	if job.Params.Float("x") < -1.6 {
		return errors.New("out of memory")
	}
	job.Set("size", job.Params.Float("n"))
	for step := 1.0; step <= 9; step++ {
		if err := job.Step(tuner.NextStep, bowlLoss(job.Params)+1/step, nil); err != nil {
			return err
		}
	}
	return nil
})

// dyingStore loses everything after some commits, as a killed process does.
type dyingStore struct {
	tuner.Store
	commits int
}

var errDied = errors.New("died")

func (s *dyingStore) Commit(change tuner.Change) error {
	if s.commits--; s.commits < 0 {
		return errDied
	}
	return s.Store.Commit(change)
}

func TestAStudyThatDiesAgainAndAgainEndsWithTheSameTrials(t *testing.T) {
	parallel := func(c *tuner.Config) { c.Workers, c.Reproducible = 3, true }
	for name, adjust := range map[string]func(*tuner.Config){
		"one worker":   func(*tuner.Config) {},
		"parallel":     parallel,
		"pruned":       func(c *tuner.Config) { parallel(c); c.Prune = &prune.Config{Steps: 9, Method: "median"} },
		"default rule": func(c *tuner.Config) { c.Prune = &prune.Config{Steps: 9} },
		"patience":     func(c *tuner.Config) { parallel(c); c.Patience = 4 },
		"target":       func(c *tuner.Config) { parallel(c); c.Metrics[0].Target = new(0.45) },
		"retries":      func(c *tuner.Config) { c.Retries = 2 },
		"constrained": func(c *tuner.Config) {
			parallel(c)
			c.Constraints = []tuner.Constraint{{Metric: "size", Max: new(3.0)}}
		},
		"pareto": func(c *tuner.Config) {
			parallel(c)
			c.Metrics = append(c.Metrics, tuner.Metric{Name: "size", Goal: tuner.Minimize})
		},
		"start points": func(c *tuner.Config) {
			parallel(c)
			for n := range 5 {
				c.Start = append(c.Start, space.Params{{Name: "n", Value: n + 1}})
			}
		},
		"generational": func(c *tuner.Config) {
			parallel(c)
			c.Algorithm = tuner.Algorithm{Name: "jade", Options: map[string]any{"update": "generational", "population": 5}}
		},
	} {
		t.Run(name, func(t *testing.T) {
			config := bowlConfig(30)
			adjust(&config)
			want, wantEnding := runInMemory(t, config, training)
			d, random, deaths := newDisk(t), rand.New(rand.NewPCG(1, 2)), 0
			for ; ; deaths++ {
				study := must(tuner.New(config, tuner.Options{Store: &dyingStore{d.claim, 1 + random.IntN(6)}}))
				if _, err := study.Run(t.Context(), training, tuner.RunOptions{}); err == nil {
					break
				} else if !errors.Is(err, errDied) {
					t.Fatal(err)
				}
			}
			if ending := run(t, d.open(config), training); ending != wantEnding || deaths == 0 {
				t.Errorf("ended by %q after %d deaths, want %q after some", ending, deaths, wantEnding)
			}
			if got, want := outcomes(d.trials()), outcomes(want); !slices.Equal(got, want) {
				t.Errorf("got\n%v\nwant\n%v", got, want)
			}
			if got := config.Ending(d.trials(), 0); got != wantEnding {
				t.Errorf("readers see the ending %q, want %q", got, wantEnding)
			}
		})
	}
}

func TestAReproducibleTrialKnowsExactlyTheTrialsUpToWorkersBefore(t *testing.T) {
	config := bowlConfig(20)
	config.Workers, config.Reproducible = 4, true
	trials, _ := runInMemory(t, config, training)
	for n, trial := range trials {
		if trial.Known != max(n-3, 0) || trial.Told != n+1 {
			t.Errorf("trial %d knew %d results and was told in place %d", n, trial.Known, trial.Told)
		}
	}
}

func TestAnInterruptedTrialRunsAgainAndSpendsNothing(t *testing.T) {
	d, config := newDisk(t), bowlConfig(4)
	ctx, cancel := context.WithCancel(t.Context())
	_, err := d.open(config).Run(ctx, tuner.Func(func(_ context.Context, job tuner.Job) (float64, error) {
		if job.Number == 2 {
			cancel() // and return as if all were well, as scripts that catch the signal do
		}
		return 1, nil
	}), tuner.RunOptions{})
	before := d.trials()
	if !errors.Is(err, context.Canceled) || len(before) != 3 || before[2].State != tuner.Queued {
		t.Fatalf("got %v and %v", err, outcomes(before))
	}
	run(t, d.open(config), bowl)
	after := d.trials()
	if count(after, tuner.Complete) != 4 || after[2].Attempts != 2 || !slices.Equal(after[2].Params, before[2].Params) {
		t.Errorf("got %v", outcomes(after))
	}
}

func TestATrialResumedFromACheckpointKeepsItsEarlierSteps(t *testing.T) {
	config := bowlConfig(1)
	config.Metrics[0].Take = tuner.TakeBest
	trials, _ := runInMemory(t, config, objectiveFunc(func(_ context.Context, job tuner.Job) error {
		if job.Attempt == 1 {
			return errors.Join(job.Step(1, 5, nil), job.Step(2, 2, nil), job.Step(3, 1, nil), tuner.ErrInterrupted)
		}
		return errors.Join(job.Step(3, 4, nil), job.Step(4, 3, nil))
	}))
	want := []tuner.Step{{Number: 1, Value: 5}, {Number: 2, Value: 2}, {Number: 3, Value: 4}, {Number: 4, Value: 3}}
	if got := trials[0]; got.Value != 2 || got.Steps != 4 || !slices.Equal(got.Curve, want) {
		t.Errorf("got %v", outcomes(trials))
	}
}

func TestStoredStepsFillTheGapThatAReplayLeaves(t *testing.T) {
	config := bowlConfig(1)
	config.Metrics[0].Take = tuner.TakeBest
	for replayed, want := range map[float64]string{5: "2 [{1 5} {2 2} {3 4}]", 6: "4 [{1 6} {3 4}]"} {
		trials, _ := runInMemory(t, config, objectiveFunc(func(_ context.Context, job tuner.Job) error {
			if job.Attempt == 1 {
				return errors.Join(job.Step(1, 5, nil), job.Step(2, 2, nil), tuner.ErrInterrupted)
			}
			return errors.Join(job.Step(1, replayed, nil), job.Step(3, 4, nil))
		}))
		if got := fmt.Sprint(trials[0].Value, trials[0].Curve); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestStepsThatAnAttemptGotPastAreNotJudgedAgain(t *testing.T) {
	config := bowlConfig(12)
	config.Prune = &prune.Config{Steps: 9, Method: "median"}
	trials, _ := runInMemory(t, config, objectiveFunc(func(_ context.Context, job tuner.Job) error {
		for step := 1; step <= 9; step++ {
			value := -float64(job.Number) // each trial is the best so far
			if job.Attempt > 1 {
				value = 100
			} else if job.Number == 11 && step == 7 {
				return tuner.ErrInterrupted
			}
			if err := job.Step(step, value, nil); err != nil {
				return err
			}
		}
		return nil
	}))
	if got := trials[11]; got.State != tuner.Pruned || got.Steps != 6 {
		t.Errorf("want it pruned at the last step that it had reached, got %v", outcomes(trials[11:]))
	}
}

func TestADetachedTrialIsAdoptedAsTheSameAttempt(t *testing.T) {
	d, config := newDisk(t), bowlConfig(2)
	config.Workers = 2
	ctx, cancel := context.WithCancel(t.Context())
	var both sync.WaitGroup
	both.Add(2)
	_, err := d.open(config).Run(ctx, objectiveFunc(func(context.Context, tuner.Job) error {
		both.Done()
		both.Wait()
		cancel()
		return tuner.ErrDetached
	}), tuner.RunOptions{Remote: true})
	if count(d.trials(), tuner.Running) != 2 {
		t.Fatalf("got %v and %v", err, outcomes(d.trials()))
	}
	config.Workers = 1
	must(d.open(config).Run(t.Context(), bowl, tuner.RunOptions{Remote: true}))
	for _, trial := range d.trials() {
		if trial.State != tuner.Complete || trial.Attempts != 1 {
			t.Errorf("trial %d is %s after %d attempts", trial.Number, trial.State, trial.Attempts)
		}
	}
}

func TestAChangedDefinitionIsRefusedOnlyOnceThereAreResults(t *testing.T) {
	for difference, change := range map[string]func(*tuner.Config){
		"parameters.x: was {type: float, min: -2, max: 2}, is now {type: float, min: -2, max: 3}": func(c *tuner.Config) { c.Parameters[0].Max = 3 },
		"parameters.y: removed":             func(c *tuner.Config) { c.Parameters = c.Parameters[:3] },
		"in another order":                  func(c *tuner.Config) { slices.Reverse(c.Parameters) },
		"seed: was 7, is now 8":             func(c *tuner.Config) { c.Seed = 8 },
		"algorithm: was arde, is now jade":  func(c *tuner.Config) { c.Algorithm.Name = "jade" },
		"goal: maximize":                    func(c *tuner.Config) { c.Metrics[0].Goal = tuner.Maximize },
		"take: best":                        func(c *tuner.Config) { c.Metrics[0].Take = tuner.TakeBest },
		"constraints.ms: added as {max: 2}": func(c *tuner.Config) { c.Constraints = []tuner.Constraint{{Metric: "ms", Max: new(2.0)}} },
	} {
		d, changed := newDisk(t), bowlConfig(2)
		change(&changed)
		must(d.open(changed).Ask())
		if _, err := tuner.New(bowlConfig(2), d.options()); !errors.As(err, new(*tuner.ChangedError)) {
			t.Errorf("%s: with a trial out, got %v", difference, err)
		}
		must(d.open(changed).Tell(0, tuner.Outcome{Failure: "gone"}))
		run(t, d.open(bowlConfig(2)), bowl)
		_, err := tuner.New(changed, d.options())
		if !errors.As(err, new(*tuner.ChangedError)) || !strings.Contains(err.Error(), difference) {
			t.Errorf("got %v, want %q", err, difference)
		}
		if trials := d.trials(); len(trials) != 2 || trials[0].Attempts != 1 {
			t.Errorf("%s: got %v", difference, outcomes(trials))
		}
	}
}

func TestOtherSettingsChangeFreely(t *testing.T) {
	d, config := newDisk(t), bowlConfig(3)
	config.Algorithm.Options = map[string]any{"population": 12}
	run(t, d.open(config), bowl)
	config.Trials, config.Workers, config.Retries, config.Metrics[0].Target = 6, 2, 1, new(-1.0)
	config.Algorithm.Name, config.Metrics[0].Take = "arde", tuner.TakeLast
	if run(t, d.open(config), bowl); len(d.trials()) != 6 {
		t.Errorf("got %v", outcomes(d.trials()))
	}
}

func TestABrokenSetupCostsNothing(t *testing.T) {
	crash := objectiveFunc(func(_ context.Context, job tuner.Job) error {
		return errors.Join(errors.New("no module named torch"), os.MkdirAll(filepath.Join(job.Dir, "checkpoint"), 0o777))
	})
	silent := objectiveFunc(func(context.Context, tuner.Job) error { return nil })
	for _, c := range []struct {
		budget, failures int
		objective        tuner.Objective
	}{{8, 5, crash}, {8, 5, silent}, {3, 3, crash}} {
		d, config := newDisk(t), bowlConfig(c.budget)
		_, err := d.open(config).Run(t.Context(), c.objective, tuner.RunOptions{})
		if !errors.Is(err, tuner.ErrBrokenSetup) || len(d.trials()) != c.failures {
			t.Fatalf("got %v and %v", err, outcomes(d.trials()))
		}
		run(t, d.open(config), bowl)
		want, _ := runInMemory(t, config, bowl)
		if !slices.Equal(outcomes(d.trials()), outcomes(want)) {
			t.Errorf("after mending, got %v", outcomes(d.trials()))
		}
		if _, err := os.Stat(filepath.Join(d.trials()[0].Dir, "checkpoint")); err == nil {
			t.Error("the broken start's checkpoint is still there")
		}
	}
}

func TestWhetherAReproducibleSetupIsBrokenDoesNotDependOnTiming(t *testing.T) {
	for _, c := range []struct {
		workers, slow int
		want          string
	}{
		{3, 4, "true 5"}, {3, 5, "true 5"}, // trial 5 knows of a crash, and waits for the verdict
		{6, 4, "false 12"}, {6, 5, "false 12"}, // it has begun with the others, and works
	} {
		config := bowlConfig(12)
		config.Workers, config.Reproducible = c.workers, true
		synctest.Test(t, func(t *testing.T) {
			study := must(tuner.New(config, tuner.Options{}))
			_, err := study.Run(t.Context(), tuner.Func(func(_ context.Context, job tuner.Job) (float64, error) {
				if job.Number == c.slow {
					time.Sleep(time.Minute)
				}
				if job.Number < 5 {
					return 0, errDied
				}
				return 1, nil
			}), tuner.RunOptions{})
			if got := fmt.Sprint(errors.Is(err, tuner.ErrBrokenSetup), len(study.Trials())); got != c.want {
				t.Errorf("%+v: got %s", c, got)
			}
		})
	}
}

func TestANewTrialNeverFindsAnothersCheckpoint(t *testing.T) {
	options := tuner.Options{Dir: t.TempDir()}
	for range 2 { // the second study has forgotten the first, as a restored backup has
		study := must(tuner.New(bowlConfig(1), options))
		run(t, study, tuner.Func(func(_ context.Context, job tuner.Job) (float64, error) {
			return 1, errors.Join(os.MkdirAll(job.Dir, 0o777), os.Mkdir(filepath.Join(job.Dir, "checkpoint"), 0o777))
		}))
	}
	if kept := must(filepath.Glob(filepath.Join(options.Dir, "*", "checkpoint"))); len(kept) != 2 {
		t.Errorf("the checkpoints are at %v", kept)
	}
}

func TestMendingAMetricsNameKeepsTheFilesOfLongTrials(t *testing.T) {
	d, config := newDisk(t), bowlConfig(1)
	var hours atomic.Int64
	options := d.options()
	options.Now = func() time.Time { return time.Unix(hours.Load()*3600, 0) }
	_, _ = must(tuner.New(config, options)).Run(t.Context(), objectiveFunc(func(_ context.Context, job tuner.Job) error {
		hours.Add(8)
		return os.MkdirAll(filepath.Join(job.Dir, "model"), 0o777)
	}), tuner.RunOptions{})
	config.Metrics[0].Name = "val_loss"
	d.open(config)
	if kept := must(filepath.Glob(filepath.Join(d.claim.Dir(), "0-dropped-*", "model"))); len(kept) != 1 {
		t.Errorf("the model is at %v", kept)
	}
}

func TestARedefinedStudySetsAnInterruptedTrialsFilesAside(t *testing.T) {
	d, config := newDisk(t), bowlConfig(1)
	_, _ = d.open(config).Run(t.Context(), objectiveFunc(func(_ context.Context, job tuner.Job) error {
		return errors.Join(tuner.ErrAbort, os.MkdirAll(filepath.Join(job.Dir, "checkpoint"), 0o777))
	}), tuner.RunOptions{})
	config.Seed++
	d.open(config)
	if kept := must(filepath.Glob(filepath.Join(d.claim.Dir(), "*", "checkpoint"))); len(kept) != 1 || !strings.Contains(kept[0], "0-dropped-") {
		t.Errorf("the checkpoint is at %v", kept)
	}
}

func TestBeginningAfreshKeepsWhatTheUserPutIn(t *testing.T) {
	d, config := newDisk(t), bowlConfig(2)
	donors, _ := runInMemory(t, bowlConfig(3), bowl)
	study := d.open(config)
	must(study.Enqueue(space.Params{{Name: "x", Value: 1.25}}))
	must(study.Import(donors))
	if _, err := study.Run(t.Context(), objectiveFunc(func(context.Context, tuner.Job) error { return errDied }), tuner.RunOptions{}); !errors.Is(err, tuner.ErrBrokenSetup) {
		t.Fatal(err)
	}
	trials := d.open(config).Trials()
	if len(trials) != 4 || count(trials, tuner.Complete) != 3 || trials[0].Params.Float("x") != 1.25 || trials[0].State != tuner.Queued {
		t.Errorf("got %v", outcomes(trials))
	}
}
