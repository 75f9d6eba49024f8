package plugins_test

import (
	"context"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/detune-ml/detune/plugins"
)

func ExampleServe() {
	plugins.Serve(plugins.Func(func(_ context.Context, t *plugins.Trial) (float64, error) {
		x := 10.0
		for range t.Int("epochs") {
			x -= t.Float("lr") * 2 * x
			if err := t.Report(x * x); err != nil { // pruned or cancelled
				return x * x, err
			}
		}
		return x * x, nil
	}))
}

func TestStartedByHandAPluginExplainsItself(t *testing.T) {
	if os.Getenv("TEST_BY_HAND") != "" {
		ExampleServe()
	}
	cmd := exec.Command(os.Args[0], "-test.run="+t.Name())
	cmd.Env = append(os.Environ(), "TEST_BY_HAND=1")
	output, _ := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != 2 || !strings.Contains(string(output), "detune run study.yaml") {
		t.Errorf("%v: %s", cmd.ProcessState, output)
	}
}

func TestDecodeKeepsDefaultsAndNamesFaults(t *testing.T) {
	for config, want := range map[string]string{
		``:                  "",
		`{}`:                "",
		`{"epoch": 3}`:      `objective.config: unknown key "epoch"`,
		`{"epochs": "ten"}`: "objective.config.epochs: got string, want int",
	} {
		target := struct {
			Epochs int `json:"epochs"`
		}{30}
		got := ""
		if err := (plugins.Setup{Config: []byte(config)}).Decode(&target); err != nil {
			got = err.Error()
		}
		if got != want || target.Epochs != 30 {
			t.Errorf("%s: got %q and %v, want %q", config, got, target, want)
		}
	}
}

func TestEveryWorkerGetsACore(t *testing.T) {
	if got := (plugins.Setup{Workers: 100_000}).Cores(); got != 1 {
		t.Errorf("got %d", got)
	}
}
