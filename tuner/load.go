package tuner

import (
	"errors"
	"fmt"
	"slices"
)

func (s *Study) load() error {
	s.unsaved.algorithm = true
	if s.options.Store == nil {
		return nil
	}
	saved, err := s.options.Store.Load(s.rule != nil)
	if err != nil || saved.Config == nil {
		return err
	}
	differences := s.config.differences(*saved.Config)
	hasResults := slices.ContainsFunc(saved.Trials, func(t Trial) bool { return t.State.HasValue() })
	// The result of a trial that is out would be told to the new trial of its number.
	out := slices.IndexFunc(saved.Trials, func(t Trial) bool { return t.State == Running && t.Worker == NoWorker })
	switch {
	case len(differences) > 0 && hasResults:
		return &ChangedError{Differences: differences}
	case len(differences) > 0 && out >= 0:
		return &ChangedError{Differences: differences, Awaiting: true}
	case len(differences) > 0 || saved.Broken || s.options.Afresh && !hasResults && out < 0:
		return s.beginAfresh()
	}
	return s.restore(saved)
}

func (s *Study) restore(saved Snapshot) error {
	if err := s.algorithm.Restore(saved.Algorithm); err != nil {
		return fmt.Errorf("the saved state of algorithm %s %w: %w", s.config.Algorithm.Name, ErrUnreadable, err)
	}
	s.elapsed, s.unsaved.algorithm = saved.Elapsed, false
	var told []*Trial
	for i := range saved.Trials {
		t := &saved.Trials[i]
		if t.Number != i || len(t.Point) != s.space.Dim() {
			return fmt.Errorf("the saved trial %d %w: it is missing or does not fit the space", i, ErrUnreadable)
		}
		s.register(t)
		if t.Told > 0 {
			told = append(told, t)
		} else {
			s.history.Begin(t.Number, t.Point)
		}
	}
	slices.SortFunc(told, func(a, b *Trial) int { return a.Told - b.Told })
	for _, t := range told {
		s.remember(t)
		t.Curve = nil
	}
	return nil
}

// ErrUnreadable is wrapped by New when a saved study is damaged. Nothing is changed then.
var ErrUnreadable = errors.New("cannot be read")

// beginAfresh drops the study's own trials, none of which has a result, and
// keeps what the user put in.
func (s *Study) beginAfresh() error {
	saved, err := s.options.Store.Load(true)
	if err != nil {
		return err
	}
	s.unsaved.Reset = true
	for _, t := range saved.Trials {
		if err := s.clearFolder(t); err != nil {
			return fmt.Errorf("clearing the folder of trial %d: %w", t.Number, err)
		}
	}
	// Whatever no longer fits the definition is dropped with the rest.
	for _, t := range saved.Trials {
		if t.Source == Imported {
			if fitted, err := s.fit(t); err == nil {
				s.addImported(fitted)
			}
		} else if t.Origin == originEnqueued {
			_, _ = s.enqueue(t.Params, t.Source)
		}
	}
	return nil
}
