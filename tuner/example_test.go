package tuner_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/detune-ml/detune/tuner"
	"github.com/detune-ml/detune/tuner/space"
)

func Example() {
	study, err := tuner.New(tuner.Config{
		Parameters: []space.Param{
			{Name: "lr", Type: space.Float, Min: 1e-5, Max: 1, Log: true},
			{Name: "layers", Type: space.Int, Min: 1, Max: 8},
		},
		Metrics: []tuner.Metric{{Name: "loss", Goal: tuner.Minimize}},
		Trials:  60,
	}, tuner.Options{})
	if err != nil {
		log.Fatal(err)
	}
	train := tuner.Func(func(_ context.Context, job tuner.Job) (float64, error) {
		return math.Abs(math.Log10(job.Params.Float("lr"))+2) + math.Abs(job.Params.Float("layers")-3), nil
	})
	if _, err := study.Run(context.Background(), train, tuner.RunOptions{}); err != nil {
		log.Fatal(err)
	}
	best := study.Best()[0].Params
	fmt.Printf("lr %.2f, %d layers\n", best.Float("lr"), best.Int("layers"))
	// Output: lr 0.01, 3 layers
}
