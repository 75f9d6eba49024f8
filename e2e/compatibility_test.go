package e2e

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/detune-ml/detune/internal/testbin"
)

// These tests hold later releases to what earlier ones promised. Add to what
// they expect; a failure is never mended by changing it.

// forEachReleasedDatabase gives the test a folder with a copy of the database, and what was recorded of it.
func forEachReleasedDatabase(t *testing.T, test func(t *testing.T, f *testbin.Folder, recorded string)) {
	t.Helper()
	t.Parallel()
	formats, _ := filepath.Glob("testdata/released/format-*")
	if len(formats) == 0 {
		t.Fatal("no released database is recorded")
	}
	for _, dir := range formats {
		source := &testbin.Folder{T: t, Dir: dir}
		t.Run(filepath.Base(dir), func(t *testing.T) {
			test(t, testbin.NewFolder(t, "detune.db", source.Read("studies.db")), source.Read("output.jsonl"))
		})
	}
}

func decodeJSON[T any](t *testing.T, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in %.300s", err, text)
	}
	return value
}

// lacks returns the first place where got differs from want, other than by having more fields.
func lacks(got, want any, path string) string {
	switch want := want.(type) {
	case map[string]any:
		object, _ := got.(map[string]any)
		for key, value := range want {
			if member, ok := object[key]; !ok {
				return path + "." + key + " is missing"
			} else if fault := lacks(member, value, path+"."+key); fault != "" {
				return fault
			}
		}
		return ""
	case []any:
		if list, ok := got.([]any); ok && len(list) == len(want) {
			for i := range want {
				if fault := lacks(list[i], want[i], fmt.Sprintf("%s[%d]", path, i)); fault != "" {
					return fault
				}
			}
			return ""
		}
	}
	if reflect.DeepEqual(got, want) {
		return ""
	}
	return fmt.Sprintf("%s is %v, and was %v", path, got, want)
}

func TestAReleasedDatabaseGivesTheJSONThatItGave(t *testing.T) {
	forEachReleasedDatabase(t, func(t *testing.T, f *testbin.Folder, recorded string) {
		for line := range strings.Lines(recorded) {
			record := decodeJSON[struct {
				Command string
				Output  any
			}](t, line)
			got := decodeJSON[any](t, f.Run(strings.Fields(record.Command+" --format json")...).Stdout)
			if fault := lacks(got, record.Output, record.Command); fault != "" {
				t.Error(fault)
			}
		}
	})
}

func TestTheStudiesOfAReleasedDatabaseResume(t *testing.T) {
	forEachReleasedDatabase(t, func(t *testing.T, f *testbin.Folder, _ string) {
		for _, study := range decodeJSON[[]struct {
			Name   string
			Trials int
		}](t, f.Run("list", "--format", "json").Stdout) {
			before := f.Trials(study.Name)
			f.Run("resume", study.Name, "--trials", fmt.Sprint(study.Trials+2))
			after := f.Trials(study.Name)
			for i, was := range before {
				if now := after[i]; !isFinished(now) || !reflect.DeepEqual(now.Params, was.Params) || isFinished(was) && !reflect.DeepEqual(now, was) {
					t.Errorf("%s: %+v became %+v", study.Name, was, now)
				}
			}
			own := slices.DeleteFunc(after, func(t testbin.Trial) bool { return t.Source == "imported" || !isFinished(t) })
			if len(own) != study.Trials+2 {
				t.Errorf("%s has %d trials, want %d", study.Name, len(own), study.Trials+2)
			}
		}
	})
}

func TestTheOtherJSONKeepsItsShape(t *testing.T) {
	forEachReleasedDatabase(t, func(t *testing.T, f *testbin.Folder, _ string) {
		f.Write("new.yaml", "{trials: 1, metric: {name: loss, goal: minimize}, parameters: {x: {value: 1.0}}}")
		asked := `{"number": 0, "state": "running", "params": {"x": 1}, "value": null, "metrics": {}, "steps": 0, "reason": "",
			"feasible": true, "source": "algorithm", "attempts": 1, "dir": "detune-runs/new/0", "finished": null}`
		if fault := lacks(decodeJSON[any](t, f.Run("ask", "new.yaml").Stdout), decodeJSON[any](t, asked), "ask"); fault != "" {
			t.Error(fault)
		}
		shares, total := decodeJSON[map[string]float64](t, f.Run("importance", "asked", "--format", "json").Stdout), 0.0
		for share := range maps.Values(shares) {
			total += share
		}
		if _, ok := shares["x"]; !ok || total < 0.999 || total > 1.001 {
			t.Errorf("importance gave %v", shares)
		}
		bench := f.Run(strings.Fields("bench --algorithm jade --function sphere --dim 2 --population 5 --generations 3 --runs 2 --format json")...)
		row := decodeJSON[[]map[string]any](t, bench.Stdout)[0]
		for key, kind := range map[string]string{
			"algorithm": "string", "function": "string", "mean": "float64", "median": "float64", "std": "float64",
			"mdv": "[]interface {}", "improvements": "float64",
		} {
			if got := fmt.Sprintf("%T", row[key]); got != kind {
				t.Errorf("bench's %s is a %s", key, got)
			}
		}
	})
}

func TestEveryReleasedCommandAndFlagIsStillThere(t *testing.T) {
	t.Parallel()
	released, err := os.ReadFile("testdata/released/flags.txt")
	if err != nil {
		t.Fatal(err)
	}
	f := testbin.NewFolder(t)
	for line := range strings.Lines(string(released)) {
		words := strings.Fields(line)
		help := strings.Fields(f.Run(words[0], "--help").Stdout)
		for _, flag := range words[1:] {
			if !slices.Contains(help, flag) && !slices.Contains(help, flag+",") {
				t.Errorf("%s has lost %s", words[0], flag)
			}
		}
	}
}
