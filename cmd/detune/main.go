// Command detune tunes hyperparameters by adaptive differential evolution.
package main

import "os"

func main() {
	a := &app{in: os.Stdin, out: os.Stdout, errOut: os.Stderr}
	os.Exit(a.execute(os.Args[1:]))
}
