package e2e

import (
	"fmt"
	"strings"
	"testing"

	"github.com/detune-ml/detune/internal/testbin"
)

// scriptStudy makes a study that runs a shell script. The metric's goal is
// added to its keys, and more is added to the file.
func scriptStudy(t *testing.T, script, metric string, trials int, more ...string) *testbin.Folder {
	const study = `name: s
metric: {goal: minimize, %s}
trials: %d
seed: 1
objective: {command: ./train.sh}
parameters: {x: {type: float, min: 0, max: 1}}
`
	return testbin.NewFolder(t, "train.sh", "#!/bin/sh\n"+script+"\n",
		"study.yaml", fmt.Sprintf(study, metric, trials)+strings.Join(more, "\n"))
}

func TestScriptOutputIsReadAsPrinted(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ metric, output, curve string }{
		"colour and redraws": {"name: loss", "\rloss: 9\b\b\b\b\b\b\b\rloss: \x1b[32m3\x1b[0m\r\nloss=2.5e-01", "[[1 3] [2 0.25]]"},
		"look-alikes":        {"name: loss", "Namespace(loss=9)\nval_loss=8 loss 3 loss_scale=7\nbest loss: 1\nloss: 12ms\n", "[[1 3]]"},
		"nested JSON":        {"name: val.loss", `{"loss": 9, "val": {"loss": "3"}, "note": "val.loss=8"}`, "[[1 3]]"},
		"a table":            {"name: val_acc", "│ val_acc │ 0.5 │\n", "[[1 0.5]]"},
		"two words":          {"name: val loss", "train loss: 9 val loss: tensor(3., device='cuda:0')\n", "[[1 3]]"},
		"an epoch header":    {"name: val_loss, step: epoch", "Epoch 7/9\n5/5 - val_loss: 3\nEpoch 8/9\n5/5 - val_loss: 2\n", "[[7 3] [8 2]]"},
		"a pattern":          {`name: score, pattern: 'images: (\d+) %'`, "Accuracy on 10000 images: 54 %\n", "[[1 54]]"},
		"a file":             {`name: loss, file: "{{trial.dir}}/log.csv"`, "loss,lr\n3,1\n2,1\n", "[[1 3] [2 2]]"},
	} {
		t.Run(name, func(t *testing.T) {
			f := scriptStudy(t, `tee "$DETUNE_TRIAL_DIR/log.csv" <output`, c.metric, 1)
			f.Write("output", c.output)
			f.Run("run", "study.yaml")
			if got := fmt.Sprint(f.Trials()[0].Curve); got != c.curve {
				t.Errorf("got %s, want %s", got, c.curve)
			}
			if log := f.Read("detune-runs/s/0/trial.log"); log != c.output {
				t.Errorf("the log is %q", log)
			}
		})
	}
}

func TestScriptFailuresSayWhy(t *testing.T) {
	t.Parallel()
	for script, reason := range map[string]string{
		`echo val_loss=1 acc=2`:                        "these did: val_loss, acc",
		`echo loss=0,25`:                               "decimal comma",
		`echo loss=1,234`:                              "thousands separator",
		`echo train loss: 1; echo val loss: 2`:         "'train loss' or 'val loss'",
		`echo loss=1; echo loss=nan`:                   "NaN",
		`echo loss=1; echo ValueError: no; exit 3`:     "exit status 3: ValueError: no",
		`echo loss=1; kill -9 $$`:                      "out of memory",
		`printf 'Error: \033]0;x\007\033[2Jb'; exit 1`: "exit status 1: Error:",
	} {
		f := scriptStudy(t, `[ $DETUNE_TRIAL = 0 ] && exec echo loss=1; `+script, "name: loss", 2)
		shown := f.Run("run", "study.yaml").Stderr
		if trial := f.Trials()[1]; trial.State != "failed" || !strings.Contains(trial.Reason, reason) || strings.ContainsAny(shown, "\x1b\a") {
			t.Errorf("%s: got %s, %q, and on the terminal %q", script, trial.State, trial.Reason, shown)
		}
	}
}

func TestScriptOutputAfterAPrunedStepDoesNotCount(t *testing.T) {
	t.Parallel()
	const script = `awk 'BEGIN { n = ENVIRON["DETUNE_TRIAL"]; for (i = 1; i < 20; i++) print "loss=" 1 + n + 1 / i; print "loss=" 1 - n }'`
	for name, f := range map[string]*testbin.Folder{
		"output": scriptStudy(t, script, "name: loss", 15, "prune: {steps: 20, method: median}"),
		"file":   scriptStudy(t, script+" >m.log", "name: loss, file: m.log", 15, "prune: {steps: 20, method: median}"),
	} {
		f.Run("run", "study.yaml")
		if last := f.Trials()[14]; last.State != "pruned" || last.Steps >= 20 || *last.Value < 15 {
			t.Errorf("%s: got %+v", name, last)
		}
	}
}

func TestScriptNeverGetsAnEarlierTrialsFile(t *testing.T) {
	t.Parallel()
	f := scriptStudy(t, `[ $DETUNE_TRIAL = 2 ] || echo '{"loss": 1}' >m.json`, "name: loss, file: m.json", 3)
	f.Run("run", "study.yaml")
	if trials := f.Trials(); trials[1].State != "complete" || trials[2].State != "failed" {
		t.Errorf("got %+v", trials)
	}
}

func TestScriptResumesFromItsCheckpoint(t *testing.T) {
	t.Parallel()
	const script = `cd "$DETUNE_TRIAL_DIR"
for epoch in 1 2 3; do
	[ -e done$epoch ] && continue
	echo "epoch $epoch loss $((10 - epoch))"; touch done$epoch
	[ $epoch = $PAUSE ] && echo pausing && sleep 600
done; true`
	for _, pause := range []string{"2", "3"} {
		f := scriptStudy(t, script, "name: loss, step: epoch", 1)
		f.Env = []string{"PAUSE=" + pause}
		run := f.Start("run", "study.yaml")
		testbin.Eventually(t, "the script pauses", func() bool { return strings.Contains(f.Read("detune-runs/s/0/trial.log"), "pausing") })
		_ = run.Process.Kill()
		run.Wait()
		f.Run("run", "study.yaml")
		if trial := f.Trials()[0]; fmt.Sprint(trial.Curve) != "[[1 9] [2 8] [3 7]]" || trial.State != "complete" || *trial.Value != 7 {
			t.Errorf("paused after epoch %s: got %+v", pause, trial)
		}
	}
}

func TestScriptEnvironmentIsStoredNowhere(t *testing.T) {
	t.Parallel()
	f := scriptStudy(t, `test -n "$TOKEN" && echo loss=1; exit $DETUNE_TRIAL`, "name: loss", 2)
	f.Env = []string{"TOKEN=not-for-the-disk"}
	f.Run("run", "study.yaml")
	testbin.Start(t, f.Program("grep", "-r", "not-for-the-disk", ".")).Expect(1)
}
