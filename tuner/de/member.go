package de

import (
	"slices"

	"github.com/detune-ml/detune/tuner/search"
)

// A member is a point and, once it has been run, its result.
type member struct {
	X      vector `json:"x,omitempty"`
	Past   vector `json:"past,omitempty"` // see historian
	Losses vector `json:"losses,omitempty"`
	Excess vector `json:"excess,omitempty"`
	Pruned bool   `json:"pruned,omitempty"`
}

func (m *member) result() search.Result {
	return search.Result{Losses: m.Losses, Excess: m.Excess, Pruned: m.Pruned}
}

func (m *member) setResult(r search.Result) {
	m.Losses, m.Excess, m.Pruned = append(m.Losses[:0], r.Losses...), append(m.Excess[:0], r.Excess...), r.Pruned
}

func (m *member) beats(other *member) bool { return m.result().Beats(other.result()) }

// covers reports whether m is at least as good as other in every respect.
func (m *member) covers(other *member) bool {
	mine, theirs := m.result(), other.result()
	return mine.Beats(theirs) || compare(&mine, &theirs) == 0
}

func (m *member) clone() *member {
	return &member{slices.Clone(m.X), slices.Clone(m.Past), slices.Clone(m.Losses), slices.Clone(m.Excess), m.Pruned}
}

// A trial is a member on probation.
type trial struct {
	ID     int     `json:"id"`
	Member *member `json:"member"`
	// Bred is false for a point that was drawn at random or came from a user.
	Bred   bool    `json:"bred,omitzero"`
	Recipe Recipe  `json:"recipe,omitzero"`
	Value  float64 `json:"value,omitzero"` // as in Outcome
}

// spares recycles members, so that a long run allocates none.
type spares []*member

func (s *spares) put(m *member) { *s = append(*s, m) }

func (s *spares) get(dim int) *member {
	if len(*s) == 0 {
		return &member{X: make(vector, dim)}
	}
	m := (*s)[len(*s)-1]
	*s = (*s)[:len(*s)-1]
	m.forget()
	return m
}

// forget leaves only the point.
func (m *member) forget() {
	m.Past = m.Past[:0]
	m.setResult(search.Result{})
}
