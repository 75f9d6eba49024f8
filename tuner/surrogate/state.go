package surrogate

import (
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
)

const stateVersion = 1

// envelope vouches for a state, so that the indexes inside need no checks.
type envelope struct {
	Version  int             `json:"version"`
	Checksum uint32          `json:"checksum"`
	Screen   json.RawMessage `json:"screen"`
}

type state struct {
	Axes    int             `json:"axes"`
	Asked   int             `json:"asked"`
	Random  []byte          `json:"random"`
	Fits    []fit           `json:"fits"`
	Bred    []bredTrial     `json:"bred,omitempty"`
	Breeder json.RawMessage `json:"breeder"`
}

func (s *screen) State() ([]byte, error) {
	saved := state{Axes: s.problem.Space.Dim(), Asked: s.asked, Bred: s.bred}
	for _, r := range s.model.regressors {
		saved.Fits = append(saved.Fits, r.fit)
	}
	var err error
	if saved.Random, err = s.source.MarshalBinary(); err != nil {
		return nil, fmt.Errorf("saving the random generator: %w", err)
	}
	if saved.Breeder, err = s.breeder.State(); err != nil {
		return nil, err
	}
	body, err := json.Marshal(saved)
	if err != nil {
		return nil, fmt.Errorf("saving the state of screening: %w", err)
	}
	return fmt.Appendf(nil, `{"version":%d,"checksum":%d,"screen":%s}`, stateVersion, crc32.ChecksumIEEE(body), body), nil
}

func (s *screen) Restore(data []byte) error {
	saved, err := openState(data)
	if err != nil {
		return err
	}
	if saved.Axes != s.problem.Space.Dim() || len(saved.Fits) != len(s.model.regressors) {
		return errors.New("the saved state is that of a study with other parameters or metrics")
	}
	if err := s.breeder.Restore(saved.Breeder); err != nil {
		return err
	}
	if err := s.source.UnmarshalBinary(saved.Random); err != nil {
		return damaged(err)
	}
	for i, r := range s.model.regressors {
		r.fit = saved.Fits[i]
	}
	s.bred, s.asked = saved.Bred, saved.Asked
	return nil
}

func openState(data []byte) (saved state, err error) {
	var e envelope
	switch err = json.Unmarshal(data, &e); {
	case err != nil:
	case e.Version > stateVersion:
		return saved, fmt.Errorf("the algorithm's state has version %d, and this detune reads up to %d: upgrade detune", e.Version, stateVersion)
	case e.Version < 1:
		err = errors.New("it has no version")
	case e.Screen == nil:
		return saved, errors.New("the saved state is not that of a screened algorithm")
	case e.Checksum != crc32.ChecksumIEEE(e.Screen):
		err = errors.New("its checksum does not match")
	default:
		err = json.Unmarshal(e.Screen, &saved)
	}
	if err != nil {
		return saved, damaged(err)
	}
	return saved, nil
}

func damaged(err error) error { return fmt.Errorf("the algorithm's state is damaged: %w", err) }
