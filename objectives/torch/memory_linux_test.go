//go:build torch

package torch

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/detune-ml/detune/plugins/host"
	"github.com/detune-ml/detune/tuner"
	"github.com/detune-ml/detune/tuner/space"
)

var epochs = flag.Int("epochs", 1, "the length of each trial in TestMemoryIsFlat")

// pidVariable turns the test binary into the plugin, and names a file for its process id.
const pidVariable = "DETUNE_TORCH_TEST_PID"

func TestMain(m *testing.M) {
	if path := os.Getenv(pidVariable); path != "" {
		if err := os.WriteFile(path, []byte(strconv.Itoa(os.Getpid())), 0o600); err != nil {
			panic(err)
		}
		Main(Model{})
	}
	m.Run()
}

// pruner stops a trial at a step, or never.
type pruner struct{ at int }

func (p pruner) Step(number int, _ float64, _ map[string]float64) error {
	if number == p.at {
		return tuner.ErrPruned
	}
	return nil
}
func (pruner) Set(string, float64) {}
func (pruner) Result(float64)      {}

// residentMB leaves out the libraries' own pages, which load as operations are first used.
func residentMB(t *testing.T, pid []byte) float64 {
	t.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%s/status", pid))
	if err != nil {
		t.Fatalf("the plugin's first process is gone: %v", err)
	}
	_, rest, _ := strings.Cut(string(status), "RssAnon:")
	var kilobytes float64
	if _, err := fmt.Sscan(rest, &kilobytes); err != nil {
		t.Fatal(err)
	}
	return kilobytes / 1024
}

// memoryAfterEachTrial draws trials from the default space, and prunes every third.
func memoryAfterEachTrial(t *testing.T, model string, trials int) (megabytes []float64) {
	t.Helper()
	pidFile, dir := filepath.Join(t.TempDir(), "pid"), t.TempDir()
	_, data := divide(t, digits) // a fifth of the rows, for speed
	objective, err := host.New(host.Config{
		Args:   os.Args[:1],
		Env:    map[string]string{pidVariable: pidFile},
		Config: fmt.Appendf(nil, `{"data": %q, "model": %q, "image": [8, 8], "threads": 1}`, data, model),
	})
	if err != nil {
		t.Fatal(err)
	}
	defer objective.Close()
	description, err := objective.Describe(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	s, err := space.New(description.Parameters)
	if err != nil {
		t.Fatal(err)
	}
	pid, err := os.ReadFile(pidFile)
	if err != nil {
		t.Fatal(err)
	}
	random, point := rand.New(rand.NewPCG(1, 1)), make([]float64, s.Dim())
	for number := range trials {
		for i := range point {
			point[i] = random.Float64()
		}
		job := tuner.Job{Number: number, Seed: int64(number), Dir: dir, Params: s.Decode(point), Reporter: pruner{}}
		job.Params[slices.IndexFunc(job.Params, func(s space.Setting) bool { return s.Name == "epochs" })].Value = *epochs
		if number%3 == 0 {
			job.Reporter = pruner{at: 1}
		}
		if err := objective.Run(t.Context(), job); err != nil && !errors.Is(err, tuner.ErrPruned) {
			t.Fatalf("trial %d: %v", number, err)
		}
		megabytes = append(megabytes, residentMB(t, pid))
	}
	return megabytes
}

func TestMemoryIsFlat(t *testing.T) {
	// A median network's weights alone, kept from each trial, would add 25 MB.
	const allowedMB = 4
	for _, model := range []string{"mlp", "cnn"} {
		t.Run(model, func(t *testing.T) {
			var medians []float64
			for part := range slices.Chunk(memoryAfterEachTrial(t, model, 200), 40) {
				slices.Sort(part)
				medians = append(medians, part[len(part)/2])
			}
			t.Logf("median MB after each 40 trials: %.1f", medians)
			if growth := medians[4] - medians[1]; growth > allowedMB {
				t.Errorf("memory grew by %.1f MB between trials 60 and 180", growth)
			}
		})
	}
}
