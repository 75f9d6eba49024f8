package fnbench

import (
	"context"
	"errors"
	"math"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/detune-ml/detune/objectives/testfn"
	"github.com/detune-ml/detune/tuner/de"
	"github.com/detune-ml/detune/tuner/search"
)

// trace is the record of one run, with one entry for each generation.
type trace struct {
	best, mdv    []float64
	improvements int
}

// Run does all runs, on every core, and returns a result for each function and
// algorithm. These do not depend on the number of cores. progress is called now
// and then, on the caller's goroutine, with the share of the work that is done.
func (p *Plan) Run(ctx context.Context, progress func(share float64)) ([]Result, error) {
	c := p.config
	traces := make([]trace, len(c.Functions)*len(p.entrants)*c.Runs)
	pairOf := func(job int) (entrant, string) {
		return p.entrants[job/c.Runs%len(p.entrants)], c.Functions[job/c.Runs/len(p.entrants)]
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var taken, generations atomic.Int64
	tick := func() bool { generations.Add(1); return ctx.Err() == nil }
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for job := int(taken.Add(1) - 1); job < len(traces) && ctx.Err() == nil; job = int(taken.Add(1) - 1) {
				e, function := pairOf(job)
				var err error
				if traces[job], err = c.runOnce(e, function, c.Seed+uint64(job%c.Runs), tick); err != nil {
					cancel(err)
				}
			}
		})
	}
	await(&workers, func() { progress(float64(generations.Load()) / float64(len(traces)*c.Generations)) })
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	var results []Result
	for job := 0; job < len(traces); job += c.Runs {
		e, function := pairOf(job)
		results = append(results, c.summarise(e, function, traces[job:job+c.Runs]))
	}
	return results, nil
}

func await(workers *sync.WaitGroup, meanwhile func()) {
	done := make(chan struct{})
	go func() { workers.Wait(); close(done) }()
	ticker := time.NewTicker(100 * time.Millisecond)
	defer ticker.Stop()
	for {
		select {
		case <-done:
			return
		case <-ticker.C:
			meanwhile()
		}
	}
}

// A searcher gives points, and takes the loss at each before the next.
type searcher interface {
	Next() []float64
	Report(loss float64) *search.Generation
}

// runOnce samples its curves by evaluations, not by the algorithm's own
// generations, so that those with a local search or a changing size line up with
// the rest. It calls tick at each sample, and stops if that returns false.
func (c Config) runOnce(e entrant, function string, seed uint64, tick func() bool) (t trace, err error) {
	f, err := testfn.New(function, c.Dim)
	if err != nil {
		return t, err
	}
	if c.Shift {
		f = f.Shifted()
	}
	s, err := e.start(de.Box{Dim: c.Dim, Low: -f.Bound, High: f.Bound, Evaluations: c.evaluations(), Seed: seed})
	if err != nil {
		return t, err
	}
	best := math.Inf(1)
	var last *search.Generation
	for generation := range c.Generations + 1 {
		for range c.stride() {
			loss := f.Eval(s.Next())
			if loss < best {
				best = loss
				t.improvements++
			}
			if ended := s.Report(loss); ended != nil {
				last = ended
			}
		}
		if generation == 0 {
			continue
		}
		t.best = append(t.best, best)
		for last != nil && len(t.mdv) < generation {
			t.mdv = append(t.mdv, last.MDV)
		}
		if !tick() {
			return t, errors.New("stopped")
		}
	}
	t.improvements-- // the first result improved on nothing
	return t, nil
}

func (e entrant) start(box de.Box) (searcher, error) {
	if e.Evolves {
		return de.NewRun(e.Name, e.options, box)
	}
	return newBaseline(e, box)
}
