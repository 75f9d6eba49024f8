package studyfile

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/detune-ml/detune/tuner/prune"
)

// lastRung is beyond the steps of any real trial.
const lastRung = 1e7

func (r *reader) readEarlyTerminate(v value) {
	if !v.isSet() {
		return
	}
	config := &prune.Config{Method: "asha"}
	isClean := r.clean(func() {
		s := v.sweepSection("{type: hyperband, min_iter: 3}", "type", "min_iter", "max_iter", "s", "eta", "strict")
		s.need("type", "add type: hyperband").keyword("hyperband")
		first, count := s.get("min_iter").whole(1), s.get("s").whole(1)
		config.Steps, config.Eta = s.get("max_iter").whole(1), s.get("eta").numberOr(3)
		switch {
		case config.Eta <= 1:
			s.get("eta").expected("a number above 1")
		case config.Steps > 0 && count > 0:
			config.Rungs = rungs(float64(config.Steps)/config.Eta, 1/config.Eta, count, config.Steps)
		case first > 0:
			config.Rungs = rungs(float64(first), config.Eta, math.MaxInt, config.Steps)
		default:
			s.need("min_iter", "hyperband needs min_iter, or max_iter and s")
		}
	})
	switch {
	case !isClean:
	case len(config.Rungs) == 0:
		r.notice(v.line, "early_terminate has no rung below max_iter, so no trial is stopped early")
	default:
		r.Config.Prune, r.places.prune = config, v.line
		r.understood("early_terminate: successive halving keeps 1 trial in %g at steps %s", config.Eta, shortList(config.Rungs))
	}
}

// rungs returns up to count terms of a geometric series, as steps below end, if that is set.
func rungs(step, factor float64, count, end int) (steps []int) {
	const most = 100
	for range min(count, most) {
		whole := int(step + 1e-9) // 27/3/3 must not become 2
		if step > lastRung && factor > 1 || whole < 1 || end > 0 && whole >= end {
			break
		}
		steps, step = append(steps, whole), step*factor
	}
	slices.Sort(steps)
	return slices.Compact(steps)
}

func shortList(steps []int) string {
	const shown = 5
	text := strings.ReplaceAll(strings.Trim(fmt.Sprint(steps[:min(len(steps), shown)]), "[]"), " ", ", ")
	if len(steps) > shown {
		text += ", ..."
	}
	return text
}
