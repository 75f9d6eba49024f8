package surrogate

import (
	"strings"
	"testing"

	"github.com/detune-ml/detune/tuner/search"
)

type options = map[string]any

func TestWhichAlgorithmsAreScreened(t *testing.T) {
	for _, c := range []struct {
		name     string
		options  options
		screened bool
	}{
		{"arde", nil, true},
		{"jade", options{"population": 20, "screen": "True", "initial": 12.0}, true},
		{"jade", options{"screen": false}, false},
		{"jade", options{"update": "generational"}, false},
		{"random", nil, false},
		{"grid", options{"screen": false}, false},
	} {
		given := len(c.options)
		algorithm, err := New(c.name, c.options, search.Problem{Space: cube(t, 2), Objectives: 1})
		if _, screened := algorithm.(*screen); err != nil || screened != c.screened || len(c.options) != given {
			t.Errorf("%s with %v: screened %t, %v", c.name, c.options, screened, err)
		}
	}
}

func TestBadOptionsNameTheWayOut(t *testing.T) {
	for _, c := range []struct {
		name    string
		options options
		want    string
	}{
		{"ared", options{"initial": 3}, `did you mean "arde"`},
		{"arde", options{"screen": "maybe"}, "true or false"},
		{"arde", options{"scren": false}, `did you mean "screen"`},
		{"arde", options{"populaton": 9}, `did you mean "population"`},
		{"arde", options{"initial": 2.5}, "a whole number from 2"},
		{"arde", options{"model_size": "NaN"}, "a whole number from 16"},
		{"arde", options{"screen": false, "rounds": 3}, "screening, which is off"},
		{"arde", options{"screen": true, "update": "generational"}, "set screen to false"},
		{"random", options{"screen": true}, "remove screen"},
	} {
		_, fromNew := New(c.name, c.options, search.Problem{Space: cube(t, 2), Objectives: 1})
		for _, err := range []error{fromNew, Check(c.name, c.options, 1)} {
			if err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("%s with %v: got %v, want %q", c.name, c.options, err, c.want)
			}
		}
	}
}

func TestStateOfAnotherStudyIsRefused(t *testing.T) {
	screened := start(t, search.Problem{Space: cube(t, 2)}, nil, bowl).run(10)
	for name, state := range map[string][]byte{
		"unscreened":      start(t, screened.problem, options{"screen": false}, bowl).state(),
		"more parameters": start(t, search.Problem{Space: cube(t, 3)}, nil, bowl).state(),
		"more metrics":    start(t, search.Problem{Space: cube(t, 2), Objectives: 2}, nil, bowl).state(),
		"edited":          []byte(strings.Replace(string(screened.state()), `"trials":`, `"trials":1`, 1)),
	} {
		if screened.fresh().Restore(state) == nil {
			t.Errorf("%s: restored", name)
		}
	}
}
