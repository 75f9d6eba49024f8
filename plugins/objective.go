// Package plugins turns a Go program into a detune plugin: a process that lives
// as long as its worker and runs one trial after another, so that data loads
// once. Whatever it prints goes to the log of the trial under way.
//
// A program calls Serve with a Func, or with its own Objective, which may also be
// a Configurer and a Describer.
package plugins

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"runtime"
	"strings"

	"github.com/detune-ml/detune/tuner/space"
)

// Objective runs trials, one at a time.
type Objective interface {
	// Run returns the trial's first metric. It should return soon after ctx ends
	// or a report fails, or else the process is killed. An error or a panic fails
	// the trial, and the process goes on to the next.
	Run(ctx context.Context, t *Trial) (float64, error)
}

// Func is an Objective that needs no set-up.
type Func func(ctx context.Context, t *Trial) (float64, error)

// Run implements Objective.
func (f Func) Run(ctx context.Context, t *Trial) (float64, error) { return f(ctx, t) }

// Configurer is an Objective that takes objective.config, or has data to load.
type Configurer interface {
	// Configure is called once in each process, before anything else.
	Configure(ctx context.Context, setup Setup) error
}

// Describer is an Objective that declares its own parameters or metrics.
type Describer interface {
	// Describe is called after Configure, so it may depend on the config.
	Describe() Description
}

// Setup is what a process learns at its start.
type Setup struct {
	// Config is the study file's objective.config, or empty.
	Config json.RawMessage
	// Worker is this process's place among the Workers, from 0.
	Worker, Workers int
	// Metrics names the study file's metrics; a trial reports and returns the
	// first. It may be empty if the file leaves them to Describe.
	Metrics []string
}

// Decode reads Config into the struct that target points to, whose fields keep
// their values where Config is silent. An unknown key is an error.
func (s Setup) Decode(target any) error {
	if len(s.Config) == 0 {
		return nil
	}
	decoder := json.NewDecoder(bytes.NewReader(s.Config))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(target)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && mismatch.Field != "" {
		return fmt.Errorf("objective.config.%s: got %s, want %s", mismatch.Field, mismatch.Value, mismatch.Type)
	}
	if err != nil {
		return errors.New("objective.config: " + strings.Replace(err.Error(), "json: unknown field", "unknown key", 1))
	}
	return nil
}

// Cores is this process's share of the machine's cores, at least 1.
func (s Setup) Cores() int { return max(1, runtime.GOMAXPROCS(0)/max(1, s.Workers)) }

// Description is what a study file may leave out. The file's own entries win.
type Description struct {
	Parameters []space.Param
	Metrics    []Metric
	// Notices are shown to the user once, at the start of a run.
	Notices []string
}

// Metric is a value to optimise.
type Metric struct {
	Name     string
	Maximize bool
	// TakeBest makes a trial's result its best report, not its last.
	TakeBest bool
}
