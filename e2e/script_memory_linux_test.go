package e2e

import (
	"os/exec"
	"testing"

	"github.com/detune-ml/detune/internal/testbin"
)

func TestScriptOutputOfAnySizeNeedsLittleMemory(t *testing.T) {
	t.Parallel()
	// The race detector would multiply both memory and time.
	binary := t.TempDir() + "/detune"
	testbin.Start(t, exec.Command("go", "build", "-o", binary, "../cmd/detune")).Expect(0)
	// The second trial reports the peak, in kB, of its supervisor's parent.
	const reportPeak = `[ $DETUNE_TRIAL = 1 ] &&
		exec awk '/^VmHWM/ { print "loss=" $2 }' /proc/$(awk '/^PPid/ { print $2 }' /proc/$PPID/status)/status; `
	for name, script := range map[string]string{
		"a gigabyte in one line": `head -c 1000000000 /dev/zero | tr '\0' x; echo ' loss=1'`,
		"a million metric lines": `awk 'BEGIN { for (i = 1000000; i > 0; i--) print "loss=" i, "acc=0.5" }'`,
	} {
		t.Run(name, func(t *testing.T) {
			f := scriptStudy(t, reportPeak+script, "name: loss", 2)
			run := testbin.Start(t, f.Program(binary, "run", "study.yaml"))
			run.Expect(0)
			trials := f.Trials()
			if trials[0].Value == nil || *trials[0].Value != 1 {
				t.Fatalf("the trial is %s: %s", trials[0].State, trials[0].Reason)
			}
			peak := *trials[1].Value * 1024 / 1e6
			t.Logf("%.0f MB; %v of processor time", peak, run.ProcessState.UserTime()+run.ProcessState.SystemTime())
			if peak > 100 {
				t.Error("that is more than 100 MB")
			}
		})
	}
}
