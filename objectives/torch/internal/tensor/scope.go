//go:build torch

// Package tensor runs libtorch's operations through gotch's lower layer. The
// upper one, ts, allocates 100 KB for each result and never frees a few bytes of
// each call, which slows a small network and makes a long study grow.
//
// Everything here must run inside Do.
package tensor

import (
	"errors"
	"strings"
	"unsafe"

	"github.com/sugarme/gotch"
	"github.com/sugarme/gotch/libtch"
	"github.com/sugarme/gotch/ts"
)

// Tensor is a handle that a Scope or a ts.Tensor owns.
type Tensor = libtch.Ctensor

// Of borrows the handle of a ts.Tensor.
func Of(t *ts.Tensor) Tensor { return Tensor(t.Ctensor()) }

// Share gives a tensor a second handle, for the caller to drop.
func Share(t Tensor) *ts.Tensor { return ts.New(libtch.AtShallowClone(t)) }

// Scope owns the results of its operations. After one fails, the rest do nothing.
type Scope struct {
	owned []Tensor
	err   error
}

// Err returns the first failure.
func (s *Scope) Err() error { return s.err }

// Close frees the results, and returns the first failure.
func (s *Scope) Close() error {
	for _, t := range s.owned {
		libtch.AtFree(t)
	}
	s.owned = nil
	return s.err
}

// Try makes a gotch call, unless an earlier one has failed.
func (s *Scope) Try(call func() error) {
	if s.err == nil {
		s.err = Brief(call())
	}
}

// Brief takes the stack traces off a gotch error.
func Brief(err error) error {
	if err == nil {
		return nil
	}
	line, _, _ := strings.Cut(err.Error(), "\n")
	return errors.New(strings.Replace(line, "Libtorch API Error", "libtorch", 1))
}

func (s *Scope) run(call func()) {
	s.Try(func() error {
		call()
		return ts.TorchErr()
	})
}

func (s *Scope) result(call func(out *Tensor)) Tensor {
	out := new(Tensor)
	if s.run(func() { call(out) }); *out != nil {
		s.owned = append(s.owned, *out)
	}
	return *out
}

// From copies numbers, of which there must be some, into a tensor on a device.
func From[T float32 | int64](s *Scope, device gotch.Device, values []T, shape ...int64) Tensor {
	kind := gotch.Float
	if _, ok := any(values).([]int64); ok {
		kind = gotch.Int64
	}
	host := s.result(func(out *Tensor) {
		*out = libtch.AtTensorOfData(unsafe.Pointer(&values[0]), shape, uint(len(shape)), kind.Size(), int(kind.CKind()))
	})
	return s.result(func(out *Tensor) { libtch.AtgTo(out, host, device.CInt()) })
}

// Variable is a float32 tensor to train, drawn evenly from -bound to bound.
func (s *Scope) Variable(device gotch.Device, bound float64, shape ...int64) Tensor {
	x := s.result(func(out *Tensor) { libtch.AtgZeros(out, shape, len(shape), gotch.Float.CInt(), device.CInt()) })
	s.result(func(out *Tensor) { libtch.AtgUniform_(out, x, -bound, bound) })
	return s.result(func(out *Tensor) { libtch.AtgSetRequiresGrad(out, x, 1) })
}

// Read fills values from a float32 tensor.
func (s *Scope) Read(t Tensor, values []float32) {
	s.run(func() { libtch.AtCopyData(t, unsafe.Pointer(&values[0]), uint(len(values)), gotch.Float.Size()) })
}

// Apply runs a function that is written with ts, and drops its argument and its result.
func (s *Scope) Apply(x Tensor, f func(*ts.Tensor) (*ts.Tensor, error)) (y Tensor) {
	s.Try(func() error {
		input := Share(x)
		defer input.MustDrop()
		output, err := f(input)
		if err != nil {
			return err
		}
		defer output.MustDrop()
		y = s.result(func(out *Tensor) { *out = libtch.AtShallowClone(Of(output)) })
		return s.err
	})
	return y
}

// WithoutGradients runs work without recording it for Backward.
func WithoutGradients(work func()) {
	libtch.AtGradSetEnabled(0)
	defer libtch.AtGradSetEnabled(1)
	work()
}
