//go:build man

package main

import (
	"log"
	"os"

	"github.com/spf13/cobra/doc"
)

// Built with the tag man, the program writes its manual pages into the folder
// that it is given. That keeps the Markdown converter out of the real binary.
func init() {
	root := newRootCommand(&app{})
	root.DisableAutoGenTag = true
	if err := doc.GenManTree(root, &doc.GenManHeader{Section: "1", Source: "detune", Manual: "detune manual"}, os.Args[1]); err != nil {
		log.Fatal(err)
	}
	os.Exit(0)
}
