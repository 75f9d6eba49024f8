//go:build torch

// Command detune-torch is a detune plugin that tunes an MLP or a CNN on a CSV
// file, and applies the result to other files. Build it with "make torch".
package main

import "github.com/detune-ml/detune/objectives/torch"

func main() { torch.Main(torch.Model{}) }
