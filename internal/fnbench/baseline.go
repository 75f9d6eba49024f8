package fnbench

import (
	"strconv"

	"github.com/detune-ml/detune/tuner/de"
	"github.com/detune-ml/detune/tuner/search"
	"github.com/detune-ml/detune/tuner/space"
)

// baseline runs random or grid search, which ignore results, over a box.
type baseline struct {
	algorithm search.Algorithm
	history   *search.History // stays empty
	box       de.Box
	point     []float64
	asked     int
}

func newBaseline(e entrant, box de.Box) (*baseline, error) {
	params := make([]space.Param, box.Dim)
	for i := range params {
		params[i] = space.Param{Name: strconv.Itoa(i), Type: space.Float, Max: 1}
	}
	cube, err := space.New(params)
	if err != nil {
		return nil, err
	}
	problem := search.Problem{Space: cube, Objectives: 1, Budget: box.Evaluations, Workers: 1, Seed: box.Seed}
	algorithm, err := de.New(e.Name, e.options, problem)
	return &baseline{algorithm, search.NewHistory(cube, true), box, make([]float64, box.Dim), 0}, err
}

// Next repeats the last point once a grid is used up.
func (b *baseline) Next() []float64 {
	if b.algorithm == nil {
		return b.point
	}
	proposal, err := b.algorithm.Ask(b.asked, b.history)
	if b.asked++; err != nil {
		b.algorithm = nil
	}
	for i, gene := range proposal.Point {
		b.point[i] = b.box.Low + gene*(b.box.High-b.box.Low)
	}
	return b.point
}

func (b *baseline) Report(float64) *search.Generation { return nil }
