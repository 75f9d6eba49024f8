package e2e

import (
	"strings"
	"testing"

	"github.com/detune-ml/detune/internal/testbin"
)

func TestTheCommandThatBestShowsRepeatsTheTrial(t *testing.T) {
	t.Parallel()
	const study = "trials: 3\nmetric: {name: loss, goal: minimize}\nparameters: {x: {type: float, min: 0, max: 1}, text: {value: \"it's $HOME\"}}\n"
	for name, c := range map[string][2]string{
		"arguments":   {study + "objective: {command: python3 train.py, env: {EXTRA: a b}}", `print("loss=1", sys.argv[1:], os.environ["EXTRA"])`},
		"environment": {study + "objective: {command: python3 train.py, args: none}", `print("loss=1", os.environ["DETUNE_PARAMS"])`},
		"checkpoint": {study + "objective: {command: 'python3 train.py {{trial.dir}}'}",
			`open(sys.argv[1] + "/checkpoint", "x"); print("loss=1", sys.argv[2:])`},
		"sweep": {"{program: train.py, method: random, run_cap: 3, metric: {name: loss}, command: [python3, train.py], parameters: {x: {min: 0.0, max: 1.0}}}",
			`import wandb; wandb.init(); wandb.log({"loss": wandb.config.x})`},
	} {
		f := testbin.NewFolder(t, "project/study.yaml", c[0], "project/train.py", "import os, sys; print(os.environ['DETUNE_SEED'])\n"+c[1])
		f.Run("run", "project/study.yaml")
		shown := f.Run("best").Stdout
		_, line, _ := strings.Cut(shown, "To repeat it:\n")
		log := f.Run("logs", "--raw", "--trial", strings.TrimSuffix(strings.Fields(shown)[2], ",")).Stdout
		if again := testbin.Start(t, f.Program("sh", "-c", line)).Expect(0).Stdout; again != log || !strings.Contains(log, "loss") {
			t.Errorf("%s: %s printed\n%s\nand the trial printed\n%s", name, line, again, log)
		}
	}
}
