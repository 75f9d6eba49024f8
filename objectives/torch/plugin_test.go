//go:build torch

package torch

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sugarme/gotch/nn"
	"github.com/sugarme/gotch/ts"

	"github.com/detune-ml/detune/objectives/torch/internal/recipe"
	"github.com/detune-ml/detune/plugins"
	"github.com/detune-ml/detune/tuner/space"
)

const (
	digits = "../../examples/data/uci_digits/digits.csv"
	cancer = "../../examples/data/uci_breast_cancer/breast_cancer.csv"
	flats  = "../../examples/torch-regression/flats.csv"
)

type fixture struct {
	*plugin
	t   *testing.T
	log *bytes.Buffer
}

func configure(t *testing.T, own Model, data, more string, metrics ...string) fixture {
	t.Helper()
	log := new(bytes.Buffer)
	f := fixture{plugin: &plugin{own: own, log: log}, t: t, log: log}
	config := fmt.Sprintf(`{"threads": 1, %s "data": %q}`, more, data)
	if err := f.Configure(t.Context(), plugins.Setup{Config: []byte(config), Metrics: metrics}); err != nil {
		t.Fatal(err)
	}
	return f
}

// trial takes names and values in turn.
func (f fixture) trial(seed int64, pairs ...any) *plugins.Trial {
	trial := &plugins.Trial{Seed: seed, Dir: f.t.TempDir()}
	for pair := range slices.Chunk(pairs, 2) {
		trial.Params = append(trial.Params, space.Setting{Name: pair[0].(string), Value: pair[1]})
	}
	return trial
}

func (f fixture) run(trial *plugins.Trial) float64 {
	f.t.Helper()
	value, err := f.Run(f.t.Context(), trial)
	if err != nil {
		f.t.Fatal(err)
	}
	return value
}

func command(own Model, args ...string) (stdout, stderr string, status int) {
	var out, messages strings.Builder
	status = execute(own, args, &out, &messages)
	return out.String(), messages.String(), status
}

// divide writes every fifth row of a file to one file, and the others to another.
func divide(t *testing.T, path string) (train, validation string) {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	lines := strings.SplitAfter(string(data), "\n")
	parts := []string{lines[0], lines[0]}
	for i, line := range lines[1:] {
		parts[i%5/4] += line
	}
	train, validation = filepath.Join(t.TempDir(), "train.csv"), filepath.Join(t.TempDir(), "validation.csv")
	if err := errors.Join(os.WriteFile(train, []byte(parts[0]), 0o600), os.WriteFile(validation, []byte(parts[1]), 0o600)); err != nil {
		t.Fatal(err)
	}
	return train, validation
}

// normalised has variables that are not trained, and must be saved all the same.
var normalised = Model{Name: "normalised", Build: func(root *nn.Path, shape Shape, _ space.Params) (ts.ModuleT, error) {
	net := nn.SeqT()
	net.Add(nn.BatchNorm1D(root.Sub("norm"), shape.Inputs, nn.DefaultBatchNormConfig()))
	net.Add(nn.NewLinear(root.Sub("output"), shape.Inputs, shape.Outputs, &nn.LinearConfig{WsInit: Init(shape.Inputs), Bias: true}))
	return net, nil
}}

func TestSavedWeightsGaveTheResult(t *testing.T) {
	keptEarlierEpoch := false
	for name, c := range map[string]struct {
		own        Model
		data, more string
		worst      float64
	}{
		"mlp":        {data: digits, worst: 0.95},
		"cnn":        {data: digits, more: `"image": [8, 8],`, worst: 0.95},
		"regression": {data: flats, more: `"target": "rent",`, worst: 75},
		"own model":  {own: normalised, data: cancer, worst: 0.93},
	} {
		t.Run(name, func(t *testing.T) {
			train, validation := divide(t, c.data)
			f := configure(t, c.own, train, fmt.Sprintf(`%s "validation": %q,`, c.more, validation))
			// The cancer data's 456 rows leave a last batch of one.
			trial := f.trial(1, "lr", 0.01, "epochs", 10, "batch_size", 35)
			value := f.run(trial)
			if recipe.Maximized(f.goal.Result) != (value > c.worst) {
				t.Errorf("%s is %v, worse than %v", f.goal.Result, value, c.worst)
			}
			card, err := recipe.ReadCard(trial.Dir)
			if err != nil {
				t.Fatal(err)
			}
			keptEarlierEpoch = keptEarlierEpoch || card.Epoch < 10
			_, scores, _ := command(c.own, "predict", trial.Dir, validation)
			for _, want := range []string{
				fmt.Sprintf(" %s=%.6g", strings.TrimPrefix(f.goal.Result, "val_"), value),
				fmt.Sprintf(" loss=%.6g", card.Metrics["val_loss"]),
			} {
				if !strings.Contains(scores, want) {
					t.Errorf("predict said %q, want%s", scores, want)
				}
			}
		})
	}
	if !keptEarlierEpoch {
		t.Error("the last epoch was always the best, so restoring an earlier one went untested")
	}
}

func TestSeedDecidesTheRun(t *testing.T) {
	f := configure(t, Model{}, cancer, "", "val_loss")
	run := func(seed int64) float64 { return f.run(f.trial(seed, "dropout", 0.3, "epochs", 2)) }
	if first, other, again := run(1), run(2), run(1); first != again || first == other {
		t.Errorf("seeds 1, 2 and 1 gave %v, %v and %v", first, other, again)
	}
}

func TestEveryParameterActs(t *testing.T) {
	f := configure(t, Model{}, cancer, `"image": [5, 6],`, "train_loss")
	seen := map[float64][]any{}
	for _, change := range [][]any{
		{}, {"layers", 0}, {"layers", 1}, {"width", 16}, {"channels", 4}, {"dropout", 0.2},
		{"activation", "gelu"}, {"activation", "silu"}, {"activation", "tanh"},
		{"optimizer", "sgd"}, {"optimizer", "sgd", "momentum", 0.5}, {"optimizer", "rmsprop"},
		{"weight_decay", 0.1}, {"optimizer", "adam", "weight_decay", 0.1}, {"lr", 0.01}, {"batch_size", 5000},
		{"schedule", "cosine"}, {"schedule", "one_cycle"}, {"schedule", "exponential"}, {"schedule", "exponential", "lr_decay", 0.5},
		{"class_balance", 1.0}, {"epochs", 2},
	} {
		value := f.run(f.trial(1, append(change, "epochs", 1)...))
		if earlier, ok := seen[value]; ok || math.IsNaN(value) {
			t.Errorf("%v and %v both gave %v", earlier, change, value)
		}
		seen[value] = change
	}
}

func TestOnlyACompleteTrialKeepsAModel(t *testing.T) {
	f := configure(t, Model{}, flats, `"target": "rent",`)
	trial := f.trial(1, "epochs", 1)
	f.run(trial)
	ctx, stop := context.WithCancelCause(t.Context())
	stop(plugins.ErrPruned)
	if _, err := f.Run(ctx, trial); !errors.Is(err, plugins.ErrPruned) {
		t.Errorf("got %v, want a pruned trial", err)
	}
	diverging := f.trial(1, "optimizer", "sgd", "lr", 1e6)
	if value := f.run(diverging); !math.IsNaN(value) || !strings.Contains(f.log.String(), "diverged in epoch 1") {
		t.Errorf("got %v and the log %s", value, f.log)
	}
	for _, dir := range []string{trial.Dir, diverging.Dir} {
		if files, _ := os.ReadDir(dir); len(files) > 0 {
			t.Errorf("found %v", files)
		}
	}
}

func TestFaultyModelFailsItsTrialOnly(t *testing.T) {
	fault := ""
	own := Model{Name: "faulty", Build: func(root *nn.Path, shape Shape, params space.Params) (ts.ModuleT, error) {
		switch fault {
		case `"width" is unknown`:
			params.Int("width")
		case "must return Float of shape [64 2]":
			shape.Outputs = 3
		}
		return normalised.Build(root, shape, params)
	}}
	f := configure(t, own, cancer, "")
	for _, fault = range []string{`"width" is unknown`, "must return Float of shape [64 2]"} {
		if _, err := f.Run(t.Context(), f.trial(1)); err == nil || !strings.Contains(err.Error(), fault) {
			t.Errorf("got %v, want %s", err, fault)
		}
	}
	fault = ""
	f.run(f.trial(1, "epochs", 1))
}

func TestSmallBatchesGetFewerThreads(t *testing.T) {
	f := configure(t, Model{}, digits, "")
	f.config.Threads, f.cores = 0, 2
	f.run(f.trial(1, "epochs", 1))
	f.run(f.trial(1, "epochs", 1, "width", 512, "batch_size", 2000))
	if got := regexp.MustCompile(`threads=\d+`).FindAllString(f.log.String(), -1); !slices.Equal(got, []string{"threads=1", "threads=2"}) {
		t.Errorf("got %v", got)
	}
}

func TestPredictRefusals(t *testing.T) {
	f := configure(t, Model{}, flats, `"target": "rent",`)
	good, damaged := f.trial(1, "epochs", 1), f.trial(1, "epochs", 1)
	f.run(good)
	f.run(damaged)
	if err := os.Truncate(filepath.Join(damaged.Dir, recipe.WeightsFile), 100); err != nil {
		t.Fatal(err)
	}
	input, _ := divide(t, flats)
	for _, c := range []struct {
		own    Model
		args   []string
		status int
		want   string
	}{
		{Model{}, []string{good.Dir}, 2, "predict TRIAL_DIR FILE.csv"},
		{Model{}, []string{good.Dir, digits}, 1, `lacks: "district", "area"`},
		{Model{}, []string{good.Dir, input, "-o", input}, 1, "would overwrite"},
		{Model{}, []string{good.Dir, input, "--probabilities"}, 1, "no probabilities"},
		{Model{}, []string{good.Dir, input, "--keep", "id"}, 1, `no column "id"`},
		{Model{}, []string{damaged.Dir, input}, 1, recipe.WeightsFile},
		{normalised, []string{good.Dir, input}, 1, "the program that trained it"},
	} {
		stdout, stderr, status := command(c.own, append([]string{"predict"}, c.args...)...)
		if status != c.status || stdout != "" || !strings.Contains(stderr, c.want) {
			t.Errorf("%v: got status %d and %q, want %d and %s", c.args, status, stderr, c.status, c.want)
		}
	}
}
