package e2e

import (
	"fmt"
	"path/filepath"
	"reflect"
	"strings"
	"syscall"
	"testing"

	"github.com/detune-ml/detune/internal/testbin"
)

// digitsStudy tunes the digits example's plugin, on networks small enough for the race detector.
func digitsStudy(t *testing.T, data string) *testbin.Folder {
	data, err := filepath.Abs(filepath.Join("../examples/data/uci_digits", data))
	if err != nil {
		t.Fatal(err)
	}
	return testbin.NewFolder(t, "study.yaml", fmt.Sprintf(`
name: digits
metric: {name: accuracy, goal: maximize}
trials: 24
workers: 2
seed: 3
reproducible: true
prune: {steps: 4}
objective: {plugin: [%q], config: {data: %q}}
parameters:
  lr: {type: float, min: 0.001, max: 0.5, log: true}
  width: {type: int, min: 8, max: 16}
  layers: {value: 1}
  momentum: {value: 0.9}
  weight_decay: {value: 0}
  batch: {value: 64}
  epochs: {value: 4}
`, testbin.Build(t, "examples/digits"), data))
}

func TestAPluginStudySurvivesKillsUnchanged(t *testing.T) {
	t.Parallel()
	calm, killed := digitsStudy(t, "digits.csv"), digitsStudy(t, "digits.csv")
	calm.Run("run", "study.yaml")
	for _, trial := range []int{1, 8, 15} {
		run := killed.Start("run", "study.yaml")
		log := fmt.Sprintf("detune-runs/digits/%d/trial.log", trial)
		testbin.Eventually(t, log+" is begun", func() bool { return killed.Read(log) != "" })
		_ = run.Process.Kill()
		run.Wait()
		testbin.Eventually(t, "the plugins are gone", func() bool { return len(killed.Processes()) == 0 })
	}
	killed.Run("run", "study.yaml")

	want, got := calm.Trials(), killed.Trials()
	if len(want) != 24 || len(got) != 24 {
		t.Fatalf("%d and %d trials", len(want), len(got))
	}
	for i, w := range want {
		if g := got[i]; g.State != w.State || !reflect.DeepEqual(g.Params, w.Params) || !reflect.DeepEqual(g.Curve, w.Curve) {
			t.Errorf("got %+v\nwant %+v", g, w)
		}
		if log := calm.Read(filepath.Join(w.Dir, "trial.log")); w.Steps == 0 || strings.Count(log, "accuracy") != w.Steps {
			t.Errorf("trial %d has %d steps, and the log:\n%s", i, w.Steps, log)
		}
	}
}

func TestAPluginThatCannotBeConfiguredSpendsNothing(t *testing.T) {
	t.Parallel()
	f := digitsStudy(t, "absent.csv")
	f.Start("run", "study.yaml").Expect(1, "could not be configured", "absent.csv: no such file")
	f.Write("study.yaml", strings.Replace(f.Read("study.yaml"), "absent.csv", "digits.csv", 1))
	f.Run("run", "study.yaml", "--trials", "2")
	if trials := f.Trials(); len(trials) != 2 || trials[0].State != "complete" || trials[0].Attempts != 1 {
		t.Errorf("got %+v", trials)
	}
}

func TestAScriptGivenAsAPlugin(t *testing.T) {
	t.Parallel()
	folder := func(script, limit string) *testbin.Folder {
		return testbin.NewFolder(t, "train.sh", script, "study.yaml", `
metric: {name: loss, goal: minimize}
trials: 3
objective: {plugin: sh train.sh, env: {DETUNE_PLUGIN_START_TIMEOUT: `+limit+`}}
parameters: {x: {type: bool}}
`)
	}
	folder("echo loss: 0.5", "1h").Start("run", "study.yaml").Expect(1, "objective.command", "\n  loss: 0.5")
	folder("sleep 600", "1s").Start("run", "study.yaml").Expect(1, "no handshake in 1s", "objective.command")

	f := folder("echo yes > started; sleep 600", "1h")
	run := f.Start("run", "study.yaml")
	testbin.Eventually(t, "the script runs", func() bool { return f.Read("started") != "" })
	_ = run.Process.Signal(syscall.SIGINT)
	run.Expect(130)
	testbin.Eventually(t, "the script is gone", func() bool { return len(f.Processes()) == 0 })
}
