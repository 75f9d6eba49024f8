//go:build torch

package tensor

import (
	"github.com/sugarme/gotch/libtch"
	"github.com/sugarme/gotch/ts"
)

var activations = map[string]func(out *Tensor, x Tensor){
	"relu": libtch.AtgRelu,
	"gelu": gelu,
	"silu": libtch.AtgSilu,
	"tanh": libtch.AtgTanh,
}

// Activate applies relu, gelu, silu or tanh.
func (s *Scope) Activate(name string, x Tensor) Tensor {
	return s.result(func(out *Tensor) { activations[name](out, x) })
}

// Linear is a dense layer.
func (s *Scope) Linear(x, weight, bias Tensor) Tensor {
	return s.result(func(out *Tensor) { libtch.AtgLinear(out, x, weight, bias) })
}

// Convolve applies 3 by 3 filters, and keeps the image's size.
func (s *Scope) Convolve(x, weight, bias Tensor) Tensor {
	ones := []int64{1, 1}
	return s.result(func(out *Tensor) { libtch.AtgConv2d(out, x, weight, bias, ones, 2, ones, 2, ones, 2, 1) })
}

// Pool takes the maximum of each window, and drops an incomplete one at the edge.
func (s *Scope) Pool(x Tensor, height, width int64) Tensor {
	window := []int64{height, width}
	return s.result(func(out *Tensor) {
		libtch.AtgMaxPool2d(out, x, window, 2, window, 2, []int64{0, 0}, 2, []int64{1, 1}, 2, 0)
	})
}

// Dropout zeroes a share of the values, as in training.
func (s *Scope) Dropout(x Tensor, share float64) Tensor {
	return s.result(func(out *Tensor) { libtch.AtgDropout(out, x, share, 1) })
}

// Reshape works out a size of -1 from the others.
func (s *Scope) Reshape(x Tensor, shape ...int64) Tensor {
	return s.result(func(out *Tensor) { libtch.AtgReshape(out, x, shape, len(shape)) })
}

// Rows picks rows by their indexes.
func (s *Scope) Rows(x, indexes Tensor) Tensor {
	return s.result(func(out *Tensor) { libtch.AtgIndexSelect(out, x, 0, indexes) })
}

// CrossEntropy is the mean loss of class scores. The weights may be nil.
func (s *Scope) CrossEntropy(scores, classes, weights Tensor) Tensor {
	const noIgnoredClass = -100
	return s.result(func(out *Tensor) {
		libtch.AtgCrossEntropyLoss(out, scores, classes, weights, ts.ReductionMean, noIgnoredClass, 0)
	})
}

// SquaredError is the mean loss of amounts.
func (s *Scope) SquaredError(predicted, actual Tensor) Tensor {
	return s.result(func(out *Tensor) { libtch.AtgMseLoss(out, predicted, actual, ts.ReductionMean) })
}

// Backward computes the gradients of a loss.
func (s *Scope) Backward(loss Tensor) { s.run(func() { libtch.AtBackward(loss, 0, 0) }) }

// ZerosLike has the shape, type and device of x.
func (s *Scope) ZerosLike(x Tensor) Tensor {
	return s.result(func(out *Tensor) { libtch.AtgZerosLike(out, x) })
}

// Copy overwrites a tensor's values.
func (s *Scope) Copy(to, from Tensor) {
	WithoutGradients(func() { s.run(func() { libtch.AtCopy_(to, from) }) })
}

// Empty frees a tensor's values, whatever other handles it has.
func (s *Scope) Empty(x Tensor) {
	WithoutGradients(func() { s.result(func(out *Tensor) { libtch.AtgSet_(out, x) }) })
}
