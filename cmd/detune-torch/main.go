//go:build torch

// Command detune-torch is a detune plugin that tunes an MLP or a CNN on a CSV
// file, and applies the result to other files. Build it with "make torch".
package main

import (
	"os"
	"syscall"

	"github.com/detune-ml/detune/objectives/torch"
)

func main() {
	shortenSpinning()
	torch.Main(torch.Model{})
}

// shortenSpinning starts the program over with OpenMP's threads told to sleep
// sooner. By default they spin for milliseconds after every operation, which on a
// busy machine slows training many times over. OpenMP reads this before main runs.
func shortenSpinning() {
	if os.Getenv("GOMP_SPINCOUNT") != "" || os.Getenv("OMP_WAIT_POLICY") != "" {
		return
	}
	if self, err := os.Executable(); err == nil && os.Setenv("GOMP_SPINCOUNT", "3000") == nil {
		_ = syscall.Exec(self, os.Args, os.Environ()) // if it fails, the default holds
	}
}
