package recipe

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/detune-ml/detune/plugins"
	"github.com/detune-ml/detune/tuner/space"
)

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error with %s", err, want)
	}
}

func TestEveryPointOfTheDefaultSpaceIsAccepted(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, model := range []string{MLP, CNN} {
		s, err := space.New(Merge(NetworkSpace(model), TrainingSpace(1e6, true)))
		if err != nil {
			t.Fatal(err)
		}
		for range 200 {
			point := make([]float64, s.Dim())
			for i := range point {
				point[i] = random.Float64()
			}
			params := s.Decode(point)
			_, networkErr := ReadNetwork(params)
			training, err := ReadTraining(params)
			if _, hasMomentum := params.Get("momentum"); networkErr != nil || err != nil || hasMomentum != (training.Optimizer == "sgd") {
				t.Fatal(params, networkErr, err)
			}
		}
	}
}

func TestBadParameters(t *testing.T) {
	for name, value := range map[string]any{"epochs": 0, "batch_size": 2.5, "lr": "fast", "momentum": 2, "optimizer": []any{"sgd"}} {
		_, err := ReadTraining(space.Params{{Name: name, Value: value}})
		wantError(t, err, "parameter "+name+" is")
	}
	wantError(t, CheckNames(space.Params{{Name: "learning_rate", Value: 0.1}}, TrainingSpace(100, false)), `no parameter "learning_rate"; choose from optimizer, lr`)
}

func TestSchedules(t *testing.T) {
	for schedule, want := range map[string][3]float64{
		"constant":    {2, 2, 2},
		"cosine":      {2, 1 + math.Cos(0.3*math.Pi), 0},
		"one_cycle":   {0.08, 2, 0},
		"exponential": {2, 0.25, 2. / 1024},
	} {
		training := Training{Schedule: schedule, LR: 2, LRDecay: 0.5, Epochs: 10}
		if got := [3]float64{training.Rate(0), training.Rate(3), training.Rate(10)}; fmt.Sprintf("%.9f", got) != fmt.Sprintf("%.9f", want) {
			t.Errorf("%s: got %v, want %v", schedule, got, want)
		}
	}
}

func TestClassWeights(t *testing.T) {
	if got := (Training{ClassBalance: 0.5}).ClassWeights([]int{16, 4}); !slices.Equal(got, []float32{0.25, 0.5}) {
		t.Errorf("got %v", got)
	}
}

func TestGoal(t *testing.T) {
	scores := []string{"accuracy", "loss"}
	_, err := NewGoal([]string{"val_rmse"}, scores)
	wantError(t, err, "choose from val_accuracy, val_loss, train_loss, model_size")

	sharp, calm := Metrics{"val_accuracy": 0.9, "val_loss": 0.5}, Metrics{"val_accuracy": 0.8, "val_loss": 0.4}
	both := Metrics{"val_accuracy": 0.9, "val_loss": 0.4}
	for _, c := range []struct {
		wanted        []string
		result        string
		better, worse Metrics
	}{
		{nil, "val_accuracy", sharp, calm},
		{nil, "val_accuracy", both, sharp},
		{[]string{"val_loss"}, "val_loss", calm, sharp},
		{[]string{"model_size", "val_accuracy"}, "model_size", sharp, calm},
	} {
		g, err := NewGoal(c.wanted, scores)
		if err != nil || g.Result != c.result || !g.Better(c.better, c.worse) || g.Better(c.worse, c.better) {
			t.Errorf("%+v: got %+v, %v", c, g, err)
		}
	}
}

func TestConfig(t *testing.T) {
	for config, want := range map[string]string{
		`{"file": "a.csv"}`:   `unknown key "file"; choose from data, target`,
		`{"taget": "y"}`:      `did you mean "target"?`,
		`{"epochs": 5}`:       "parameters: {epochs: {value: 5}}",
		`{"model": "cnn"}`:    "image: [28, 28]",
		`{"model": "resnet"}`: "mlp or cnn",
		`{"device": "gpu"}`:   "cpu or cuda",
		`{"threads": -1}`:     "threads is -1",
		`"a.csv"`:             "keys and values",
	} {
		_, err := ReadConfig(plugins.Setup{Config: []byte(config)}, "")
		wantError(t, err, want)
	}
	c, err := ReadConfig(plugins.Setup{Config: []byte(`{"image": [8, 8], "target": 64}`)}, "")
	if err != nil || c.Model != CNN || c.Target != "64" || c.Validation.Share != 0.2 {
		t.Errorf("got %+v, %v", c, err)
	}
}

func TestReadCardNamesTheFault(t *testing.T) {
	dir := t.TempDir()
	_, err := ReadCard(filepath.Join(dir, "7"))
	wantError(t, err, "is not a folder")
	_, err = ReadCard(dir)
	wantError(t, err, "complete trial")
	if err := os.WriteFile(filepath.Join(dir, CardFile), []byte(`{"format": 1}`), 0o600); err != nil {
		t.Fatal(err)
	}
	_, err = ReadCard(dir)
	wantError(t, err, "is damaged")
}
