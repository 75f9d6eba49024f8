package surrogate

import "slices"

// learnFailure learns where trials fail, by regression on a label. It moves the
// failures that it expects to recur to the start of seen.failed, and counts them
// as doomed. If failures strike at random, as on a bad node, it removes them
// all: they say nothing about their points.
func (m *model) learnFailure(seen *evidence) (doomed int, err error) {
	if len(seen.failed) == 0 {
		return 0, nil
	}
	labels := slices.Concat(make([]float64, len(seen.results)), slices.Repeat([]float64{1}, len(seen.failed)))
	r := m.failure
	if err := r.learn(sample{points: seen.visited()[:len(labels)], values: labels}, seen.total); err != nil {
		return 0, err
	}
	if byChance := float64(len(labels)) / 2; r.process.Surprise(r.Settings) > byChance {
		seen.failed = nil
		return 0, nil
	}
	halfway := (r.warp.apply(0) + r.warp.apply(1)) / 2
	m.hurdles = append(m.hurdles, hurdle{r, halfway})
	r.predict(seen.failed, 0)
	seen.failed = slices.Clone(seen.failed)
	for i, label := range r.means {
		if label > halfway {
			seen.failed[doomed], seen.failed[i] = seen.failed[i], seen.failed[doomed]
			doomed++
		}
	}
	return doomed, nil
}
