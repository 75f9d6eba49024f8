package testbin

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// RaceOptions makes a race end the binary, and spares every exit a second's sleep.
const RaceOptions = "halt_on_error=1 atexit_sleep_ms=0"

// Folder is an empty folder in which a user works.
type Folder struct {
	T   testing.TB
	Dir string
	// Env is added to the environment of every command.
	Env []string
}

// NewFolder makes a folder that holds the files, given as a name and a text in turn.
func NewFolder(t testing.TB, files ...string) *Folder {
	t.Helper()
	dir, err := filepath.EvalSymlinks(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	f := &Folder{T: t, Dir: dir}
	for file := range slices.Chunk(files, 2) {
		f.Write(file[0], file[1])
	}
	return f
}

// Path returns the absolute path of a file in the folder.
func (f *Folder) Path(name string) string { return filepath.Join(f.Dir, name) }

// Write writes a file.
func (f *Folder) Write(name, text string) {
	f.T.Helper()
	err := os.MkdirAll(filepath.Dir(f.Path(name)), 0o777)
	if err == nil {
		// A parallel test's fork would hold the file open, and running it would fail with "text file busy".
		syscall.ForkLock.RLock()
		err = os.WriteFile(f.Path(name), []byte(text), 0o777)
		syscall.ForkLock.RUnlock()
	}
	if err != nil {
		f.T.Fatal(err)
	}
}

// Read returns a file's text, or "" if there is no such file.
func (f *Folder) Read(name string) string {
	data, _ := os.ReadFile(f.Path(name))
	return string(data)
}

// Command prepares detune to run in the folder.
func (f *Folder) Command(args ...string) *exec.Cmd {
	f.T.Helper()
	return f.Program(Detune(f.T), args...)
}

// Program prepares any program to run in the folder, with detune on the PATH.
func (f *Folder) Program(name string, args ...string) *exec.Cmd {
	f.T.Helper()
	cmd := exec.Command(name, args...)
	cmd.Dir = f.Dir
	cmd.Env = slices.Concat(os.Environ(), []string{
		"DETUNE_DB=", "PWD=" + f.Dir, "GORACE=" + RaceOptions,
		"PATH=" + filepath.Dir(Detune(f.T)) + ":" + os.Getenv("PATH"),
	}, f.Env)
	return cmd
}

// Start starts detune. It is killed when the test ends.
func (f *Folder) Start(args ...string) *Process {
	f.T.Helper()
	return Start(f.T, f.Command(args...))
}

// Run runs detune, which must succeed.
func (f *Folder) Run(args ...string) Result {
	f.T.Helper()
	return f.Start(args...).Expect(0)
}

// Trial is a trial as `detune trials --format json --curves` gives it.
type Trial struct {
	Number, Steps, Attempts    int
	State, Reason, Source, Dir string
	Params                     map[string]any
	Value                      *float64
	Metrics                    map[string]float64
	Feasible                   bool
	Started, Finished          time.Time
	Curve                      [][2]float64
}

// Trials returns the trials of the study that args names, or of the only one.
func (f *Folder) Trials(args ...string) (trials []Trial) {
	f.T.Helper()
	out := f.Run(append([]string{"trials", "--format", "json", "--curves"}, args...)...).Stdout
	if err := json.Unmarshal([]byte(out), &trials); err != nil {
		f.T.Fatalf("%v in %.300s", err, out)
	}
	return trials
}

// Processes returns the ids of the living processes that work in the folder. It needs /proc.
func (f *Folder) Processes() (pids []int) {
	links, _ := filepath.Glob("/proc/[0-9]*/cwd")
	for _, link := range links {
		var pid int
		if dir, err := os.Readlink(link); err == nil && strings.HasPrefix(dir+"/", f.Dir+"/") {
			_, _ = fmt.Sscanf(link, "/proc/%d/cwd", &pid)
			pids = append(pids, pid)
		}
	}
	return pids
}
