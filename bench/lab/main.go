// Command lab runs one study in memory for bench/experiment.py, with no database
// and no process for a trial. It reads the study as a line of JSON, and then, for
// each trial, writes a line of parameters and reads a line with the loss.
package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"

	"github.com/detune-ml/detune/tuner/search"
	"github.com/detune-ml/detune/tuner/space"
	"github.com/detune-ml/detune/tuner/surrogate"
)

type study struct {
	Parameters []space.Param
	Algorithm  string
	Options    map[string]any
	Trials     int
	Seed       uint64
}

func main() {
	if err := run(os.Stdin, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "lab:", err)
		os.Exit(1)
	}
}

func run(stdin io.Reader, stdout io.Writer) error {
	in, out := json.NewDecoder(stdin), json.NewEncoder(stdout)
	var s study
	if err := in.Decode(&s); err != nil {
		return fmt.Errorf("reading the study: %w", err)
	}
	searched, err := space.New(s.Parameters)
	if err != nil {
		return err
	}
	problem := search.Problem{Space: searched, Objectives: 1, Budget: s.Trials, Workers: 1, Seed: s.Seed}
	algorithm, err := surrogate.New(cmp.Or(s.Algorithm, "arde"), s.Options, problem)
	if err != nil {
		return err
	}
	history := search.NewHistory(searched, false)
	for id := range s.Trials {
		proposal, err := algorithm.Ask(id, history)
		if err != nil {
			return err
		}
		trial := search.Trial{ID: id, Point: searched.Snap(proposal.Point), Result: search.Result{Losses: []float64{0}}}
		if err := out.Encode(searched.Decode(trial.Point)); err != nil {
			return err
		}
		if err := in.Decode(&trial.Losses[0]); err != nil {
			return fmt.Errorf("reading the loss of trial %d: %w", id, err)
		}
		history.Finish(trial)
		algorithm.Tell(trial, history)
	}
	return nil
}
