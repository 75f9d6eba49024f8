package surrogate

import (
	"maps"
	"slices"

	"github.com/detune-ml/detune/tuner/search"
)

// memory chooses the trials that the model sees once there are too many: the
// best, the latest, and a sample of the rest. It is a function of the
// history alone, so it is rebuilt on resume, not saved.
type memory struct {
	capacity int
	seen     int // the number of finished trials that elite takes account of
	elite    []contender
}

// contender is one of the best trials.
type contender struct {
	index    int // in the history
	beatenBy int // the number of other contenders that are better
}

// recall returns at most capacity of the finished trials, in their order.
func (m *memory) recall(finished []search.Trial) []search.Trial {
	if len(finished) <= m.capacity {
		return finished
	}
	for ; m.seen < len(finished); m.seen++ {
		m.admit(finished, m.seen)
	}
	chosen := make(map[int]bool, m.capacity)
	for _, c := range m.elite {
		chosen[c.index] = true
	}
	share := m.capacity / 4
	for i := range share {
		// Squaring favours the start of the study, which covers the space most evenly.
		chosen[i+(len(finished)-share)*i*i/(share*share)] = true
	}
	for latest := len(finished) - 1; len(chosen) < m.capacity; latest-- {
		chosen[latest] = true
	}
	trials := make([]search.Trial, 0, m.capacity)
	for _, index := range slices.Sorted(maps.Keys(chosen)) {
		trials = append(trials, finished[index])
	}
	return trials
}

// admit enters a trial among the elite, and then drops the weakest if there are too many.
func (m *memory) admit(finished []search.Trial, index int) {
	if finished[index].Failed() {
		return
	}
	newcomer := contender{index: index}
	for i, c := range m.elite {
		if finished[c.index].Beats(finished[index].Result) {
			newcomer.beatenBy++
		} else if finished[index].Beats(finished[c.index].Result) {
			m.elite[i].beatenBy++
		}
	}
	if m.elite = append(m.elite, newcomer); len(m.elite) > m.capacity/2 {
		// Beating is transitive, so the weakest beats nobody, and no count changes.
		weakest := m.weakest(finished)
		m.elite = slices.Delete(m.elite, weakest, weakest+1)
	}
}

// weakest returns the contender that most others beat. Among equals, as on a
// crowded Pareto front, it is the one whose losses lie closest to another's.
func (m *memory) weakest(finished []search.Trial) int {
	most := 0
	for i, c := range m.elite {
		if c.beatenBy > m.elite[most].beatenBy {
			most = i
		}
	}
	if m.elite[most].beatenBy > 0 {
		return most
	}
	losses := make([][]float64, len(m.elite))
	for i, c := range m.elite {
		losses[i] = finished[c.index].Losses
	}
	return mostCrowded(losses)
}
