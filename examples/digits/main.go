// Command digits is a detune plugin that trains a small neural network to read
// handwritten digits. Run it with `detune run study.yaml`.
package main

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/detune-ml/detune/plugins"
)

func main() { plugins.Serve(&objective{}) }

type objective struct {
	train, validation []sample
}

// Configure runs once in each worker's process, so the data is read once.
func (o *objective) Configure(_ context.Context, setup plugins.Setup) error {
	var config struct {
		Data string `json:"data"`
	}
	if err := setup.Decode(&config); err != nil {
		return err
	}
	samples, err := readSamples(config.Data)
	if err != nil {
		return fmt.Errorf("reading objective.config.data: %w", err)
	}
	o.train, o.validation = split(samples)
	return nil
}

// Run trains one network, and reports its validation accuracy after each epoch.
func (o *objective) Run(_ context.Context, t *plugins.Trial) (float64, error) {
	random := rand.New(rand.NewPCG(uint64(t.Seed), 0))
	net := newNetwork(t.Int("layers"), t.Int("width"), random)
	optimizer := sgd{rate: t.Float("lr"), momentum: t.Float("momentum"), decay: t.Float("weight_decay")}

	var accuracy float64
	for epoch := 1; epoch <= t.Int("epochs"); epoch++ {
		net.trainEpoch(shuffled(o.train, random), t.Int("batch"), optimizer)
		accuracy = net.accuracy(o.validation)
		fmt.Printf("epoch %d: accuracy %.4f\n", epoch, accuracy) // goes to the trial's log
		if err := t.Report(accuracy); err != nil {
			return accuracy, err // pruned or cancelled
		}
	}
	return accuracy, nil
}
