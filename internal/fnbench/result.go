package fnbench

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Result sums up the runs of one algorithm on one function.
type Result struct {
	Algorithm   string `json:"algorithm"`
	Function    string `json:"function"`
	Dim         int    `json:"dim"`
	Shifted     bool   `json:"shifted"`
	Evaluations int    `json:"evaluations"` // in each run
	// Mean, Median and Std are those of Errors, the final error of each run.
	Mean   float64   `json:"mean"`
	Median float64   `json:"median"`
	Std    float64   `json:"std"`
	Errors []float64 `json:"errors"`
	// Improvements is the mean number of times that a run's best got better.
	Improvements float64 `json:"improvements"`
	// MDV has, for each generation, the mean distance from target to trial. It is
	// empty for a baseline.
	MDV []float64 `json:"mdv"`
	// Convergence has the median error after each generation.
	Convergence []float64 `json:"convergence"`
}

func (c Config) summarise(e entrant, function string, runs []trace) Result {
	r := Result{Algorithm: e.label, Function: function, Dim: c.Dim, Shifted: c.Shift, Evaluations: c.evaluations()}
	var best, mdv [][]float64
	for _, t := range runs {
		r.Errors = append(r.Errors, t.best[len(t.best)-1])
		r.Improvements += float64(t.improvements)
		if best = append(best, t.best); len(t.mdv) > 0 {
			mdv = append(mdv, t.mdv)
		}
	}
	r.Improvements /= float64(len(runs))
	r.Mean, r.Median, r.Std = mean(r.Errors), median(r.Errors), deviation(r.Errors)
	r.Convergence, r.MDV = across(best, median), across(mdv, mean)
	return r
}

// across combines curves of equal length, point by point.
func across(curves [][]float64, combine func([]float64) float64) []float64 {
	if len(curves) == 0 {
		return []float64{}
	}
	combined, column := make([]float64, len(curves[0])), make([]float64, len(curves))
	for g := range combined {
		for i, curve := range curves {
			column[i] = curve[g]
		}
		combined[g] = combine(column)
	}
	return combined
}

func mean(values []float64) float64 { return stat.Mean(values, nil) }

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// deviation scales the values first: errors such as 1e-170 have no square.
func deviation(values []float64) float64 {
	largest := slices.Max(values)
	if len(values) < 2 || largest == 0 {
		return 0
	}
	scaled := make([]float64, len(values))
	for i, value := range values {
		scaled[i] = value / largest
	}
	return largest * stat.StdDev(scaled, nil)
}

// Rows gives the results as a table with a heading, for a person to read.
func Rows(results []Result) [][]string {
	rows := [][]string{{"function", "algorithm", "mean error", "median", "std", "mean MDV", "improvements"}}
	short := func(x float64) string { return fmt.Sprintf("%.2e", x) }
	for _, r := range results {
		mdv := "-"
		if len(r.MDV) > 0 {
			mdv = fmt.Sprintf("%.3g", mean(r.MDV))
		}
		rows = append(rows, []string{r.Function, r.Algorithm, short(r.Mean), short(r.Median), short(r.Std), mdv, fmt.Sprintf("%.0f", r.Improvements)})
	}
	return rows
}
