package de

import (
	"fmt"
	"slices"
	"strings"
)

// suggest ends an error about an unknown name with the nearest known one.
func suggest(name string, known []string) string {
	if len(known) == 0 {
		return "it takes none"
	}
	name = strings.ToLower(name)
	nearest := slices.MinFunc(known, func(a, b string) int { return edits(name, a) - edits(name, b) })
	list := "choose from " + strings.Join(known, ", ")
	if edits(name, nearest) > max(len(name), len(nearest))/2 {
		return list
	}
	return fmt.Sprintf("did you mean %q? Otherwise %s", nearest, list)
}

// edits is the Levenshtein distance.
func edits(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
