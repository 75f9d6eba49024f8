// Package wandb runs the scripts of Weights & Biases sweeps, unchanged and offline.
package wandb

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/detune-ml/detune/tuner"
)

// configFile, in a trial's folder, holds its parameters as the script sees them.
const configFile = "sweep-config.json"

// Sweep holds what a sweep's trials need beyond an ordinary command.
type Sweep struct {
	// Paths holds the keys that lead to each nested parameter, by its name. Any
	// other name is one key, even if it has dots.
	Paths map[string][]string `json:"paths,omitempty"`
}

// Prepare writes the trial's config and the stand-in wandb module, and returns
// the trial's command line and what it adds to the environment.
func (s *Sweep) Prepare(command []string, job tuner.Job) (args, env []string, err error) {
	if job.Dir == "" {
		return nil, nil, errors.New("a sweep's trial needs a folder")
	}
	if unset := UnsetVariables(command); len(unset) > 0 {
		return nil, nil, fmt.Errorf("%w: the sweep's command needs the environment variable %s, which is not set", tuner.ErrAbort, unset[0])
	}
	if err := s.write(job); err != nil {
		return nil, nil, fmt.Errorf("%w: preparing the sweep's trial: %w", tuner.ErrAbort, err)
	}
	return s.Line(command, job), s.Env(job), nil
}

// Env returns the variables by which a prepared trial finds the stand-in module and its config.
func (s *Sweep) Env(job tuner.Job) []string {
	modules := filepath.Join(filepath.Dir(job.Dir), folderName())
	if own := os.Getenv("PYTHONPATH"); own != "" {
		modules += string(os.PathListSeparator) + own
	}
	return []string{"PYTHONPATH=" + modules, "DETUNE_SWEEP_CONFIG=" + configPath(job)}
}

func (s *Sweep) write(job tuner.Job) error {
	if err := os.MkdirAll(job.Dir, 0o777); err != nil {
		return err
	}
	if err := os.WriteFile(configPath(job), []byte(s.config(job.Params).json()+"\n"), 0o666); err != nil {
		return err
	}
	return install(filepath.Dir(job.Dir))
}

func configPath(job tuner.Job) string { return filepath.Join(job.Dir, configFile) }
