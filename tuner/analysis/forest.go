package analysis

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"
)

const trees = 64

// forest is a model of the loss over the whole space.
type forest struct {
	trees []*node
	// fit is the share of the variance that it predicts in trials that a tree did not see.
	fit float64
}

func newForest(d domain, seen []observation, losses []float64, random *rand.Rand) forest {
	g := grower{d, make([][]float64, len(d.axes)), losses, random}
	for axis := range g.columns {
		for _, o := range seen {
			g.columns[axis] = append(g.columns[axis], o.row[axis])
		}
	}
	// Each tree leaves out one fold, so every trial is predicted equally often.
	const folds = 4
	var f forest
	predicted := make([]float64, len(seen))
	for range trees / folds {
		order := random.Perm(len(seen))
		for fold := range folds {
			from, to := fold*len(seen)/folds, (fold+1)*len(seen)/folds
			tree := g.grow(append(append([]int{}, order[:from]...), order[to:]...))
			for _, i := range order[from:to] {
				predicted[i] += tree.predict(seen[i].row) / (trees / folds)
			}
			f.trees = append(f.trees, tree)
		}
	}
	f.fit = max(stat.RSquaredFrom(predicted, losses, nil), 0)
	return f
}

func (f forest) predict(row []float64) float64 {
	var sum float64
	for _, tree := range f.trees {
		sum += tree.predict(row)
	}
	return sum / float64(len(f.trees))
}
