package measure

import (
	"io"
	"maps"
	"math"
	"path/filepath"
	"slices"

	"github.com/detune-ml/detune/internal/metricline"
	"github.com/detune-ml/detune/tuner"
)

const (
	// mostDetailed bounds the earlier steps that are remembered with their other metrics.
	mostDetailed = 10_000
	afterAll     = math.MaxInt
)

// history is what a trial's earlier attempts left in its log or its own file.
// It implements tuner.Reporter, to be filled by a reader.
type history struct {
	steps  []step
	others map[int]map[string]float64 // by step
	latest map[string]float64
}

func readHistory(path string, options metricline.Options, job tuner.Job) *history {
	h := &history{others: map[int]map[string]float64{}, latest: map[string]float64{}}
	if path != "" && isOwn(path, job) {
		_ = (&follower{path: path, options: options, replay: &replay{Reporter: h}}).close()
	} else if path == "" {
		if log, _, err := open(filepath.Join(job.Dir, tuner.LogFile)); err == nil {
			defer log.Close()
			reader := metricline.NewReader(options, h)
			_, _ = io.Copy(reader, log) // what came before a fault still counts
			_ = reader.Close()
		}
	}
	return h
}

func (h *history) Step(number int, value float64, others map[string]float64) error {
	for len(h.steps) > 0 && h.steps[len(h.steps)-1].number >= number {
		delete(h.others, h.steps[len(h.steps)-1].number)
		h.steps = h.steps[:len(h.steps)-1]
	}
	h.steps = append(h.steps, newStep(number, value))
	if len(h.others) < mostDetailed {
		h.others[number] = maps.Clone(others)
	}
	maps.Copy(h.latest, others)
	return nil
}

func (h *history) Set(name string, value float64) { h.latest[name] = value }
func (h *history) Result(float64)                 {}

// resumed reports earlier attempts' steps ahead of this one's first. A script
// that goes on from a checkpoint does not print them again, and the tuner may
// have been stopped before it stored them all.
type resumed struct {
	tuner.Reporter
	earlier *history // nil once reported
	// known is the last step that the tuner has. Those before it have been judged.
	known int
	err   error
}

// catchUp reports the earlier steps that precede the given one.
func (r *resumed) catchUp(before int) error {
	h := r.earlier
	if r.earlier = nil; h == nil {
		return r.err
	}
	steps := slices.DeleteFunc(h.steps, func(s step) bool { return s.number >= before })
	for i, s := range steps {
		if i+1 < len(steps) && steps[i+1].number <= r.known {
			continue
		}
		if r.err = r.Reporter.Step(s.number, s.value(), h.others[s.number]); r.err != nil {
			return r.err
		}
	}
	if len(steps) > 0 && len(steps) == len(h.steps) {
		for name, value := range h.latest {
			r.Reporter.Set(name, value)
		}
	}
	return nil
}

func (r *resumed) Step(number int, value float64, others map[string]float64) error {
	if err := r.catchUp(number); err != nil {
		return err
	}
	return r.Reporter.Step(number, value, others)
}

func (r *resumed) Set(name string, value float64) {
	if r.earlier != nil {
		r.earlier.latest[name] = value
	}
	r.Reporter.Set(name, value)
}

func (r *resumed) Result(value float64) {
	if r.catchUp(afterAll) == nil {
		r.Reporter.Result(value)
	}
}
