package main

import (
	"strings"
	"testing"
)

func TestWritesATrialForEachLoss(t *testing.T) {
	const study = `{"parameters": [{"name": "x", "type": "float", "max": 4}], "trials": 3}`
	var out strings.Builder
	if err := run(strings.NewReader(study+"\n1\n2\n3\n"), &out); err != nil {
		t.Fatal(err)
	}
	if lines := strings.Fields(out.String()); len(lines) != 3 || lines[0] != `{"x":2.0}` {
		t.Errorf("got %q", lines)
	}
	if err := run(strings.NewReader(study+"\n1\n"), &out); err == nil {
		t.Error("a missing loss is no error")
	}
}
