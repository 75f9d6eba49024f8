package analysis

import (
	"math"
	"math/rand/v2"
)

const (
	// cutsPerAxis is how many random cuts of each parameter compete for a node.
	cutsPerAxis = 3
	// minSplit is the fewest trials that are still divided.
	minSplit = 4
)

// cut divides rows in two by one parameter.
type cut struct {
	axis      int
	threshold float64
	// levels, if not 0, is the seed of a random subset of an unordered parameter's levels.
	levels       uint64
	inactiveLeft bool
}

func (c *cut) left(x float64) bool {
	switch {
	case math.IsNaN(x):
		return c.inactiveLeft
	case c.levels != 0:
		hash := (c.levels + uint64(x)) * 0x9e3779b97f4a7c15
		return (hash^hash>>32)*0xd6e8feb86659fd93>>63 == 0
	}
	return x <= c.threshold
}

// node is a regression tree. A leaf has no children.
type node struct {
	cut
	low, high *node
	mean      float64
}

func (n *node) predict(row []float64) float64 {
	for n.low != nil {
		if n.left(row[n.axis]) {
			n = n.low
		} else {
			n = n.high
		}
	}
	return n.mean
}

// grower grows extremely randomised trees (Geurts, Ernst and Wehenkel, 2006).
// Their cuts fall anywhere in a node's range, not where the trials are dense,
// and a parameter with many values gets no more chances than one with two.
type grower struct {
	domain
	columns [][]float64
	losses  []float64
	random  *rand.Rand
}

// grow builds the tree of the given trials, and reorders them.
func (g grower) grow(members []int) *node {
	var sum float64
	for _, i := range members {
		sum += g.losses[i]
	}
	n := &node{mean: sum / float64(len(members))}
	if len(members) < minSplit {
		return n
	}
	const negligible = 1e-18
	bestGain := negligible
	// Starting anywhere keeps ties from always going to the first parameter.
	start := g.random.IntN(len(g.columns))
	for offset := range g.columns {
		if c, gain := g.bestCut((start+offset)%len(g.columns), members, n.mean); gain > bestGain*(1+1e-9) {
			n.cut, bestGain = c, gain
		}
	}
	if bestGain == negligible {
		return n
	}
	split := 0
	for at, i := range members {
		if n.left(g.columns[n.axis][i]) {
			members[at], members[split] = members[split], i
			split++
		}
	}
	n.low, n.high = g.grow(members[:split]), g.grow(members[split:])
	return n
}

func (g grower) bestCut(axis int, members []int, mean float64) (best cut, bestGain float64) {
	low, high := math.Inf(1), math.Inf(-1)
	for _, i := range members {
		x := g.columns[axis][i]
		if x < low {
			low = x
		}
		if x > high {
			high = x
		}
	}
	if low >= high {
		return cut{}, 0
	}
	for range cutsPerAxis {
		c := cut{axis: axis, threshold: low + g.random.Float64()*(high-low), inactiveLeft: g.random.IntN(2) == 0}
		if g.axes[axis].Unordered {
			c.levels = g.random.Uint64() | 1
			for c.left(low) == c.left(high) && g.axes[axis].Levels <= 2 {
				c.levels = g.random.Uint64() | 1
			}
		}
		if gain := g.gain(&c, members, mean); gain > bestGain {
			best, bestGain = c, gain
		}
	}
	return best, bestGain
}

// gain is the squared error that the cut removes.
func (g grower) gain(c *cut, members []int, mean float64) float64 {
	var count, sum float64
	column := g.columns[c.axis]
	for _, i := range members {
		if c.left(column[i]) {
			count++
			sum += g.losses[i] - mean
		}
	}
	all := float64(len(members))
	if count == 0 || count == all {
		return 0
	}
	return sum * sum * all / (count * (all - count))
}
