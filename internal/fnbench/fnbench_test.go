package fnbench

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"image/png"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/detune-ml/detune/tuner/de"
)

func run(t *testing.T, c Config) []Result {
	t.Helper()
	plan, err := NewPlan(c)
	if err != nil {
		t.Fatal(err)
	}
	results, err := plan.Run(t.Context(), func(float64) {})
	if err != nil {
		t.Fatal(err)
	}
	return results
}

func small(algorithms ...string) Config {
	return Config{Algorithms: algorithms, Functions: []string{"sphere", "step"}, Dim: 3, Population: 10, Generations: 40, Runs: 3}
}

// The figures are those of Zhang and Sanderson's Table IV. Three runs stand in
// for fifty, so it is their median that must lie within a factor of ten.
func TestPublishedResults(t *testing.T) {
	for _, c := range []struct {
		algorithm, function string
		generations         int
		published           float64
	}{
		{"de", "sphere", 1500, 9.8e-14},
		{"jade", "step", 100, 5.6},
		{"jade", "rastrigin", 1000, 1.4e-4},
		{"jade", "ackley", 500, 3.0e-9},
		{"jade:archive=false", "ackley", 500, 8.2e-10},
	} {
		got := run(t, Config{Algorithms: []string{c.algorithm}, Functions: []string{c.function}, Dim: 30, Generations: c.generations, Runs: 3})[0].Median
		if got > 10*c.published || got < c.published/10 {
			t.Errorf("%s on %s: %.1e, published %.1e", c.algorithm, c.function, got, c.published)
		}
	}
}

func TestJADEReachesThePublishedSphere(t *testing.T) {
	results := run(t, Config{Algorithms: []string{"jade", "jade:archive=false"}, Functions: []string{"sphere"}, Dim: 30, Generations: 1500, Runs: 3})
	if results[0].Median > 1.3e-53 || results[1].Median > 1.8e-59 {
		t.Errorf("%.1e with the archive, %.1e without", results[0].Median, results[1].Median)
	}
}

func TestAShiftExposesThePullToTheCentre(t *testing.T) {
	c := Config{Algorithms: []string{"p-ade"}, Functions: []string{"sphere"}, Dim: 30, Generations: 300, Runs: 1}
	centred := run(t, c)[0].Mean
	c.Shift = true
	if shifted := run(t, c)[0].Mean; centred > 1e-10 || shifted < 100 {
		t.Errorf("centred %.1e, shifted %.1e", centred, shifted)
	}
}

func TestEveryAlgorithmGivesWholeCurves(t *testing.T) {
	for _, info := range de.Algorithms() {
		for _, r := range run(t, small(info.Name)) {
			_, err := json.Marshal(r)
			if err != nil || len(r.Convergence) != 40 || (len(r.MDV) == 40) != info.Evolves || r.Evaluations != 410 ||
				r.Convergence[39] != r.Median || r.Convergence[0] <= r.Median || r.Improvements < 1 {
				t.Errorf("%+v: %v", r, err)
			}
		}
	}
}

func TestDeviationOfTinyErrors(t *testing.T) {
	if got := deviation([]float64{1e-200, 2e-200, 3e-200}); got < 0.999e-200 || got > 1.001e-200 {
		t.Errorf("got %g", got)
	}
}

func TestResultsDoNotDependOnCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	alone := run(t, small("arde", "de"))
	runtime.GOMAXPROCS(5)
	if !reflect.DeepEqual(alone, run(t, small("arde", "de"))) {
		t.Error("the results differ")
	}
}

func TestSharedOptionsGoWhereTheyFit(t *testing.T) {
	shared := small("jade", "de", "jade:archive=true")
	shared.Options = []string{"archive=false"}
	want := run(t, small("jade:archive=false", "de", "jade"))
	for i, got := range run(t, shared) {
		if !slices.Equal(got.Errors, want[i].Errors) {
			t.Errorf("%s differs from %s", got.Algorithm, want[i].Algorithm)
		}
	}
}

func TestBadConfigs(t *testing.T) {
	for want, change := range map[string]func(*Config){
		`did you mean "jade"`:    func(c *Config) { c.Algorithms = []string{"jad"} },
		`did you mean "archive"`: func(c *Config) { c.Options = []string{"archiv=false"} },
		"true or false":          func(c *Config) { c.Options = []string{"archive=2"} },
		"name=value":             func(c *Config) { c.Algorithms = []string{"jade:archive"} },
		"unknown function":       func(c *Config) { c.Functions = []string{"cube"} },
		"dimensions":             func(c *Config) { c.Dim = 0 },
		"at least 1":             func(c *Config) { c.Runs = 0 },
		"from 4":                 func(c *Config) { c.Population = -1 },
		"fewer runs":             func(c *Config) { c.Runs = 1 << 60 },
	} {
		c := small("jade")
		change(&c)
		if _, err := NewPlan(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCancelling(t *testing.T) {
	c := small("jade")
	c.Generations, c.Population = 1e6, 1000
	plan, err := NewPlan(c)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := plan.Run(ctx, func(float64) { cancel() }); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestPlots(t *testing.T) {
	for _, results := range [][]Result{run(t, small("jade", "de:mutation=best")), run(t, small("random"))} {
		var svg, image bytes.Buffer
		if err := errors.Join(WritePlot(&svg, "svg", results), WritePlot(&image, "png", results)); err != nil {
			t.Fatal(err)
		}
		for _, want := range []string{results[0].Algorithm, "step, 3 dimensions", "MDV"} {
			if !strings.Contains(svg.String(), want) || strings.Contains(svg.String(), "NaN") {
				t.Errorf("the SVG lacks %q, or holds a NaN", want)
			}
		}
		if _, err := png.Decode(&image); err != nil {
			t.Error(err)
		}
	}
	if _, err := PlotFormat("curves.pdf"); err == nil {
		t.Error("a PDF is accepted")
	}
}
