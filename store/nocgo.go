//go:build !cgo

package store

// SQLite is C. This stops a build without cgo with a message that says so.
var _ = detune_needs_cgo__install_a_C_compiler_and_set_CGO_ENABLED_to_1
