//go:build torch

package torch

import (
	"cmp"
	"fmt"

	"github.com/sugarme/gotch/nn"

	"github.com/detune-ml/detune/objectives/torch/internal/recipe"
	"github.com/detune-ml/detune/objectives/torch/internal/tensor"
	"github.com/detune-ml/detune/tuner/space"
)

// kernelsInUse is more than one network of each kind needs. Layers of equal shape share theirs.
var kernelsInUse = map[string]int{recipe.MLP: 16, recipe.CNN: 128}

// layer maps a batch to a result that the scope owns.
type layer func(s *tensor.Scope, x tensor.Tensor, training bool) tensor.Tensor

// stack builds a built-in network, layer by layer.
type stack struct {
	recipe.Network
	root   *nn.Path
	layers []layer
	// work counts the multiplications for one row.
	work int64
	err  error
}

func buildStack(model string, root *nn.Path, shape Shape, params space.Params) (*stack, error) {
	settings, err := recipe.ReadNetwork(params)
	if err != nil {
		return nil, err
	}
	k := &stack{Network: settings, root: root}
	inputs, hidden := shape.Inputs, k.Layers
	if model == recipe.CNN {
		inputs, hidden = k.addConvolutions(shape.Image), 1
	}
	for i := range hidden {
		k.addLinear(fmt.Sprint("hidden", i), inputs, int64(k.Width))
		k.addActivation()
		k.addDropout()
		inputs = int64(k.Width)
	}
	k.addLinear("output", inputs, shape.Outputs)
	return k, k.err
}

func (k *stack) forward(s *tensor.Scope, x tensor.Tensor, training bool) tensor.Tensor {
	for _, layer := range k.layers {
		x = layer(s, x, training)
	}
	return x
}

func (k *stack) add(op func(s *tensor.Scope, x tensor.Tensor) tensor.Tensor) {
	k.layers = append(k.layers, func(s *tensor.Scope, x tensor.Tensor, _ bool) tensor.Tensor { return op(s, x) })
}

// variables makes a layer's weight, whose first size is its number of units, and bias.
func (k *stack) variables(name string, fanIn int64, shape ...int64) (weight, bias tensor.Tensor) {
	variable := func(part string, shape []int64) tensor.Tensor {
		var s tensor.Scope
		var stored tensor.Tensor
		initial := s.Variable(k.root.Device(), initialBound(fanIn), shape...)
		s.Try(func() error {
			// Asked to make it trainable, Add would leak; the store goes by the tensor's own flag.
			handle := tensor.Share(initial)
			defer handle.MustDrop()
			t, err := k.root.Sub(name).Add(part, handle, false)
			if err == nil {
				stored = tensor.Of(t)
			}
			return err
		})
		k.err = cmp.Or(k.err, s.Close())
		return stored
	}
	return variable("weight", shape), variable("bias", shape[:1])
}

func (k *stack) addLinear(name string, inputs, outputs int64) {
	weight, bias := k.variables(name, inputs, outputs, inputs)
	k.add(func(s *tensor.Scope, x tensor.Tensor) tensor.Tensor { return s.Linear(x, weight, bias) })
	k.work += inputs * outputs
}

func (k *stack) addActivation() {
	k.add(func(s *tensor.Scope, x tensor.Tensor) tensor.Tensor { return s.Activate(k.Activation, x) })
}

func (k *stack) addDropout() {
	k.layers = append(k.layers, func(s *tensor.Scope, x tensor.Tensor, training bool) tensor.Tensor {
		if !training {
			return x
		}
		return s.Dropout(x, k.Dropout)
	})
}

// addConvolutions returns the length of the flattened result.
func (k *stack) addConvolutions(image []int64) int64 {
	const kernel = 3
	channels, height, width := image[0], image[1], image[2]
	k.add(func(s *tensor.Scope, x tensor.Tensor) tensor.Tensor {
		return s.Reshape(x, -1, image[0], image[1], image[2])
	})
	for i := range k.Layers {
		fanIn := channels * kernel * kernel
		weight, bias := k.variables(fmt.Sprint("conv", i), fanIn, int64(k.Channels), channels, kernel, kernel)
		k.add(func(s *tensor.Scope, x tensor.Tensor) tensor.Tensor { return s.Convolve(x, weight, bias) })
		k.addActivation()
		channels = int64(k.Channels)
		k.work += fanIn * channels * height * width
		if down, across := poolSize(height), poolSize(width); down*across > 1 {
			k.add(func(s *tensor.Scope, x tensor.Tensor) tensor.Tensor { return s.Pool(x, down, across) })
			height, width = height/down, width/across
		}
	}
	size := channels * height * width
	k.add(func(s *tensor.Scope, x tensor.Tensor) tensor.Tensor { return s.Reshape(x, -1, size) })
	return size
}

// poolSize halves a side for as long as that leaves a filter room to move.
func poolSize(side int64) int64 {
	if side >= 8 {
		return 2
	}
	return 1
}
