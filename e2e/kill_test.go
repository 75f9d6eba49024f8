package e2e

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/detune-ml/detune/internal/testbin"
)

// trainingScript logs its start, leaves children behind (one in a session of
// its own), and prints a curve that follows from its arguments.
const trainingScript = `echo "$DETUNE_TRIAL $*" >> starts
sleep 300 &
setsid sleep 300 &
sleep "0.0$(($$ % 4))"
exec awk -v x="${1#*=}" -v n="${2#*=}" 'BEGIN {
	for (step = 1; step <= 6; step++) print "loss=" (x - 0.3)^2 + (n - 4)^2 / 20 + 1 / step
	exit (x > 0.9)
}'
`

func trainingFolder(t *testing.T, settings string) *testbin.Folder {
	t.Helper()
	return testbin.NewFolder(t, "train.sh", trainingScript, "study.yaml", `
name: s
seed: 3
metric: {name: loss, goal: minimize}
objective: {command: sh train.sh}
parameters:
  x: {type: float, min: 0, max: 1}
  n: {type: int, min: 1, max: 9}
  kind: {type: categorical, values: [a, b]}
`+settings)
}

// outcomes spells all that must not depend on timing or on interruptions.
func outcomes(trials []testbin.Trial) (lines []string) {
	for _, t := range trials {
		lines = append(lines, fmt.Sprintln(t.Number, t.State, t.Source, t.Params, t.Metrics, t.Steps, t.Reason, t.Curve))
	}
	return lines
}

func isFinished(t testbin.Trial) bool { return t.State != "queued" && t.State != "running" }

func starts(f *testbin.Folder) int { return strings.Count(f.Read("starts"), "\n") }

func ended(p *testbin.Process) bool {
	select {
	case <-p.Done():
		return true
	default:
		return false
	}
}

func expectNoProcesses(t *testing.T, f *testbin.Folder) {
	t.Helper()
	testbin.Eventually(t, "no process is left", func() bool { return len(f.Processes()) == 0 })
}

// ledger checks that a trial, once seen finished, never changes or starts again.
type ledger map[int]string

func (l ledger) check(t *testing.T, f *testbin.Folder, trials []testbin.Trial) {
	t.Helper()
	startCounts := map[string]int{}
	for line := range strings.Lines(f.Read("starts")) {
		startCounts[strings.Fields(line)[0]]++
	}
	seen := 0
	for i, trial := range trials {
		entry := fmt.Sprintln(outcomes(trials[i:i+1]), trial.Attempts, trial.Finished, "starts:", startCounts[fmt.Sprint(i)])
		if before, ok := l[i]; ok && before != entry || trial.Number != i {
			t.Fatalf("trial %d was\n%sand is now\n%s", i, before, entry)
		}
		if isFinished(trial) {
			l[i], seen = entry, seen+1
		}
	}
	if seen < len(l) {
		t.Fatalf("%d finished trials were lost", len(l)-seen)
	}
}

func TestAStudyKilledAtRandomMomentsEndsWithTheSameTrials(t *testing.T) {
	t.Parallel()
	for name, settings := range map[string]string{
		"one worker":    "trials: 40",
		"three workers": "trials: 50\nworkers: 3\nreproducible: true\nprune: {steps: 6}",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			undisturbed, f := trainingFolder(t, settings), trainingFolder(t, settings)
			undisturbed.Run("run", "study.yaml")
			random, finished, kills := rand.New(rand.NewPCG(1, 2)), ledger{}, 0
			for ; ; kills++ {
				// Kills go by progress, so that the study ends on any machine. Some fall while detune starts up.
				due := starts(f) + random.IntN(7)
				p := f.Start("run", "study.yaml")
				testbin.Eventually(t, "the next kill is due", func() bool { return starts(f) >= due || ended(p) })
				time.Sleep(time.Duration(random.IntN(30_000)) * time.Microsecond)
				_ = p.Process.Kill()
				if result := p.Wait(); result.Status == 0 {
					break
				} else if result.Status != -1 {
					t.Fatalf("status %d: %s", result.Status, result.Stderr)
				}
				if expectNoProcesses(t, f); starts(f) > 0 {
					finished.check(t, f, f.Trials())
				}
			}
			if got, want := outcomes(f.Trials()), outcomes(undisturbed.Trials()); !slices.Equal(got, want) || kills < 5 {
				t.Errorf("after %d kills, got\n%v\nwant\n%v", kills, got, want)
			}
			lines := slices.Compact(slices.Sorted(strings.Lines(f.Read("starts"))))
			if len(lines) != len(f.Trials()) {
				t.Errorf("a trial ran again with other parameters: %v", lines)
			}
		})
	}
}
