package de

import (
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
)

const stateVersion = 1

// envelope wraps every saved state. The checksum vouches for the sizes and
// indexes inside, so that they need no checks of their own.
type envelope struct {
	Version   int             `json:"version"`
	Algorithm string          `json:"algorithm"`
	Checksum  uint32          `json:"checksum"`
	State     json.RawMessage `json:"state"`
}

func save(label string, state any) ([]byte, error) {
	body, err := json.Marshal(state)
	if err != nil {
		return nil, fmt.Errorf("saving the state of %s: %w", label, err)
	}
	// Written by hand, since encoding/json would parse the body once more.
	return fmt.Appendf(nil, `{"version":%d,"algorithm":%q,"checksum":%d,"state":%s}`,
		stateVersion, label, crc32.ChecksumIEEE(body), body), nil
}

func load(data []byte, label string, state any) error {
	var e envelope
	err := json.Unmarshal(data, &e)
	switch {
	case err != nil:
	case e.Version > stateVersion:
		return fmt.Errorf("the algorithm's state has version %d, and this detune reads up to %d: upgrade detune", e.Version, stateVersion)
	case e.Version < 1:
		err = errors.New("it has no version")
	case e.Algorithm != label:
		return fmt.Errorf("the saved state is that of %q, not of %q", e.Algorithm, label)
	case e.Checksum != crc32.ChecksumIEEE(e.State):
		err = errors.New("its checksum does not match")
	default:
		err = json.Unmarshal(e.State, state)
	}
	if err != nil {
		return fmt.Errorf("the algorithm's state is damaged: %w", err)
	}
	return nil
}

// A vector is saved as the base64 of its bits: exact, half as long as decimals,
// and far quicker to write.
type vector []float64

func (v vector) MarshalText() ([]byte, error) {
	raw := make([]byte, 0, 8*len(v))
	for _, x := range v {
		raw = binary.LittleEndian.AppendUint64(raw, math.Float64bits(x))
	}
	return base64.StdEncoding.AppendEncode(nil, raw), nil
}

func (v *vector) UnmarshalText(text []byte) error {
	raw, err := base64.StdEncoding.AppendDecode(nil, text)
	*v = make(vector, len(raw)/8)
	for i := range *v {
		(*v)[i] = math.Float64frombits(binary.LittleEndian.Uint64(raw[8*i:]))
	}
	return err
}

// source is a random generator that can be saved as JSON.
type source struct{ rand.PCG }

func newSource(seed uint64) *source {
	const stream = 0x9e3779b97f4a7c15 // any constant will do
	return &source{*rand.NewPCG(seed, stream)}
}

func (s *source) MarshalText() ([]byte, error) {
	raw, err := s.MarshalBinary()
	return base64.StdEncoding.AppendEncode(nil, raw), err
}

func (s *source) UnmarshalText(text []byte) error {
	raw, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil {
		return err
	}
	return s.UnmarshalBinary(raw)
}
