package testfn

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func TestOptimumIsZeroAndInBounds(t *testing.T) {
	for _, name := range Names() {
		for _, dim := range []int{2, 9, 10, 17} {
			centred, err := New(name, dim)
			if err != nil {
				t.Fatal(err)
			}
			for _, f := range []Function{centred, centred.Shifted()} {
				if got := f.Eval(f.Optimum); got < 0 || got > 1e-12 {
					t.Errorf("%s in %d dimensions is %g at its optimum", name, dim, got)
				}
				if slices.Max(f.Optimum) > f.Bound || slices.Min(f.Optimum) < -f.Bound {
					t.Errorf("%s: optimum %v is beyond %g", name, f.Optimum, f.Bound)
				}
			}
			if centred.Shifted().Eval(centred.Optimum) < 1e-3 {
				t.Errorf("%s: the shift left the optimum in place", name)
			}
		}
	}
}

func TestKnownValues(t *testing.T) {
	for name, want := range map[string]float64{
		"sphere":     5,
		"rosenbrock": 100,
		"step":       5,
		"rastrigin":  5,
		"ackley":     20 * (1 - math.Exp(-0.2*math.Sqrt(2.5))),
		"griewank":   1 + 5.0/4000 - math.Cos(1)*math.Cos(math.Sqrt2),
	} {
		f, _ := New(name, 2)
		if got := f.Eval([]float64{1, 2}); math.Abs(got-want) > 1e-12 {
			t.Errorf("%s(1, 2) = %v, want %v", name, got, want)
		}
	}
}

func TestPolyfitIsStornsT8(t *testing.T) {
	f, _ := New("polyfit", 9)
	if want := []float64{1, 0, -32, 0, 160, 0, -256, 0, 128}; !slices.Equal(f.Optimum, want) || f.Bound != 512 {
		t.Errorf("optimum %v within %g", f.Optimum, f.Bound)
	}
	// The zero polynomial misses T8(1.2) = 72.6606669 at both ends.
	if got, want := f.Eval(make([]float64, 9)), 2*square(72.6606669); math.Abs(got-want) > 1e-3 {
		t.Errorf("at zero: %v, want %v", got, want)
	}
}

func TestBadRequests(t *testing.T) {
	if _, err := New("spere", 2); err == nil || !strings.Contains(err.Error(), "sphere") {
		t.Errorf("unknown name: %v", err)
	}
	if _, err := New("rosenbrock", 1); err == nil {
		t.Error("rosenbrock took one dimension")
	}
}
