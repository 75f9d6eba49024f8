package host

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/detune-ml/detune/tuner"
	"github.com/detune-ml/detune/tuner/space"
)

func shell(script string) Config { return Config{Args: []string{"sh", "-c", script}} }

func TestTheDescriptionDependsOnTheConfig(t *testing.T) {
	config := goPlugin(t, "")
	config.Config = []byte(`{"depth": 4}`)
	o := open(t, config)
	got, err := o.Describe(t.Context())
	want := Description{
		Parameters: []space.Param{
			{Name: "depth", Type: space.Int, Max: 4},
			{Name: "share", Type: space.Categorical, Values: []any{1, 1.0}},
		},
		Metrics: []tuner.Metric{{Name: "accuracy", Goal: tuner.Maximize, Take: tuner.TakeBest}, {Name: "size", Goal: tuner.Minimize}},
		Notices: []string{"column id is left out"},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("got %+v, %v", got, err)
	}
	if described := o.workers[0].instance.process.Pid(); newTrial(t, 0, "succeed").mustRun(t, o).pid() != described {
		t.Error("the first trial started another process")
	}
}

func TestDeclaredParametersAreReadStrictly(t *testing.T) {
	for text, want := range map[string]string{
		`{}`: "no JSON array",
		`[{"name": "a", "type": "float", "min": 1, "max": 2, "logg": true}]`: `parameter "a": unknown key "logg"`,
		`[{"name": "a", "type": "float", "min": "1", "max": 2}]`:             `parameter "a": min cannot be`,
	} {
		_, err := decodeParameters(text)
		wantText(t, err, want)
	}
	if got, err := decodeParameters(`[{"name": "a", "value": null}]`); err != nil || got[0].Type != space.Constant {
		t.Errorf("a constant: got %v, %v", got, err)
	}
}

func TestOutputBeforeTheHandshakeGoesToTheFirstLog(t *testing.T) {
	o := open(t, goPlugin(t, "chatter"))
	if err := o.Prepare(t.Context(), 0); err != nil {
		t.Fatal(err)
	}
	if got := newTrial(t, 0, "succeed").mustRun(t, o).log(); got != "importing\n"+strings.Repeat(".", 200_000)+"\nstep 51" {
		t.Errorf("got %d bytes, ending in %q", len(got), got[max(0, len(got)-80):])
	}
}

func TestTheHandshakeIsFoundHoweverItIsCut(t *testing.T) {
	const line = "1|1|unix|/tmp/a b/plugin|grpc|\n"
	text := "a|b|c|d|e\n 50%|##  | 1" + line + line
	for cut := range text {
		var rest strings.Builder
		f := newHandshakeFilter(&rest)
		f.write([]byte(text[:cut]))
		f.write([]byte(text[cut:]))
		if string(f.line) != line || rest.String() != strings.Replace(text, line, "", 1) {
			t.Fatalf("cut at %d: took %q, left %q", cut, f.line, rest.String())
		}
	}
}

func TestAFailedStartIsExplained(t *testing.T) {
	typo := goPlugin(t, "")
	typo.Config = []byte(`{"dpeth": 4}`)
	for name, c := range map[string]struct {
		config Config
		limit  time.Duration
		want   []string
	}{
		"plain script":  {shell("echo loss: 0.5"), 0, []string{"before its handshake (exit status 0)", "objective.command", "loss: 0.5"}},
		"import error":  {shell("seq 5000; printf 'no module' >&2; exit 1"), 0, []string{"exit status 1", "5000\n  no module"}},
		"silence":       {shell("exec sleep 600"), time.Second, []string{"no handshake in 1s", "objective.command", startVariable}},
		"newer version": {shell("echo '1|2|unix|/none|grpc'; exec sleep 600"), 0, []string{"cannot accept", "version: 2"}},
		"net/rpc":       {shell("echo '1|1|unix|/none|netrpc'; exec sleep 600"), 0, []string{"cannot accept", "netrpc"}},
		"no server":     {shell(`echo "1|1|unix|$PLUGIN_UNIX_SOCKET_DIR/none|grpc"; exec sleep 600`), 2 * time.Second, []string{"no such file"}},
		"refusal":       {goPlugin(t, "refuse"), 0, []string{"could not be configured: no data.csv", "looking for data"}},
		"config typo":   {typo, 0, []string{`objective.config: unknown key "dpeth"`}},
		"crash":         {goPlugin(t, "crash at configure"), 0, []string{"while being configured (exit status 7)", "about to go"}},
		"hang":          {goPlugin(t, "hang at configure"), 2 * time.Second, []string{" in 2s", startVariable}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o := open(t, c.config)
			if c.limit > 0 {
				o.startLimit = c.limit
			}
			err := o.Run(t.Context(), newTrial(t, 0, "succeed").job)
			if !errors.Is(err, tuner.ErrAbort) || len(err.Error()) > 1000 || strings.Contains(err.Error(), "\x1b") {
				t.Errorf("got %q", err)
			}
			wantText(t, err, c.want...)
		})
	}
}

func TestAStartIsCutShortByItsContext(t *testing.T) {
	for _, config := range []Config{shell("exec sleep 600"), goPlugin(t, "hang at configure")} {
		ctx, cancel := context.WithTimeoutCause(t.Context(), 200*time.Millisecond, tuner.ErrInterrupted)
		err := open(t, config).Prepare(ctx, 0)
		if cancel(); !errors.Is(err, tuner.ErrInterrupted) || errors.Is(err, tuner.ErrAbort) {
			t.Errorf("%s: got %v", config.Args[0], err)
		}
	}
}

func TestTheLimitOnAStart(t *testing.T) {
	for timeout, want := range map[time.Duration]time.Duration{
		0: longestStart, time.Second: shortestStart, time.Minute: time.Minute, time.Hour: longestStart,
	} {
		if got, _ := startLimit(Config{Timeout: timeout}); got != want {
			t.Errorf("timeout %v: got %v, want %v", timeout, got, want)
		}
	}
	if got, _ := startLimit(Config{Timeout: time.Second, Env: map[string]string{startVariable: "2h"}}); got != 2*time.Hour {
		t.Errorf("with the variable: got %v", got)
	}
	t.Setenv(startVariable, "soon")
	_, err := New(shell("true"))
	wantText(t, err, startVariable, "such as 90s")
}

func TestAMissingProgramIsRefused(t *testing.T) {
	_, err := New(Config{Args: []string{"no-such-plugin"}})
	wantText(t, err, "no-such-plugin", "not found")
}

func TestAPluginThatHasWorkedIsTriedAgain(t *testing.T) {
	o := open(t, goPlugin(t, "busy on second start"))
	wantText(t, o.Run(t.Context(), newTrial(t, 0, "exit", "status", 1).job), "exit status 1")
	wantText(t, newTrial(t, 1, "succeed").mustRun(t, o).metrics, "result:1")
}

func TestAnyTempFolderWillDoAndNothingStaysInIt(t *testing.T) {
	short, err := os.MkdirTemp("/tmp", "t")
	if err != nil {
		t.Fatal(err)
	}
	defer os.RemoveAll(short)
	long := filepath.Join(short, strings.Repeat("long ", 30))
	if err := os.Mkdir(long, 0o700); err != nil {
		t.Fatal(err)
	}
	config, r := goPlugin(t, "chatter"), newTrial(t, 0, "succeed")
	for _, dir := range []string{short, long, filepath.Join(short, "absent")} {
		t.Setenv("TMPDIR", dir)
		r.mustRun(t, open(t, config))
	}
	if entries, _ := os.ReadDir(short); len(entries) != 1 {
		t.Errorf("a kill would leave these behind: %v", entries)
	}
}

func TestCloseLetsAPluginFinishButNotHang(t *testing.T) {
	o := open(t, goPlugin(t, ""))
	r := newTrial(t, 0, "succeed").mustRun(t, o)
	if _ = o.Close(); r.log() != "goodbye\n" || running(r.pid()) {
		t.Errorf("log %q, running: %v", r.log(), running(r.pid()))
	}

	o = open(t, goPlugin(t, "hang at shutdown"))
	o.stopLimit = 100 * time.Millisecond
	r.mustRun(t, o)
	if _ = o.Close(); running(r.pid()) {
		t.Error("the plugin survives")
	}
}
