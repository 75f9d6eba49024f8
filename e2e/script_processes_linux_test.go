package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/detune-ml/detune/internal/testbin"
)

// strays starts children that hold the output pipe, one of them in a session of its own.
const strays = `sleep 600 & echo $! >>strays; (setsid sleep 600 & echo $! >>strays); `

// scriptPids waits for the script to write process ids to the file "pids".
func scriptPids(f *testbin.Folder) (pids []int) {
	testbin.Eventually(f.T, "the script runs", func() bool { return strings.HasSuffix(f.Read("pids"), "\n") })
	for field := range strings.FieldsSeq(f.Read("pids")) {
		pid, _ := strconv.Atoi(field)
		pids = append(pids, pid)
	}
	return pids
}

func awaitNoScript(f *testbin.Folder) {
	testbin.Eventually(f.T, "no process is left", func() bool { return len(f.Processes()) == 0 })
}

func TestScriptChildrenAreGoneBeforeTheNextTrial(t *testing.T) {
	t.Parallel()
	f := scriptStudy(t, `for pid in $(cat strays); do kill -0 $pid && exit 1; done; `+strays+`echo loss=1`, "name: loss", 3)
	f.Run("run", "study.yaml")
	for _, trial := range f.Trials() {
		if trial.State != "complete" {
			t.Errorf("got %+v", trial)
		}
	}
	if left := f.Processes(); left != nil {
		t.Errorf("left behind: %v", left)
	}
}

func TestScriptThatIgnoresTermIsKilledAtItsTimeout(t *testing.T) {
	t.Parallel()
	f := scriptStudy(t, `trap '' TERM; echo loss=1; `+strays+`wait`, "name: loss", 1, "timeout: 2s")
	f.Start("run", "study.yaml").Expect(1, "timed out")
	if left := f.Processes(); left != nil {
		t.Errorf("left behind: %v", left)
	}
}

func TestScriptThatAsksForInputHangsNothing(t *testing.T) {
	t.Parallel()
	master, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer master.Close()
	_ = unix.IoctlSetPointerInt(int(master.Fd()), unix.TIOCSPTLCK, 0)
	number, _ := unix.IoctlGetInt(int(master.Fd()), unix.TIOCGPTN)
	terminal, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer terminal.Close()
	cmd := scriptStudy(t, `read answer; cat /dev/tty; echo loss=1`, "name: loss", 1).Command("run", "study.yaml")
	cmd.Stdin, cmd.SysProcAttr = terminal, &syscall.SysProcAttr{Setsid: true, Setctty: true}
	testbin.Start(t, cmd).Expect(0)
}

func TestScriptDoesNotOutliveAKill(t *testing.T) {
	t.Parallel()
	for _, victims := range []string{"detune", "its supervisor", "both"} {
		t.Run(victims, func(t *testing.T) {
			f := scriptStudy(t, `[ -e pids ] && exec echo loss=1; trap '' TERM; `+strays+`echo $PPID >pids; wait`, "name: loss", 1)
			run := f.Start("run", "study.yaml")
			supervisor := scriptPids(f)[0]
			if victims == "both" {
				_ = run.Process.Signal(syscall.SIGSTOP)
			}
			if victims != "detune" {
				_ = syscall.Kill(supervisor, syscall.SIGKILL)
			}
			if victims != "its supervisor" {
				_ = run.Process.Kill()
			}
			if run.Wait(); victims == "detune" {
				awaitNoScript(f)
			}
			f.Run("run", "study.yaml")
			awaitNoScript(f)
			if trial := f.Trials()[0]; trial.State != "complete" || trial.Attempts != 2 {
				t.Errorf("got %+v", trial)
			}
		})
	}
}

func hasPendingSignal(pid int) bool {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	return err == nil && !strings.Contains(string(status), "ShdPnd:\t0000000000000000")
}

func TestScriptSignalledJustBeforeDetuneWasInterrupted(t *testing.T) {
	t.Parallel()
	for name, trap := range map[string]string{"by the signal": "-", "with 143": "'exit 143'", "with 1": "'exit 1'", "with 0": "'exit 0'"} {
		t.Run(name, func(t *testing.T) {
			f := scriptStudy(t, `[ -e pids ] && exec echo loss=1; trap `+trap+` TERM; echo loss=9; sleep 600 & echo $PPID -$$ >pids; wait`, "name: loss", 1)
			run := f.Start("run", "study.yaml")
			for _, pid := range scriptPids(f) { // a shutdown spares nothing
				_ = syscall.Kill(pid, syscall.SIGTERM)
				testbin.Eventually(t, "the signal is taken", func() bool { return !hasPendingSignal(pid) })
				time.Sleep(100 * time.Millisecond)
			}
			_ = run.Process.Signal(syscall.SIGTERM)
			run.Expect(130)
			f.Run("run", "study.yaml")
			if trial := f.Trials()[0]; trial.State != "complete" || *trial.Value != 1 {
				t.Errorf("got %+v", trial)
			}
		})
	}
}

func TestScriptThatVanishesSpendsNoTrials(t *testing.T) {
	t.Parallel()
	f := scriptStudy(t, `[ $DETUNE_TRIAL = 0 ] && mv train.sh away; echo loss=1`, "name: loss", 3)
	f.Start("run", "study.yaml").Expect(1, "train.sh not found")
	f.Write("train.sh", f.Read("away"))
	expectWholeResume(f)
}

func TestScriptFolderOnABadDiskSpendsNoTrials(t *testing.T) {
	t.Parallel()
	if err := exec.Command("unshare", "-rm", "mount", "-t", "tmpfs", "tmpfs", t.TempDir()).Run(); err != nil {
		t.Skip("this system lets no test mount a small disk:", err)
	}
	for name, c := range map[string]struct{ fault, message string }{
		"the log fills it":       {`head -c 2000000 /dev/zero`, "make room"},
		"a checkpoint fills it":  {`head -c 2000000 /dev/zero 2>/dev/null >"$DETUNE_TRIAL_DIR/model" || exit 1`, "make room"},
		"and is removed":         {`head -c 2000000 /dev/zero >"$DETUNE_TRIAL_DIR/model" || { rm "$DETUNE_TRIAL_DIR/model"; exit 1; }`, "make room"},
		"it turns out read-only": {`mount -t tmpfs -o ro tmpfs detune-runs/s`, "read-only"},
	} {
		t.Run(name, func(t *testing.T) {
			f := scriptStudy(t, `if [ "$SMALL$DETUNE_TRIAL" = yes1 ]; then `+c.fault+`; fi; echo loss=1`, "name: loss", 3)
			const onSmallDisk = `mkdir detune-runs && mount -t tmpfs -o size=1m tmpfs detune-runs && SMALL=yes LC_ALL=C exec detune run study.yaml`
			testbin.Start(t, f.Program("unshare", "-rm", "sh", "-c", onSmallDisk)).Expect(1, c.message)
			expectWholeResume(f)
		})
	}
}

func expectWholeResume(f *testbin.Folder) {
	f.T.Helper()
	f.Run("resume")
	var states []string
	for _, trial := range f.Trials() {
		states = append(states, trial.State)
	}
	if fmt.Sprint(states) != "[complete complete complete]" {
		f.T.Errorf("got %v", states)
	}
}
