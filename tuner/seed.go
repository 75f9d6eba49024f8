package tuner

import (
	"encoding/binary"
	"math/rand/v2"
)

// The study's own draws each have a generator that follows from the seed, so
// that there is no state to save. The streams keep them apart.
const (
	streamTrialSeed = iota + 1
	streamUntried
	streamStart
	streamEnqueue
)

func (c Config) random(stream byte, index uint64) *rand.Rand {
	key := [32]byte{16: stream}
	binary.LittleEndian.PutUint64(key[:], uint64(c.Seed))
	binary.LittleEndian.PutUint64(key[8:], index)
	return rand.New(rand.NewChaCha8(key))
}

// TrialSeed returns the Job.Seed of a trial. It has 31 bits, which every
// training library takes.
func (c Config) TrialSeed(number int) int64 {
	return int64(c.random(streamTrialSeed, uint64(number)).Int32())
}
