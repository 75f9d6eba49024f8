package recipe

import (
	"fmt"
	"slices"
	"strings"

	"github.com/detune-ml/detune/internal/numeric"
	"github.com/detune-ml/detune/objectives/torch/internal/dataset"
)

// A trial's metrics are its scores on the validation rows, with this prefix, and the two below.
const (
	validationPrefix = "val_"
	trainLoss        = "train_loss"
	modelSize        = "model_size"
)

// Metrics is what one epoch measured.
type Metrics map[string]float64

// NewMetrics names an epoch's measurements.
func NewMetrics(scores map[string]float64, loss float64, weights int) Metrics {
	m := Metrics{trainLoss: loss, modelSize: float64(weights)}
	for name, score := range scores {
		m[validationPrefix+name] = score
	}
	return m
}

// Finite is false once training has diverged.
func (m Metrics) Finite() bool {
	for _, x := range m {
		if !numeric.IsFinite(x) {
			return false
		}
	}
	return true
}

// Goal is what a study wants of the metrics.
type Goal struct {
	// Names lists all that each epoch measures.
	Names []string
	// Result is the metric that a trial reports and returns.
	Result string
	// judge picks the epoch to keep. It is Result, unless no epoch changes that.
	judge string
}

// NewGoal checks the study file's metrics, if it has any, against the data's scores.
func NewGoal(wanted, scores []string) (Goal, error) {
	var g Goal
	for _, score := range scores {
		g.Names = append(g.Names, validationPrefix+score)
	}
	g.Names = append(g.Names, trainLoss, modelSize)
	for _, name := range wanted {
		if !slices.Contains(g.Names, name) {
			return g, fmt.Errorf("there is no metric %q for this data; choose from %s", name, strings.Join(g.Names, ", "))
		}
	}
	candidates := slices.Concat(wanted, g.Names)
	g.Result = candidates[0]
	g.judge = candidates[slices.IndexFunc(candidates, func(name string) bool { return name != modelSize })]
	return g, nil
}

// Maximized reports whether more of a metric is better.
func Maximized(metric string) bool {
	return dataset.Maximized(strings.TrimPrefix(metric, validationPrefix))
}

// FavoursRareClasses reports whether the goal weighs all classes alike, whatever their size.
func (g Goal) FavoursRareClasses() bool {
	return g.judge == validationPrefix+dataset.BalancedAccuracy || g.judge == validationPrefix+dataset.F1
}

// Better reports whether one epoch beats another. Accuracies often tie, and the loss then decides.
func (g Goal) Better(a, b Metrics) bool {
	name := g.judge
	if a[name] == b[name] {
		name = validationPrefix + dataset.Loss
	}
	if Maximized(name) {
		return a[name] > b[name]
	}
	return a[name] < b[name]
}

// Format gives the metrics as pairs for a log line.
func (g Goal) Format(m Metrics) string {
	var pairs []string
	for _, name := range g.Names {
		if name != modelSize {
			pairs = append(pairs, fmt.Sprintf("%s=%.6g", name, m[name]))
		}
	}
	return strings.Join(pairs, " ")
}
