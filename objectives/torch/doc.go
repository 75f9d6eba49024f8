// Package torch tunes neural networks on a CSV file, through gotch and libtorch.
// It is the whole of the detune-torch plugin, and gives a program with a gotch
// model of its own the same data handling, training loop and predict command:
//
//	func main() {
//		torch.Main(torch.Model{Name: "residual", Parameters: parameters, Build: build})
//	}
//
// It compiles only with the build tag torch; docs/torch.md tells how.
package torch
