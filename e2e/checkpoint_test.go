package e2e

import (
	"fmt"
	"maps"
	"strconv"
	"syscall"
	"testing"

	"github.com/detune-ml/detune/internal/testbin"
)

// checkpointing is best at epoch 2. It waits for the word to go, and hangs after epoch $LAST.
const checkpointing = `cd "$DETUNE_TRIAL_DIR"
echo started > started
until [ -e go ]; do sleep 0.01; done
epoch=0
for loss in 9 3 7 8; do
	epoch=$((epoch + 1))
	[ -e done$epoch ] && continue
	echo "before: ${epoch}0"
	echo "epoch $epoch loss $loss beside ${epoch}00"
	echo "after: ${epoch}000"
	echo saved > done$epoch
	[ $epoch = "$LAST" ] && sleep 600
done; true`

const checkpointFolder = "detune-runs/s/0/"

func checkpointStudy(t *testing.T, objective, metric, constraints string, last int) *testbin.Folder {
	f := testbin.NewFolder(t, "train.sh", checkpointing, "s.yaml", fmt.Sprintf(`
metric: {name: loss, goal: minimize, take: best%s}
constraints: {before: {max: 20}, beside: {max: 200}%s}
trials: 1
objective: {%s}
parameters: {x: {type: float, min: 0, max: 1}}
`, metric, constraints, objective))
	f.Env = []string{"LAST=" + strconv.Itoa(last)}
	return f
}

func awaitFile(f *testbin.Folder, name string) {
	f.T.Helper()
	testbin.Eventually(f.T, name+" is written", func() bool { return f.Read(checkpointFolder+name) != "" })
}

func expectResumedWhole(f *testbin.Folder, metrics map[string]float64) {
	f.T.Helper()
	f.Run("run", "s.yaml")
	trial := f.Trials()[0]
	maps.DeleteFunc(trial.Metrics, func(name string, _ float64) bool { return name == "epoch" })
	if fmt.Sprint(trial.Curve) != "[[1 9] [2 3] [3 7] [4 8]]" || !maps.Equal(trial.Metrics, metrics) || !trial.Feasible || trial.Attempts != 2 {
		f.T.Errorf("got %+v; the log:\n%s", trial, f.Read(checkpointFolder+"trial.log"))
	}
}

// A script goes on past its checkpoint whether or not detune has read its output.
func TestAScriptLosesNoStepThatItHasCheckpointed(t *testing.T) {
	t.Parallel()
	for last := 1; last <= 4; last++ {
		for _, unread := range []bool{true, false} {
			t.Run(fmt.Sprintf("epoch %d unread %v", last, unread), func(t *testing.T) {
				t.Parallel()
				f := checkpointStudy(t, "command: [sh, train.sh]", ", step: epoch", ", after: {max: 2000}", last)
				run := f.Start("run", "s.yaml")
				awaitFile(f, "started")
				if unread {
					_ = run.Process.Signal(syscall.SIGSTOP)
				}
				f.Write(checkpointFolder+"go", "")
				awaitFile(f, "done"+strconv.Itoa(last))
				if !unread {
					testbin.Eventually(t, "the steps are stored", func() bool { return f.Trials()[0].Steps == last })
				}
				_ = run.Process.Kill()
				run.Wait()
				expectResumedWhole(f, map[string]float64{"loss": 3, "before": 20, "beside": 200, "after": 2000})
			})
		}
	}
}

func TestAPluginLosesNoStepThatItHasCheckpointed(t *testing.T) {
	t.Parallel()
	plugin := fmt.Sprintf("plugin: [%q]", testbin.Build(t, "e2e/testdata/checkpointing"))
	for last := 1; last <= 4; last++ {
		t.Run(fmt.Sprint("epoch ", last), func(t *testing.T) {
			t.Parallel()
			f := checkpointStudy(t, plugin, "", "", last)
			run := f.Start("run", "s.yaml")
			awaitFile(f, "done"+strconv.Itoa(last))
			_ = run.Process.Kill()
			run.Wait()
			expectResumedWhole(f, map[string]float64{"loss": 3, "before": 20, "beside": 200})
		})
	}
}

func TestAPluginThatSavesItsEpochAfterAStopLosesNoStep(t *testing.T) {
	t.Parallel()
	f := checkpointStudy(t, fmt.Sprintf("plugin: [%q]", testbin.Build(t, "e2e/testdata/checkpointing")), "", "", 0)
	f.Env = append(f.Env, "STOPPED_IN=2")
	run := f.Start("run", "s.yaml")
	awaitFile(f, "trial.log")
	_ = run.Process.Signal(syscall.SIGTERM)
	run.Expect(130)
	expectResumedWhole(f, map[string]float64{"loss": 3, "before": 20, "beside": 200})
}
