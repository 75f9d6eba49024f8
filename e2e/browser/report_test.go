//go:build browser

package browser

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/detune-ml/detune/internal/testbin"
)

const studyFile = `name: demo
metric: {name: loss, goal: minimize}
trials: 18
seed: 1
algorithm: {name: arde, population: 6, screen: false}
objective: {command: [sh, train.sh, "{{x}}", "{{kind}}"]}
parameters:
  x: {type: float, min: 0, max: 1, step: 0.04}
  kind: {type: categorical, values: [plain, fancy]}
  lr: {type: float, min: 1e-5, max: 1, log: true, when: {kind: [fancy]}}
`

// Trial 3 diverges, and trial 6 crashes.
const trainScript = `echo "log of trial $DETUNE_TRIAL"
case $DETUNE_TRIAL in 3) echo "loss: 1e9"; exit;; 6) echo "out of memory"; exit 1;; esac
awk -v x="$1" -v n="$DETUNE_TRIAL" 'BEGIN { for (i = 1; i <= 4; i++) print "loss:", 1 + (x - 0.6)^2 + 1/i + n/1000, "size:", x }'
`

func runStudy(t *testing.T, study, script string) *testbin.Folder {
	t.Helper()
	f := testbin.NewFolder(t, "study.yaml", study, "train.sh", script)
	f.Run("run", "study.yaml", "--quiet")
	return f
}

func openReport(t *testing.T, f *testbin.Folder) *page {
	t.Helper()
	f.Run("report", "-o", "out.html")
	return open(t, "file://"+f.Path("out.html"))
}

// numbers lists the trials that pass, the latest first, as the table does at first.
func numbers(trials []testbin.Trial, pass func(testbin.Trial) bool) (passed []int) {
	for _, trial := range slices.Backward(trials) {
		if pass(trial) {
			passed = append(passed, trial.Number)
		}
	}
	return passed
}

func byLoss(trials []testbin.Trial) []testbin.Trial {
	loss := func(t testbin.Trial) float64 { return *cmp.Or(t.Value, new(1e300)) }
	return slices.SortedStableFunc(slices.Values(trials), func(a, b testbin.Trial) int { return cmp.Compare(loss(b), loss(a)) })
}

func all(testbin.Trial) bool         { return true }
func upperHalf(t testbin.Trial) bool { return t.Params["x"].(float64) > 0.5 }
func isFancy(t testbin.Trial) bool   { return t.Params["kind"] == "fancy" }

func (p *page) expectRows(after string, want []int) {
	p.Helper()
	if got := p.rows(); !slices.Equal(got, want) || len(want) == 0 {
		p.Fatalf("after %s the table has trials %v, want %v", after, got, want)
	}
}

// exercise uses the page of the study in studyFile as a reader would.
func exercise(p *page, trials []testbin.Trial) {
	p.expectRows("opening", numbers(trials, all))
	p.await("#importance li:first-child .name", "x")
	p.await("#search", "current/bin")

	p.filter("kind=fancy x > 0.5")
	p.expectRows("filtering", numbers(trials, func(t testbin.Trial) bool { return isFancy(t) && upperHalf(t) }))
	p.filter("failed")
	p.expectRows("searching", []int{6})
	p.click("#clear")

	const scatter = `document.querySelector("#history canvas").toDataURL()`
	before := eval[string](p, scatter)
	p.brushUpperHalf("x")
	p.expectRows("brushing", numbers(trials, upperHalf))
	p.await("#tally", fmt.Sprintf("%d of 18", len(numbers(trials, upperHalf))))
	if eval[string](p, scatter) == before {
		p.Error("the brush left the other charts as they were")
	}
	p.click(".chip.selection")

	p.click(`#trials [data-key="metric:loss"]`)
	p.expectRows("sorting", numbers(byLoss(trials), all))

	p.click(`[data-trial="6"] button`)
	p.await("#detail .reason", trials[6].Reason)
	p.await("#detail .log", "log of trial 6\nout of memory")
	p.do(chromedp.KeyEvent(kb.Escape))
	p.settle()
	if focus := eval[string](p, `document.querySelector("#detail").open + " " + document.activeElement.ariaLabel`); focus != "false Open trial 6" {
		p.Errorf("after Escape: %s", focus)
	}
}

func TestReport(t *testing.T) {
	f := runStudy(t, studyFile, trainScript)
	p := openReport(t, f)
	exercise(p, f.Trials())

	highestTick := func() (highest float64) {
		for _, text := range p.texts("#history text.end") {
			value, _ := strconv.ParseFloat(text, 64)
			highest = max(highest, value)
		}
		return highest
	}
	if tick := highestTick(); tick < 1 || tick > 2 {
		t.Errorf("with one diverged trial the axis reaches %g", tick)
	}
	if p.click(".toggle:last-child"); highestTick() < 1e8 {
		t.Errorf("with outliers shown the axis reaches only %g", highestTick())
	}

	p.do(chromedp.Focus(chromedp.CSS(`.axis[data-key="parameter:x"]`)), chromedp.KeyEvent(kb.ArrowDown))
	p.await(".chip.selection", "≤ 0.2")

	p.do(chromedp.EmulateViewport(380, 700))
	testbin.Eventually(t, "the page fits a narrow window", func() bool { return eval[bool](p, `document.documentElement.scrollWidth <= innerWidth`) })
}

func TestMarkupShowsAsText(t *testing.T) {
	const markup = `</script><img src=x onerror=alert(1)>`
	study := strings.NewReplacer("name: demo", `name: "<i>demo"`, "plain", `"`+markup+`"`, "lr:", `"<b>lr":`).Replace(studyFile)
	f := runStudy(t, study, "echo '"+markup+"'\n"+trainScript)
	f.Run("report", "-o", "out.html")
	for _, url := range []string{"file://" + f.Path("out.html"), startDashboard(t, f)} {
		p := open(t, url+"#trial-0")
		p.await("h1", "<i>demo")
		p.await("#trials th", "<b>lr")
		p.await("#trials td", markup)
		p.await("#detail .log", markup)
		if made := eval[int](p, `document.querySelectorAll("img, h1 i, th b").length`); made > 0 {
			t.Errorf("%s: the markup made %d elements", url, made)
		}
	}
}

func TestParetoFront(t *testing.T) {
	study := strings.Replace(studyFile, "metric: {name: loss, goal: minimize}",
		"metrics: [{name: loss, goal: minimize}, {name: size, goal: minimize}]\nconstraints: {size: {min: 0.1}}", 1)
	f := runStudy(t, study, trainScript)
	p := openReport(t, f)
	p.await("#pareto", "size, lower is better")
	p.filter("best")
	if got, want := len(p.rows()), strings.Count(f.Run("best", "--format", "json").Stdout, `"number"`); got != want || want < 2 {
		t.Errorf("the page has a Pareto set of %d, and `best` of %d", got, want)
	}
}

func TestEveryTrialFailed(t *testing.T) {
	f := testbin.NewFolder(t, "study.yaml", studyFile, "train.sh", "echo 'loss: nan'")
	f.Start("run", "study.yaml").Expect(1)
	p := openReport(t, f)
	p.await(".advice", "Every trial failed")
	p.await("#history", "No trial has a value of loss")
	p.await("#importance", "Too few trials")
	p.expectRows("opening", numbers(f.Trials(), all))
}

func TestTenThousandTrials(t *testing.T) {
	var table strings.Builder
	table.WriteString("x,kind,lr,loss\n")
	for i := range 10_000 {
		fmt.Fprintf(&table, "%.2f,fancy,%g,%d\n", 0.04*float64(i%26), float64(i+1)/1e4, 20_000-i)
	}
	f := runStudy(t, studyFile, trainScript)
	f.Write("old.csv", table.String())
	f.Run("import", "--csv", "old.csv")
	p := openReport(t, f)
	p.await("#trials", "1–20 of 10,018")
	p.brushUpperHalf("x")
	p.expectRows("brushing", numbers(f.Trials(), upperHalf)[:20])
	p.click(`[aria-label="Next page"]`)
	p.expectRows("turning the page", numbers(f.Trials(), upperHalf)[20:40])
}
