package e2e

import (
	"bufio"
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/detune-ml/detune/internal/testbin"
)

// gatedFolder holds a study whose trial 2 waits for the file "open".
func gatedFolder(t *testing.T, trap, settings string) *testbin.Folder {
	t.Helper()
	return testbin.NewFolder(t, "train.sh", trap+`
if [ "$DETUNE_TRIAL" = 2 ]; then
	echo loss=9
	echo $$ > waiting
	until [ -e open ]; do sleep 0.02; done
fi
echo "loss=0.$DETUNE_TRIAL"
`, "study.yaml", `
name: s
trials: 5
metric: {name: loss, goal: minimize}
objective: {command: sh train.sh}
parameters:
  x: {type: float, min: 0, max: 1}
`+settings)
}

// awaitGate returns the process id of trial 2.
func awaitGate(f *testbin.Folder) (pid int) {
	f.T.Helper()
	testbin.Eventually(f.T, "trial 2 waits", func() bool {
		pid, _ = strconv.Atoi(strings.TrimSpace(f.Read("waiting")))
		return pid > 0
	})
	return pid
}

func states(f *testbin.Folder) string {
	var states []string
	for _, t := range f.Trials() {
		states = append(states, t.State)
	}
	return strings.Join(states, " ")
}

const allComplete = "complete complete complete complete complete"

func expectResumesWhole(t *testing.T, f *testbin.Folder) {
	t.Helper()
	expectNoProcesses(t, f)
	if got := states(f); got != "complete complete queued" {
		t.Fatalf("the interrupted study has: %s", got)
	}
	f.Write("open", "")
	f.Run("resume")
	if trials := f.Trials(); states(f) != allComplete || trials[2].Attempts != 2 || *trials[2].Value != 0.2 || trials[1].Attempts != 1 {
		t.Errorf("got %v", outcomes(trials))
	}
}

func TestASignalStopsCleanlyAndSaysHowToResume(t *testing.T) {
	t.Parallel()
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
		// The script saves and exits as if it had finished, as Lightning does.
		f := gatedFolder(t, "trap 'echo > saved; exit 0' TERM", "")
		p := f.Start("run", "study.yaml")
		awaitGate(f)
		_ = p.Process.Signal(signal)
		if p.Expect(130, "detune resume s"); f.Read("saved") == "" {
			t.Errorf("%v: the script had no time to save", signal)
		}
		expectResumesWhole(t, f)
	}
}

func TestASecondCtrlCStopsAtOnce(t *testing.T) {
	t.Parallel()
	f := gatedFolder(t, "trap 'echo > asked' TERM", "")
	p := f.Start("run", "study.yaml")
	awaitGate(f)
	_ = p.Process.Signal(syscall.SIGINT)
	testbin.Eventually(t, "the script is asked to stop", func() bool { return f.Read("asked") != "" })
	time.Sleep(100 * time.Millisecond) // two signals at the same instant are one request
	_ = p.Process.Signal(syscall.SIGINT)
	p.Expect(130, "stopped at once", "detune resume s")
	expectResumesWhole(t, f)
}

func TestUnderNohupAHangUpChangesNothing(t *testing.T) {
	t.Parallel()
	f := gatedFolder(t, "", "")
	p := testbin.Start(t, f.Program("nohup", "detune", "run", "study.yaml"))
	awaitGate(f)
	_ = p.Process.Signal(syscall.SIGHUP)
	f.Write("open", "")
	if p.Expect(0); states(f) != allComplete {
		t.Errorf("got %s", states(f))
	}
}

func TestAClosedOutputPipeStopsCleanly(t *testing.T) {
	t.Parallel()
	f := gatedFolder(t, "", "")
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	cmd := f.Command("run", "study.yaml", "--trials", "5000")
	cmd.Stdout, cmd.Stderr = writer, writer
	p := testbin.Start(t, cmd)
	awaitGate(f)
	// Lines are written behind the study, and a late one would end it before trial 2.
	for lines := bufio.NewScanner(reader); lines.Scan(); {
		if strings.Contains(lines.Text(), "trial 1 complete") {
			break
		}
	}
	_, _ = reader.Close(), writer.Close()
	f.Write("open", "")
	p.Expect(130)
	expectNoProcesses(t, f)
	if got := states(f); !strings.HasPrefix(got, "complete complete complete") || strings.Contains(got, "failed") {
		t.Errorf("got %s", got)
	}
}

func TestASecondRunIsRefusedAndReadersAreNot(t *testing.T) {
	t.Parallel()
	f := gatedFolder(t, "", "")
	f.Write("old.csv", "x,loss\n0.5,1\n")
	p := f.Start("run", "study.yaml")
	awaitGate(f)
	for _, command := range []string{"run study.yaml", "resume", "ask study.yaml", "tell --trial 2 --value 1", "import --csv old.csv", "delete s"} {
		f.Start(strings.Fields(command)...).Expect(1, "already running", "detune stop s")
	}
	for _, command := range []string{"list", "trials", "best", "logs --trial 2", "report -o report.html"} {
		f.Run(strings.Fields(command)...)
	}
	testbin.Eventually(t, "status shows the step", func() bool { return strings.Contains(f.Run("status").Stdout, "trial 2, step 1") })
	f.Write("open", "")
	if p.Expect(0); states(f) != allComplete {
		t.Errorf("got %s", states(f))
	}
}

func TestEnqueueAndStopSteerARunningStudy(t *testing.T) {
	t.Parallel()
	f := gatedFolder(t, "", "")
	p := f.Start("run", "study.yaml")
	awaitGate(f)
	f.Start("enqueue", "x=7").Expect(2, "from 0 to 1")
	f.Run("enqueue", "s", "x=0.125")
	f.Run("stop")
	f.Write("open", "")
	if p.Expect(0, "asked to stop"); states(f) != "complete complete complete queued" {
		t.Fatalf("got %s", states(f))
	}
	f.Run("resume")
	if next := f.Trials()[3]; states(f) != allComplete || next.Source != "user" || next.Params["x"] != 0.125 {
		t.Errorf("got %v", outcomes(f.Trials()))
	}
}
