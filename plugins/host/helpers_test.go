package host

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/detune-ml/detune/tuner"
	"github.com/detune-ml/detune/tuner/space"
)

// goPlugin starts the test binary as a plugin.
func goPlugin(t testing.TB, fault string) Config {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	return Config{Args: []string{self}, Dir: t.TempDir(), Env: map[string]string{faultVariable: fault}}
}

func open(t testing.TB, config Config) *Objective {
	t.Helper()
	o, err := New(config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = o.Close() })
	return o
}

// trial is a job that records its reports.
type trial struct {
	job     tuner.Job
	steps   []string
	metrics map[string]float64
	pruneAt int
	onReady func() // called when the plugin sets the metric "ready"
	onStep  func()
}

// newTrial takes what the plugin is to do, then names and values of further parameters.
func newTrial(t testing.TB, number int, do string, more ...any) *trial {
	r := &trial{metrics: map[string]float64{}}
	params := space.Params{{Name: "do", Value: do}}
	for i := 0; i < len(more); i += 2 {
		params = append(params, space.Setting{Name: more[i].(string), Value: more[i+1]})
	}
	dir := filepath.Join(t.TempDir(), strconv.Itoa(number))
	r.job = tuner.Job{Study: "s", Number: number, Attempt: 1, Seed: 42, Params: params, Dir: dir, Reporter: r}
	return r
}

func (r *trial) Step(number int, value float64, others map[string]float64) error {
	r.steps = append(r.steps, fmt.Sprint(number, value, others))
	if r.onStep != nil {
		r.onStep()
	}
	if len(r.steps) == r.pruneAt {
		return tuner.ErrPruned
	}
	return nil
}

func (r *trial) Set(name string, value float64) {
	r.metrics[name] = value
	if name == "ready" && r.onReady != nil {
		r.onReady()
	}
}

func (r *trial) Result(value float64) { r.metrics["result"] = value }

func (r *trial) pid() int { return int(r.metrics["pid"]) }

func (r *trial) log() string {
	text, _ := os.ReadFile(filepath.Join(r.job.Dir, tuner.LogFile))
	return string(text)
}

func (r *trial) mustRun(t testing.TB, o *Objective) *trial {
	t.Helper()
	if err := o.Run(t.Context(), r.job); err != nil {
		t.Fatalf("%v\n%s", err, r.log())
	}
	return r
}

// cancelWhenReady runs the trial, and ends its context once the plugin is under way.
func (r *trial) cancelWhenReady(t testing.TB, o *Objective, cause error) error {
	ctx, cancel := context.WithCancelCause(t.Context())
	defer cancel(nil)
	r.onReady = func() { cancel(cause) }
	return o.Run(ctx, r.job)
}

func running(pid int) bool { return syscall.Kill(pid, 0) == nil }

func wantText(t testing.TB, got any, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(fmt.Sprint(got), part) {
			t.Errorf("%q is missing from: %.2000v", part, got)
		}
	}
}

// wantReuse checks that the next trial succeeds, and in which process.
func wantReuse(t testing.TB, o *Objective, before *trial, want bool) {
	t.Helper()
	if !want && running(before.pid()) {
		t.Error("the process is still running")
	}
	if got := newTrial(t, 99, "succeed").mustRun(t, o).pid() == before.pid(); got != want {
		t.Errorf("same process for the next trial: %v, want %v", got, want)
	}
}
