package studyfile

import (
	"strings"
	"testing"

	"github.com/detune-ml/detune/tuner"
	"github.com/detune-ml/detune/tuner/space"
)

func inline(line string, o Overrides) (*File, error) {
	return Inline([]tuner.Metric{{Name: "loss", Goal: tuner.Minimize}}, strings.Fields(line), "/lab", o)
}

func TestInline(t *testing.T) {
	f, err := inline("python src/train.py --lr=log(1e-5,0.1) --drop-rate uniform(0,.5) +model.depth=int(1,5) "+
		"-b choice(16,32) --act=choice(relu,True,'1',[2,3]) -b int(1,2) --fixed=f(x) -- int(3,4)", Overrides{})
	if err != nil {
		t.Fatal(err)
	}
	equal(t, "command", strings.Join(f.Objective.Command, " "), "python src/train.py --lr={{lr}} --drop-rate {{drop-rate}} "+
		"+model.depth={{model.depth}} -b {{b}} --act={{act}} -b {{b_2}} --fixed=f(x) -- {{arg13}}")
	equal(t, "parameters", f.Config.Parameters, []space.Param{
		{Name: "lr", Type: space.Float, Min: 1e-5, Max: 0.1, Log: true},
		{Name: "drop-rate", Type: space.Float, Max: 0.5},
		{Name: "model.depth", Type: space.Int, Min: 1, Max: 5},
		{Name: "b", Type: space.Ordinal, Values: []any{16, 32}},
		{Name: "act", Type: space.Categorical, Values: []any{"relu", "True", "1", "[2,3]"}},
		{Name: "b_2", Type: space.Int, Min: 1, Max: 2},
		{Name: "arg13", Type: space.Int, Min: 3, Max: 4},
	})
	equal(t, "trials", f.Config.Trials, 100)
}

func TestInlineNames(t *testing.T) {
	name := func(line string, o Overrides) string {
		f, err := inline(line, o)
		if err != nil {
			t.Fatal(err)
		}
		return f.Config.Name
	}
	const line = "python train.py --lr=log(1e-5,0.1)"
	// A change to the digest would orphan every study that was started without a file.
	const want = "train-581e8609"
	equal(t, "name", name(line, Overrides{}), want)
	equal(t, "more trials", name(line, Overrides{Trials: 200, Workers: 2}), want)
	equal(t, "respelled", name("python train.py --lr=log(0.00001,1e-1)", Overrides{}), want)
	for _, other := range []string{
		name(line+" --epochs=3", Overrides{}), name("python train.py --lr=log(1e-5,1)", Overrides{}),
		name(line, Overrides{Algorithm: "random"}), name(line, Overrides{Seed: new(int64(1))}),
	} {
		if other == want {
			t.Errorf("a different search is also called %s", want)
		}
	}
}

func TestInlineFaults(t *testing.T) {
	for args, want := range map[string]string{
		"--lr=0.1":          "nothing to tune",
		"--lr=log(0,1)":     "log needs a min above 0",
		"--lr=log(1e-5,":    "the bracket is not closed",
		"--lr=uniform(1)":   "takes two numbers",
		"--lr=uniform(a,1)": `"a" is not a number`,
		"--n=int(0.5,3)":    "whole numbers",
		"--n=choice(a,,b)":  "a choice is empty",
	} {
		_, err := inline("train "+args, Overrides{})
		wantFault(t, err, want)
	}
	_, err := inline("SEED=1 train --n=int(1,3)", Overrides{})
	wantFault(t, err, "put it before detune")
	_, err = Inline([]tuner.Metric{{Name: "loss", Goal: tuner.Minimize}}, []string{"train --n=int(1,3)"}, "/lab", Overrides{})
	wantFault(t, err, "all one word")
}
