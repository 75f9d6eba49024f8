package e2e

import (
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/detune-ml/detune/internal/testbin"
)

func TestStudyFilesAsPeopleSaveThem(t *testing.T) {
	t.Parallel()
	const clean = `metric:
  name: score
  goal: maximize
trials: 2
seed: 1
objective:
  command: [sh, -c, "echo score=1"]
parameters:
  lr: {type: float, min: 0.00001, max: 0.1, log: true}
  größe: {type: categorical, values: ["no", "on", Café]}
`
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(replace("\n", "\r\n"))
	codePage, _ := charmap.Windows1252.NewEncoder().String(replace(`"echo score=1"`, "“echo score=1”"))
	f := testbin.NewFolder(t)
	tried := func(name, text string) (params []map[string]any) {
		f.Write(name+".yaml", text)
		f.Run("run", name+".yaml")
		for _, trial := range f.Trials(name) {
			params = append(params, trial.Params)
		}
		return params
	}
	want := tried("clean", clean)
	for name, text := range map[string]string{
		"notepad":    "\ufeff" + replace("\n", "\r\n", "  ", "\t"),
		"powershell": utf16,
		"word":       codePage,
		"pasted":     replace("  ", "\u00a0\u00a0"),
		"typed":      replace("goal: maximize", "Goal: Maximise", "float", "FLOAT", "0.00001", "1e-5", "0.1", `"0.1"`, `"no", "on"`, "no, on"),
	} {
		if got := tried(name, text); len(got) != 2 || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: tried %v, want %v", name, got, want)
		}
	}
}
