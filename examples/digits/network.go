package main

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// network is a multilayer perceptron, with ReLU between its layers.
type network []layer

type layer struct{ weights, bias *parameter }

// parameter is a matrix that is learnt.
type parameter struct{ value, gradient, velocity *mat.Dense }

func newParameter(rows, columns int) *parameter {
	zeros := func() *mat.Dense { return mat.NewDense(rows, columns, nil) }
	return &parameter{zeros(), zeros(), zeros()}
}

func newNetwork(hiddenLayers, width int, random *rand.Rand) (net network) {
	in := pixels
	for _, out := range append(slices.Repeat([]int{width}, hiddenLayers), classes) {
		l := layer{newParameter(in, out), newParameter(1, out)}
		spread := math.Sqrt(2 / float64(in)) // He's initialisation
		l.weights.value.Apply(func(_, _ int, _ float64) float64 { return spread * random.NormFloat64() }, l.weights.value)
		net, in = append(net, l), out
	}
	return net
}

// forward returns each layer's input, and each sample's scores for the ten digits.
func (net network) forward(samples []sample) (inputs []*mat.Dense, scores *mat.Dense) {
	x := images(samples)
	for depth, l := range net {
		inputs = append(inputs, x)
		x = new(mat.Dense)
		x.Mul(inputs[depth], l.weights.value)
		for i := range samples {
			floats.Add(x.RawRowView(i), l.bias.value.RawRowView(0))
		}
		if depth < len(net)-1 {
			x.Apply(func(_, _ int, v float64) float64 { return max(v, 0) }, x)
		}
	}
	return inputs, x
}

// backward sets the gradients of the batch's mean cross-entropy.
func (net network) backward(batch []sample) {
	inputs, delta := net.forward(batch)
	for i, s := range batch {
		row := delta.RawRowView(i)
		total := floats.LogSumExp(row)
		for digit, score := range row {
			row[digit] = math.Exp(score - total)
		}
		row[s.digit]--
	}
	delta.Scale(1/float64(len(batch)), delta)

	for depth, l := range slices.Backward(net) {
		l.weights.gradient.Mul(inputs[depth].T(), delta)
		l.bias.gradient.Zero()
		for i := range batch {
			floats.Add(l.bias.gradient.RawRowView(0), delta.RawRowView(i))
		}
		if depth > 0 {
			delta = l.deltaBelow(delta, inputs[depth])
		}
	}
}

// deltaBelow carries a gradient back through the layer, and the ReLU before it.
func (l layer) deltaBelow(delta, input *mat.Dense) *mat.Dense {
	var below mat.Dense
	below.Mul(delta, l.weights.value.T())
	for i, activation := range input.RawMatrix().Data {
		if activation == 0 {
			below.RawMatrix().Data[i] = 0
		}
	}
	return &below
}

func (net network) trainEpoch(samples []sample, batchSize int, optimizer sgd) {
	for batch := range slices.Chunk(samples, batchSize) {
		net.backward(batch)
		for _, l := range net {
			optimizer.step(l.weights)
			optimizer.step(l.bias)
		}
	}
}

func (net network) accuracy(samples []sample) float64 {
	_, scores := net.forward(samples)
	right := 0
	for i, s := range samples {
		if floats.MaxIdx(scores.RawRowView(i)) == s.digit {
			right++
		}
	}
	return float64(right) / float64(len(samples))
}

// sgd is stochastic gradient descent with momentum and weight decay.
type sgd struct{ rate, momentum, decay float64 }

func (s sgd) step(p *parameter) {
	value, velocity := p.value.RawMatrix().Data, p.velocity.RawMatrix().Data
	for i, gradient := range p.gradient.RawMatrix().Data {
		velocity[i] = s.momentum*velocity[i] + gradient + s.decay*value[i]
		value[i] -= s.rate * velocity[i]
	}
}
