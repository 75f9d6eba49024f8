//go:build torch

package torch

import (
	"math"

	"github.com/sugarme/gotch/nn"
	"github.com/sugarme/gotch/ts"

	"github.com/detune-ml/detune/tuner/space"
)

// Model is a network of the user's own. The zero Model stands for the built-in
// ones, between which objective.config chooses.
type Model struct {
	// Name is saved with the weights, so that predict can refuse another model's.
	Name string
	// Parameters is the default search space for Build. That of the training
	// loop is added, except where a name is taken here.
	Parameters []space.Param
	// Build makes the network for one trial, with all its variables under root.
	// The network maps a float32 batch of [rows, Inputs] to [rows, Outputs]:
	// unnormalised class scores, or the amount in standard deviations.
	Build func(root *nn.Path, shape Shape, params space.Params) (ts.ModuleT, error)
}

// Shape is what the data asks of a network.
type Shape struct {
	// Inputs is the length of a row, with its text columns encoded.
	Inputs int64
	// Outputs is the number of classes, or 1 for regression.
	Outputs int64
	// Image is the channels, height and width that a row unfolds to, or nil.
	Image []int64
}

// Init gives a layer PyTorch's initial weights, given the number of inputs to each
// of its units. gotch's default is a standard normal, which trains far worse.
func Init(fanIn int64) nn.Init {
	return nn.NewUniformInit(-initialBound(fanIn), initialBound(fanIn))
}

func initialBound(fanIn int64) float64 { return 1 / math.Sqrt(float64(fanIn)) }
