package surrogate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// covers reports whether a is nowhere worse than b.
func covers(a, b []float64) bool {
	for i := range a {
		if a[i] > b[i] {
			return false
		}
	}
	return true
}

// paretoFront returns the distinct losses that no other covers, thinned to at most limit.
func paretoFront(losses [][]float64, limit int) [][]float64 {
	var front [][]float64
	for _, loss := range losses {
		if !slices.ContainsFunc(front, func(kept []float64) bool { return covers(kept, loss) }) {
			front = append(slices.DeleteFunc(front, func(kept []float64) bool { return covers(loss, kept) }), loss)
		}
	}
	for len(front) > limit {
		crowded := mostCrowded(front)
		front = slices.Delete(front, crowded, crowded+1)
	}
	return front
}

// mostCrowded returns the losses with the least crowding distance, as in NSGA-II.
func mostCrowded(losses [][]float64) int {
	room, order := make([]float64, len(losses)), make([]int, len(losses))
	for objective := range losses[0] {
		for i := range order {
			order[i] = i
		}
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(losses[a][objective], losses[b][objective]) })
		at := func(rank int) float64 { return losses[order[rank]][objective] / 2 } // halved, so that no difference overflows
		last := len(order) - 1
		if span := at(last) - at(0); span > 0 {
			room[order[0]], room[order[last]] = math.Inf(1), math.Inf(1)
			for rank := 1; rank < last; rank++ {
				room[order[rank]] += (at(rank+1) - at(rank-1)) / span
			}
		}
	}
	return floats.MinIdx(room)
}

// region is the part of the space of losses that would add to a front's
// hypervolume, cut into disjoint boxes.
type region struct {
	// edges has, for each objective, the rising values at which boxes begin and
	// end. The first is minus infinity.
	edges [][]float64
	boxes []box
}

// box holds the indices of its lower and upper edge in each objective.
type box struct{ low, high [maxObjectives]int }

const maxObjectives = 4

// newRegion returns what lies below the reference point and is not covered by the front.
func newRegion(front [][]float64, reference []float64) region {
	var r region
	var whole box
	for objective, limit := range reference {
		edges := []float64{math.Inf(-1), limit}
		for _, loss := range front {
			edges = append(edges, min(loss[objective], limit))
		}
		slices.Sort(edges)
		edges = slices.Compact(edges)
		r.edges, whole.high[objective] = append(r.edges, edges), len(edges)-1
	}
	r.boxes = []box{whole}
	// In this order a cut along the first objective is final, which keeps the boxes few.
	for _, loss := range slices.SortedFunc(slices.Values(front), slices.Compare) {
		r.remove(loss)
	}
	return r
}

// remove takes out all that one point of the front covers.
func (r *region) remove(loss []float64) {
	corner := make([]int, len(loss))
	for objective, value := range loss {
		corner[objective], _ = slices.BinarySearch(r.edges[objective], value)
	}
	var kept []box
	for _, b := range r.boxes {
		if !b.reachesBeyond(corner) {
			kept = append(kept, b)
			continue
		}
		for objective, cut := range corner {
			if b.low[objective] < cut {
				below := b
				below.high[objective], b.low[objective] = cut, cut
				kept = append(kept, below)
			}
		}
	}
	r.boxes = kept
}

func (b box) reachesBeyond(corner []int) bool {
	for objective, cut := range corner {
		if b.high[objective] <= cut {
			return false
		}
	}
	return true
}

// gain returns the expected volume of the region that a result covers. For each
// objective, shortfalls has how far the result is expected to lie below each edge.
func (r *region) gain(shortfalls [][]float64) float64 {
	var total float64
	for i := range r.boxes {
		volume := 1.0
		for objective, below := range shortfalls {
			volume *= below[r.boxes[i].high[objective]] - below[r.boxes[i].low[objective]]
		}
		total += volume
	}
	return total
}
