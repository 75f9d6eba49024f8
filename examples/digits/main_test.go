package main

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/detune-ml/detune/plugins"
)

func configured(t *testing.T) *objective {
	o := &objective{}
	if err := o.Configure(t.Context(), plugins.Setup{Config: []byte(`{"data": "../data/uci_digits/digits.csv"}`)}); err != nil {
		t.Fatal(err)
	}
	return o
}

func TestATrialLearnsAndRepeats(t *testing.T) {
	trial := &plugins.Trial{Seed: 1}
	params := `{"layers": 1, "width": 32, "lr": 0.1, "momentum": 0.9, "weight_decay": 1e-4, "batch": 32, "epochs": 8}`
	if err := json.Unmarshal([]byte(params), &trial.Params); err != nil {
		t.Fatal(err)
	}
	first, err := configured(t).Run(t.Context(), trial)
	second, _ := configured(t).Run(t.Context(), trial)
	if err != nil || first < 0.94 || first != second {
		t.Errorf("accuracies %v and %v, error %v", first, second, err)
	}
}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	batch, net := configured(t).train[:5], newNetwork(2, 8, rand.New(rand.NewPCG(1, 1)))
	loss := func() (sum float64) {
		_, scores := net.forward(batch)
		for i, s := range batch {
			sum += floats.LogSumExp(scores.RawRowView(i)) - scores.At(i, s.digit)
		}
		return sum / float64(len(batch))
	}
	net.backward(batch)
	const nudge = 1e-7
	for depth, l := range net {
		for _, p := range []*parameter{l.weights, l.bias} {
			for i, got := range p.gradient.RawMatrix().Data {
				before := loss()
				p.value.RawMatrix().Data[i] += nudge
				if want := (loss() - before) / nudge; math.Abs(got-want) > 1e-4 {
					t.Fatalf("layer %d, entry %d: got %v, want %v", depth, i, got, want)
				}
			}
		}
	}
}
