package e2e

import (
	"fmt"
	"reflect"
	"testing"

	"github.com/detune-ml/detune/internal/testbin"
	"github.com/detune-ml/detune/tuner/de"
)

// stallingScript hangs once in each trial for which there is a file stall-N.
const stallingScript = `if mv "stall-$DETUNE_TRIAL" "stalled-$DETUNE_TRIAL" 2>/dev/null; then exec sleep 600; fi
awk -v x="$1" -v n="$2" -v kind="$3" 'BEGIN { print "loss:", (x - 0.3)^2 + n / 10 + (kind == "b") }'
`

const stallingStudy = `metric: {name: loss, goal: minimize}
trials: 26
seed: 5
algorithm: {name: %s}
objective: {command: "sh train.sh {{x}} {{n}} {{kind}}"}
parameters:
  x: {type: float, min: 0, max: 1}
  n: {type: int, min: 1, max: 7}
  kind: {type: categorical, values: [a, b]}
`

func TestEveryAlgorithmResumesExactly(t *testing.T) {
	t.Parallel()
	choices := []string{"arde, update: generational"}
	for _, info := range de.Algorithms() {
		if info.Evolves {
			choices = append(choices, info.Name+", population: 5", info.Name+", screen: false")
		} else {
			choices = append(choices, info.Name)
		}
	}
	for _, choice := range choices {
		t.Run(choice, func(t *testing.T) {
			t.Parallel()
			files := []string{"train.sh", stallingScript, "study.yaml", fmt.Sprintf(stallingStudy, choice)}
			calm, killed := testbin.NewFolder(t, files...), testbin.NewFolder(t, files...)
			calm.Run("run", "study.yaml")
			for _, number := range []string{"9", "19"} {
				killed.Write("stall-"+number, "yes")
				run := killed.Start("run", "study.yaml")
				testbin.Eventually(t, "trial "+number+" stalls", func() bool { return killed.Read("stalled-"+number) != "" })
				if err := run.Process.Kill(); err != nil {
					t.Fatal(err)
				}
				run.Wait()
			}
			killed.Run("resume")
			want, got := calm.Trials(), killed.Trials()
			if len(want) != 26 || len(got) != 26 {
				t.Fatalf("%d trials undisturbed, and %d with kills", len(want), len(got))
			}
			for i := range want {
				if got[i].State != "complete" || !reflect.DeepEqual(got[i].Params, want[i].Params) {
					t.Fatalf("trial %d is %s with %v, want %v", i, got[i].State, got[i].Params, want[i].Params)
				}
			}
		})
	}
}
