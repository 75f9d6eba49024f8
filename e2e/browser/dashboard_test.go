//go:build browser

package browser

import (
	"bufio"
	"os"
	"strings"
	"testing"

	"github.com/detune-ml/detune/internal/testbin"
)

// startDashboard returns the address that the dashboard prints.
func startDashboard(t *testing.T, f *testbin.Folder) string {
	t.Helper()
	read, write, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer read.Close()
	cmd := f.Command("dashboard", "--port", "0")
	cmd.Stdout = write
	process := testbin.Start(t, cmd)
	write.Close()
	url, err := bufio.NewReader(read).ReadString('\n')
	if err != nil {
		t.Fatalf("no address: %s", process.Wait().Stderr)
	}
	return strings.TrimSpace(url)
}

func TestDashboard(t *testing.T) {
	f := runStudy(t, studyFile, trainScript)
	exercise(open(t, startDashboard(t, f)), f.Trials())
}

func TestANewTrialArrivesAndLeavesTheViewAsItWas(t *testing.T) {
	f := runStudy(t, studyFile, trainScript)
	p := open(t, startDashboard(t, f))
	p.click(`#trials [data-key="metric:loss"]`)
	p.filter("kind=fancy")
	p.brushUpperHalf("x")
	p.settle()
	const place = `Math.round(document.querySelector("#parallel").getBoundingClientRect().top) + " " + document.activeElement.dataset.key`
	before := eval[string](p, place)

	f.Run("enqueue", "x=0.6", "kind=fancy")
	f.Run("resume", "--trials", "19", "--quiet")
	p.await(`[data-trial="18"]`, "complete")
	p.expectRows("a new trial", numbers(byLoss(f.Trials()), func(t testbin.Trial) bool { return isFancy(t) && upperHalf(t) }))
	if after := eval[string](p, place); after != before {
		t.Errorf("scroll and focus went from %s to %s", before, after)
	}
}

func TestARunningTrialsLogGrows(t *testing.T) {
	f := testbin.NewFolder(t, "study.yaml", studyFile, "train.sh", `echo begun
until [ -e go ]; do sleep 0.05; done; echo going
until [ -e end ]; do sleep 0.05; done; echo "loss: 0.25"`)
	run := f.Start("run", "study.yaml", "--trials", "1")
	testbin.Eventually(t, "the trial has begun", func() bool { return f.Read("detune-runs/demo/0/trial.log") != "" })
	p := open(t, startDashboard(t, f)+"#trial-0")
	p.await(".masthead", "running")
	p.await("#detail .log", "begun")
	f.Write("go", "")
	p.await("#detail .log", "going")
	f.Write("end", "")
	run.Expect(0)
	p.await("#detail h2", "complete")
	p.await(".tile", "0.25")
}

func TestListLeadsToEachStudy(t *testing.T) {
	f := runStudy(t, studyFile, trainScript)
	f.Run("run", "study.yaml", "--name", "a&b c", "--trials", "2", "--quiet")
	p := open(t, startDashboard(t, f))
	p.await("#studies", "18 of 18")
	eval[bool](p, `document.querySelector('a[data-key="a&b c"]').click(), true`)
	p.await("h1", "a&b c")
	p.expectRows("choosing a study", []int{1, 0})
}
