// Package wandb runs the scripts of Weights & Biases sweeps, unchanged and offline.
package wandb

// Sweep holds what a sweep's trials need beyond an ordinary command.
type Sweep struct{}
