//go:build torch

// This program tunes a gotch model of its own, a residual network, with
// detune-torch's data handling, training loop and predict command.
package main

import (
	"fmt"

	"github.com/sugarme/gotch/nn"
	"github.com/sugarme/gotch/ts"

	"github.com/detune-ml/detune/objectives/torch"
	"github.com/detune-ml/detune/tuner/space"
)

func main() {
	torch.Main(torch.Model{
		Name: "residual",
		Parameters: []space.Param{
			{Name: "blocks", Type: space.Int, Min: 1, Max: 3},
			{Name: "width", Type: space.Ordinal, Values: []any{16, 32, 64}},
			{Name: "dropout", Type: space.Float, Min: 0, Max: 0.5},
		},
		Build: build,
	})
}

func build(root *nn.Path, shape torch.Shape, params space.Params) (ts.ModuleT, error) {
	width := int64(params.Int("width"))
	net := nn.SeqT()
	net.Add(linear(root.Sub("input"), shape.Inputs, width))
	for i := range params.Int("blocks") {
		net.Add(block(root.Sub(fmt.Sprint("block", i)), width, params.Float("dropout")))
	}
	net.Add(linear(root.Sub("output"), width, shape.Outputs))
	return net, nil
}

func linear(path *nn.Path, inputs, outputs int64) *nn.Linear {
	start := torch.Init(inputs)
	return nn.NewLinear(path, inputs, outputs, &nn.LinearConfig{WsInit: start, BsInit: start, Bias: true})
}

// block adds a small network's result to its input.
func block(path *nn.Path, width int64, dropout float64) ts.ModuleT {
	branch := nn.SeqT()
	branch.Add(nn.BatchNorm1D(path.Sub("norm"), width, nn.DefaultBatchNormConfig()))
	branch.Add(linear(path.Sub("expand"), width, 2*width))
	branch.Add(nn.NewFunc(func(x *ts.Tensor) *ts.Tensor { return x.MustRelu(false) }))
	branch.Add(nn.NewDropout(dropout))
	branch.Add(linear(path.Sub("shrink"), 2*width, width))
	return nn.NewFuncT(func(x *ts.Tensor, train bool) *ts.Tensor {
		return branch.ForwardT(x, train).MustAdd(x, true) // true drops the branch's result
	})
}
