package fnbench

import (
	"fmt"
	"io"
	"slices"
	"text/tabwriter"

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
	r.Mean, r.Median = mean(r.Errors), median(r.Errors)
	if len(runs) > 1 {
		r.Std = stat.StdDev(r.Errors, nil)
	}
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

// WriteTable prints the results for a person to read.
func WriteTable(w io.Writer, results []Result) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "FUNCTION\tALGORITHM\tMEAN ERROR\tMEDIAN\tSTD\tMEAN MDV\tIMPROVEMENTS")
	for _, r := range results {
		mdv := "-"
		if len(r.MDV) > 0 {
			mdv = fmt.Sprintf("%.3g", mean(r.MDV))
		}
		fmt.Fprintf(table, "%s\t%s\t%.2e\t%.2e\t%.2e\t%s\t%.0f\n", r.Function, r.Algorithm, r.Mean, r.Median, r.Std, mdv, r.Improvements)
	}
	return table.Flush()
}
