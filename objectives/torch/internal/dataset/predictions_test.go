package dataset

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

// savedSchema has been through JSON. Its size has mean 2, scale 1 and median 3.
func savedSchema(t *testing.T) Schema {
	t.Helper()
	text := table("size,member,label", func(i int) string {
		return pick(i, "1,true,=1+1", "3,false,-1")
	})
	data, err := json.Marshal(mustLoad(t, text, "").Schema)
	if err != nil {
		t.Fatal(err)
	}
	var schema Schema
	if err := json.Unmarshal(data, &schema); err != nil || !schema.Valid() {
		t.Fatalf("%s: %v", data, err)
	}
	return schema
}

func TestNewFile(t *testing.T) {
	schema := savedSchema(t)
	sheet, inputs, err := schema.Read(write(t, "Member,extra,size\nTRUE,a,5\nperhaps,b,NA\n"))
	if err != nil {
		t.Fatal(err)
	}
	want := []float32{3, 0, 0, 1, 0, 0}
	want[1+slices.Index(schema.Features[1].Categories, "true")] = 1
	if !slices.Equal(inputs, want) {
		t.Errorf("got %v, want %v", inputs, want)
	}
	wantText(t, sheet.Notices, `column "member" has 1 cell unlike the training rows, first "perhaps" on line 3`)
	wantText(t, sheet.Notices, "its median")

	_, _, err = schema.Read(write(t, "size,extra\n5,a\n"))
	wantText(t, err, `line 1, lacks: "member"`)
	_, _, err = schema.Read(write(t, "size,member\nfive,true\n"))
	wantText(t, err, `line 2, column "size": "five" is not a number`)
}

func TestWrite(t *testing.T) {
	schema := savedSchema(t)
	sheet, _, err := schema.Read(write(t, "id,size,member,label\n@a,1,true,=1+1\nb;=c,1,true,\n"))
	if err != nil {
		t.Fatal(err)
	}
	log3 := float32(math.Log(3))
	classes := Predictions{schema.Target, sheet, []float32{0, log3, log3, 0}}
	amounts := Predictions{Target{Name: "y", Task: Regression, Mean: 1e9, Scale: 100}, sheet, []float32{0.5, -1}}
	for _, c := range []struct {
		Predictions
		Layout
		want string
	}{
		{classes, Layout{Keep: []string{"id"}}, "id,prediction,probability\n'@a,'=1+1,0.75\nb;'=c,-1,0.75\n"},
		{classes, Layout{Probabilities: true}, "prediction,probability_-1,probability_=1+1\n'=1+1,0.25,0.75\n-1,0.75,0.25\n"},
		{amounts, Layout{}, "prediction\n1000000050.0000\n999999900.0000\n"},
	} {
		var out strings.Builder
		if err := c.Write(&out, c.Layout); err != nil || out.String() != c.want {
			t.Errorf("got %q and %v, want %q", out.String(), err, c.want)
		}
	}
	wantText(t, classes.Summary(), "on 1 row with a target: accuracy=1 ")
	classes.Outputs[3] = float32(math.Inf(1))
	wantText(t, classes.Check(), "line 3")
}

func TestScores(t *testing.T) {
	binary := Target{Task: Classification, Classes: []string{"a", "b"}}
	// The margins for b are -2, 1, -1, 1, 3.
	outputs := []float32{2, 0, 0, 1, 1, 0, 0, 1, 0, 3}
	softplus := func(x float64) float64 { return math.Log1p(math.Exp(x)) }
	for _, c := range []struct {
		target  Target
		outputs []float32
		truth   []float64
		want    map[string]float64
	}{
		{binary, outputs, []float64{0, 0, 1, 1, 1}, map[string]float64{
			Accuracy: 0.6, BalancedAccuracy: (1./2 + 2./3) / 2, F1: (2./4 + 4./6) / 2, AUC: 4.5 / 6,
			Loss: (softplus(-2) + 2*softplus(1) + softplus(-1) + softplus(-3)) / 5,
		}},
		{Target{Task: Regression, Mean: 100, Scale: 10}, []float32{-1, 0, 1}, []float64{93, 100, 107}, map[string]float64{
			RMSE: math.Sqrt(6), MAE: 2, Loss: 6, R2: 1 - 18./98,
		}},
	} {
		got := c.target.Score(c.outputs, c.truth)
		for _, name := range c.target.ScoreNames(c.truth) {
			if fmt.Sprintf("%.9f", got[name]) != fmt.Sprintf("%.9f", c.want[name]) || len(got) != len(c.want) {
				t.Errorf("%s: got %v, want %v", name, got, c.want)
			}
		}
	}
}
