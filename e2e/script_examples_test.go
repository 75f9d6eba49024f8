//go:build examples

package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/detune-ml/detune/internal/testbin"
)

// scriptExample copies an example, to be run by the Python that the variable names.
func scriptExample(t *testing.T, name, variable string) *testbin.Folder {
	python, err := exec.LookPath(os.Getenv(variable))
	if err != nil {
		t.Fatalf("set %s, or run `make test-examples`: %v", variable, err)
	}
	f := testbin.NewFolder(t)
	for _, folder := range []string{name, "data"} {
		if err := os.CopyFS(f.Path(folder), os.DirFS("../examples/"+folder)); err != nil {
			t.Fatal(err)
		}
	}
	f.Dir, f.Env = f.Path(name), []string{"PATH=" + filepath.Dir(python) + ":" + os.Getenv("PATH")}
	return f
}

func expectTuned(t *testing.T, trials []testbin.Trial, steps int, loss float64) {
	t.Helper()
	count, best := map[string]int{}, 1e9
	for _, trial := range trials {
		count[trial.State]++
		if trial.State == "complete" {
			best = min(best, *trial.Value)
			if len(trial.Curve) != steps {
				t.Errorf("trial %d has %d steps", trial.Number, len(trial.Curve))
			}
		}
	}
	if t.Log(count, best); count["pruned"] == 0 || count["failed"] > 0 || best > loss {
		t.Errorf("want some pruned, none failed and a loss under %v", loss)
	}
}

func TestScriptExampleXGBoost(t *testing.T) {
	f := scriptExample(t, "xgboost", "XGBOOST_PYTHON")
	f.Run("run", "study.yaml", "--seed", "1", "--trials", "20")
	expectTuned(t, f.Trials(), 100, 0.12)
}

func TestScriptExamplePyTorch(t *testing.T) {
	const log = "detune-runs/pytorch-script/0/trial.log"
	var f *testbin.Folder
	// The trial is short, so on a busy machine the kill can come too late.
	for try := 0; try < 5 && (f == nil || f.Trials()[0].State == "complete"); try++ {
		f = scriptExample(t, "pytorch-script", "PYTORCH_PYTHON")
		run := f.Start("run", "study.yaml", "--seed", "1")
		testbin.Eventually(t, "a checkpoint is saved", func() bool { return strings.Contains(f.Read(log), "Epoch 2/") })
		_ = run.Process.Kill()
		run.Wait()
	}
	f.Run("run", "study.yaml", "--seed", "1", "--trials", "15")
	trials := f.Trials()
	expectTuned(t, trials, 20, 0.2)

	f.Run("run", "study.yaml", "--seed", "1", "--trials", "1", "--name", "undisturbed")
	if want := f.Trials("undisturbed")[0].Curve; !slices.Equal(trials[0].Curve, want) || !strings.Contains(f.Read(log), "resuming") {
		t.Errorf("the resumed trial has the curve %v, want %v; its log:\n%s", trials[0].Curve, want, f.Read(log))
	}
}
