// Package testfn holds the classic test functions of the DE literature. Each is
// minimised, and its least value is 0.
package testfn

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
)

// Function is a test function in some number of dimensions.
type Function struct {
	// Bound limits every coordinate to [-Bound, Bound].
	Bound float64
	// Optimum is a point at which the function is 0.
	Optimum []float64
	// Eval is not safe for concurrent use: call New for each goroutine.
	Eval func(x []float64) float64
}

type entry struct {
	name           string
	minDim, maxDim int
	build          func(dim int) Function
}

const maxDim = 10000

var catalogue = []entry{
	{"sphere", 1, maxDim, plain(sphere, 100, 0)},
	{"rosenbrock", 2, maxDim, plain(rosenbrock, 30, 1)},
	{"step", 1, maxDim, plain(step, 100, 0)},
	{"rastrigin", 1, maxDim, plain(rastrigin, 5.12, 0)},
	{"ackley", 1, maxDim, plain(ackley, 32, 0)},
	{"griewank", 1, maxDim, plain(griewank, 600, 0)},
	{"polyfit", 2, 33, polyfit}, // beyond that, rounding drowns the optimum
}

// Names lists the functions.
func Names() []string {
	names := make([]string, len(catalogue))
	for i, e := range catalogue {
		names[i] = e.name
	}
	return names
}

// New returns a function by its name, with its usual bounds.
func New(name string, dim int) (Function, error) {
	at := slices.Index(Names(), name)
	if at < 0 {
		return Function{}, fmt.Errorf("unknown function %q: choose from %s", name, strings.Join(Names(), ", "))
	}
	e := catalogue[at]
	if dim < e.minDim || dim > e.maxDim {
		return Function{}, fmt.Errorf("%s takes %d to %d dimensions, not %d", name, e.minDim, e.maxDim, dim)
	}
	return e.build(dim), nil
}

// Shifted moves the optimum in each coordinate by up to 40% of the bound, always
// in the same way. It exposes an algorithm that is drawn to the centre.
func (f Function) Shifted() Function {
	rng := rand.New(rand.NewPCG(1, 1))
	offset, optimum := make([]float64, len(f.Optimum)), slices.Clone(f.Optimum)
	for i := range offset {
		offset[i] = 0.4 * f.Bound * (2*rng.Float64() - 1)
		optimum[i] += offset[i]
	}
	moved := make([]float64, len(offset))
	return Function{f.Bound, optimum, func(x []float64) float64 {
		for i := range moved {
			moved[i] = x[i] - offset[i]
		}
		return f.Eval(moved)
	}}
}

func plain(eval func([]float64) float64, bound, optimum float64) func(int) Function {
	return func(dim int) Function { return Function{bound, slices.Repeat([]float64{optimum}, dim), eval} }
}

func sphere(x []float64) (sum float64) {
	for _, v := range x {
		sum += v * v
	}
	return sum
}

func rosenbrock(x []float64) (sum float64) {
	for i, v := range x[:len(x)-1] {
		sum += 100*square(x[i+1]-v*v) + square(v-1)
	}
	return sum
}

func step(x []float64) (sum float64) {
	for _, v := range x {
		sum += square(math.Floor(v + 0.5))
	}
	return sum
}

func rastrigin(x []float64) (sum float64) {
	for _, v := range x {
		sum += v*v - 10*math.Cos(2*math.Pi*v) + 10
	}
	return sum
}

func ackley(x []float64) float64 {
	var waves float64
	for _, v := range x {
		waves += math.Cos(2 * math.Pi * v)
	}
	n := float64(len(x))
	return 20*(1-math.Exp(-0.2*math.Sqrt(sphere(x)/n))) + (math.Exp(1) - math.Exp(waves/n))
}

func griewank(x []float64) float64 {
	product := 1.0
	for i, v := range x {
		product *= math.Cos(v / math.Sqrt(float64(i+1)))
	}
	return sphere(x)/4000 - product + 1
}

func square(x float64) float64 { return x * x }
