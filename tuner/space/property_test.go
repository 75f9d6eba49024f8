package space

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func init() { _ = flag.Set("rapid.seed", "1") }

func drawParam(t *rapid.T) Param {
	low, steps := float64(rapid.IntRange(-50, 50).Draw(t, "low")), float64(rapid.IntRange(0, 40).Draw(t, "steps"))
	unit := math.Pow(10, float64(rapid.IntRange(-8, 3).Draw(t, "exponent")))
	typed := func(x float64) (y float64) { _, _ = fmt.Sscan(fmt.Sprintf("%.10g", x), &y); return y }
	values := []any{nil, "adam", 1, 1.0, 0.3, true, []any{1, "a"}, map[string]any{"k": 2.0}}[:rapid.IntRange(1, 8).Draw(t, "values")]
	return rapid.SampledFrom([]Param{
		{Type: Float, Min: low * unit, Max: (low + steps) * unit},
		{Type: Float, Min: unit, Max: unit * (2 + steps*steps*steps), Log: true},
		{Type: Float, Min: typed(low * unit), Max: typed((low + steps) * unit), Step: typed(unit)},
		{Type: Float, Min: low * unit, Max: (low + steps) * unit, Quantum: typed(3 * unit)},
		{Type: Int, Min: low, Max: low + 3*steps, Step: 3},
		{Type: Int, Min: 1 + steps, Max: 1 + steps + low*low, Log: true},
		{Type: Int, Quantum: 2, Distribution: &Distribution{Name: "normal", Mu: low, Sigma: 1 + steps}},
		{Type: Float, Distribution: &Distribution{Name: "log_normal", Mu: low / 10, Sigma: 1}},
		{Type: Categorical, Values: values},
		{Type: Ordinal, Values: values, Weights: []float64{1, 9, 2, 8, 3, 7, 4, 6}[:len(values)]},
		{Type: Bool},
		{Type: Constant, Value: values[len(values)-1]},
	}).Draw(t, "param")
}

func drawSpace(t *rapid.T) *Space {
	params := make([]Param, rapid.IntRange(1, 6).Draw(t, "count"))
	for i := range params {
		params[i] = drawParam(t)
		params[i].Name = fmt.Sprint("p", i)
		if parent := params[rapid.IntRange(0, i).Draw(t, "parent")]; parent.Name != params[i].Name && parent.Values != nil {
			params[i].When = map[string][]any{parent.Name: parent.Values[:1+len(parent.Values)/3]}
		}
	}
	s, err := New(rapid.Permutation(params).Draw(t, "order"))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func drawPoint(t *rapid.T, s *Space) []float64 {
	gene := rapid.OneOf(rapid.Float64Range(0, 1), rapid.SampledFrom([]float64{0, 0.5, 1, -1, 2, math.NaN()}))
	return rapid.SliceOfN(gene, s.Dim(), s.Dim()).Draw(t, "point")
}

func TestEveryPointDecodesToValuesThatEncodeAgain(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawSpace(t)
		for range 10 {
			point := drawPoint(t, s)
			params, snapped := s.Decode(point), s.Snap(point)
			if _, again, err := s.Encode(params); err != nil || !reflect.DeepEqual(again, params) {
				t.Fatalf("%v encodes as %v, %v", params, again, err)
			}
			if !reflect.DeepEqual(s.Decode(snapped), params) || !slices.Equal(s.Snap(snapped), snapped) {
				t.Fatalf("snapping %v to %v changes it", point, snapped)
			}
			for _, setting := range params {
				if got, err := s.Parse(setting.Name, Format(setting.Value)); err != nil || !reflect.DeepEqual(got, setting.Value) {
					t.Fatalf("%#v reads back as %#v, %v", setting.Value, got, err)
				}
			}
			other := drawPoint(t, s)
			if sameKey, same := s.Key(point) == s.Key(other), reflect.DeepEqual(params, s.Decode(other)); sameKey != same {
				t.Fatalf("%v and %v: same key %v", params, s.Decode(other), sameKey)
			}
		}
	})
}

func TestASpaceSurvivesJSON(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		params := drawSpace(t).Params()
		var again []Param
		text, err := json.Marshal(params)
		if err == nil {
			err = json.Unmarshal(text, &again)
		}
		if err != nil || !reflect.DeepEqual(again, params) {
			t.Fatalf("%v came back as %v, %v", params, again, err)
		}
	})
}
