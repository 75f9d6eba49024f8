package dataset

import (
	"math"
	"math/rand/v2"
)

// split holds out a share of each class. A class keeps at least one row for
// training, and gives at least one for validation if it has two.
func split(all examples, t Target, share float64, seed uint64) (train, validation examples) {
	groups := make([][]int, max(1, len(t.Classes)))
	for _, i := range rand.New(rand.NewPCG(seed, 0)).Perm(len(all.rows)) {
		class := 0
		if t.Task == Classification {
			class = int(all.truth[i])
		}
		groups[class] = append(groups[class], i)
	}
	heldOut := make([]bool, len(all.rows))
	for _, group := range groups {
		size := max(1, int(math.Round(share*float64(len(group)))))
		for _, i := range group[:min(size, len(group)-1)] {
			heldOut[i] = true
		}
	}
	for i, row := range all.rows {
		if heldOut[i] {
			validation.add(row, all.truth[i])
		} else {
			train.add(row, all.truth[i])
		}
	}
	return train, validation
}
