package space

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"
)

func mustSpace(t *testing.T, params ...Param) *Space {
	t.Helper()
	s, err := New(params)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func grid(s *Space, resolution int) string {
	var sets []string
	for point := range s.Grid(resolution) {
		sets = append(sets, strings.NewReplacer(`"`, "", "{", "", "}", "").Replace(string(s.Decode(point).appendJSON(nil))))
	}
	return strings.Join(sets, " ")
}

func TestShortNumbersCarryNoRoundingErrors(t *testing.T) {
	for want, p := range map[string]Param{
		"x:1e-05 x:0.0001 x:0.001 x:0.01 x:0.1":      {Min: 1e-5, Max: 0.1, Log: true},
		"x:1e-40 x:1e-30 x:1e-20 x:1e-10 x:1.0":      {Min: 1e-40, Max: 1, Log: true},
		"x:0.1 x:0.3 x:0.5 x:0.7 x:0.9":              {Min: 0.1, Max: 0.9},
		"x:-0.1 x:0.0 x:0.1 x:0.2 x:0.3":             {Min: -0.1, Max: 0.3},
		"x:0.0 x:0.03125 x:0.0625 x:0.09375 x:0.125": {Max: 0.125},
	} {
		p.Name, p.Type = "x", Float
		if got := grid(mustSpace(t, p), 5); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	narrow := mustSpace(t, Param{Name: "x", Type: Float, Min: 1, Max: 1 + 4e-15})
	if x := narrow.Decode([]float64{0.5}).Float("x"); x != 1+2e-15 {
		t.Errorf("the middle of a narrow range is %v", x)
	}
}

func TestValuesPrintAsTypedAndBothEndsAreReached(t *testing.T) {
	for want, p := range map[string]Param{
		"x:0.0 x:0.1 x:0.2 x:0.3 x:0.4 x:0.5": {Type: Float, Max: 0.5, Step: 0.1},
		"x:-0.3 x:0.0 x:0.3":                  {Type: Float, Min: -0.3, Max: 0.3, Step: 0.3},
		"x:1e-05 x:2e-05 x:3e-05":             {Type: Float, Min: 1e-5, Max: 3e-5, Step: 1e-5},
		"x:16 x:48 x:80":                      {Type: Int, Min: 16, Max: 80, Step: 32},
		"x:1 x:2 x:3":                         {Type: Int, Min: 1, Max: 3, Log: true},
		"x:8 x:16 x:24":                       {Type: Int, Min: 5, Max: 27, Quantum: 8},
		"x:1e-05 x:0.1":                       {Type: Float, Min: 1e-5, Max: 0.1, Log: true},
		"x:false x:true":                      {Type: Bool},
		"x:null x:1 x:1.0 x:[32,32] x:no":     {Type: Categorical, Values: []any{nil, 1, 1.0, []int{32, 32}, "no"}},
		"x:30":                                {Type: Constant, Value: uint8(30)},
	} {
		p.Name = "x"
		if got := grid(mustSpace(t, p), 2); got != want {
			t.Errorf("%v gives %s, want %s", p, got, want)
		}
	}
}

func TestUniformGenesGiveEachValueItsShare(t *testing.T) {
	for _, c := range []struct {
		p     Param
		below float64
		share float64
	}{
		{Param{Type: Int, Min: 1, Max: 4}, 1.5, 0.25},
		{Param{Type: Float, Max: 0.4, Step: 0.1}, 0.05, 0.2},
		{Param{Type: Float, Min: 1e-4, Max: 1, Log: true}, 1e-3, 0.25},
		{Param{Type: Categorical, Values: []any{0, 1}, Weights: []float64{7, 3}}, 0.5, 0.7},
		{Param{Type: Float, Distribution: &Distribution{Name: "normal", Mu: 5, Sigma: 2}}, 7, 0.841},
		{Param{Type: Float, Distribution: &Distribution{Name: "log_normal", Sigma: 1}}, 1, 0.5},
		{Param{Type: Float, Distribution: &Distribution{Name: "beta", A: 2, B: 1}}, 0.5, 0.25},
	} {
		c.p.Name = "x"
		s, share := mustSpace(t, c.p), 0.0
		for i := range 1000 {
			if s.Decode([]float64{(float64(i) + 0.5) / 1000}).Float("x") < c.below {
				share += 0.001
			}
		}
		if math.Abs(share-c.share) > 0.002 {
			t.Errorf("%v: %.3f lies below %g, want %g", c.p, share, c.below, c.share)
		}
	}
}

var nested = []Param{
	{Name: "nesterov", Type: Bool, When: map[string][]any{"momentum": {0.9}}},
	{Name: "momentum", Type: Ordinal, Values: []any{0.0, 0.9}, When: map[string][]any{"optimizer": {"sgd"}}},
	{Name: "optimizer", Type: Categorical, Values: []any{"adam", "sgd"}},
}

func TestConditionsNestAndMayNameALaterParent(t *testing.T) {
	want := "optimizer:adam momentum:0.0,optimizer:sgd nesterov:false,momentum:0.9,optimizer:sgd nesterov:true,momentum:0.9,optimizer:sgd"
	if got := grid(mustSpace(t, nested...), 0); got != want {
		t.Errorf("got %s", got)
	}
}

func TestCompleteActivatesWhatIsGiven(t *testing.T) {
	s := mustSpace(t, nested...)
	_, params, err := s.Complete(Params{{"nesterov", true}}, []float64{0, 0, 0})
	if want := (Params{{"nesterov", true}, {"momentum", 0.9}, {"optimizer", "sgd"}}); err != nil || !reflect.DeepEqual(params, want) {
		t.Errorf("got %v, %v", params, err)
	}
	if _, _, err := s.Encode(Params{{"optimizer", "sgd"}}); !errors.Is(err, ErrMissing) {
		t.Errorf("a missing value gave %v", err)
	}
	if _, _, err := s.Encode(Params{{"optimiser", "sgd"}}); !errors.Is(err, ErrUnknown) {
		t.Errorf("an unknown name gave %v", err)
	}
}

func TestParseReadsTextAsTheParameterNeeds(t *testing.T) {
	s := mustSpace(t,
		Param{Name: "f", Type: Float, Max: 1},
		Param{Name: "i", Type: Int, Max: 99},
		Param{Name: "c", Type: Categorical, Values: []any{"1", 2, nil, true, []any{1, 2}, "true story"}})
	for text, want := range map[string]any{
		"f=1": 1.0, "f=.5": 0.5, "f= 1E-3": 0.001, "i=7.0": 7, "c=1": "1", "c=2": 2, "c=None": nil, "c=TRUE": true, "c=[1, 2]": []any{1, 2},
	} {
		name, value, _ := strings.Cut(text, "=")
		if got, err := s.Parse(name, value); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s gave %#v, %v", text, got, err)
		}
	}
	for _, text := range []string{"f=1.01", "f=nan", "i=7.5", "i=100", "c=3", "c=", "g=1"} {
		name, value, _ := strings.Cut(text, "=")
		if got, err := s.Parse(name, value); err == nil {
			t.Errorf("%s gave %#v", text, got)
		}
	}
}

func TestFaultsNameTheParameterAndTheWayOut(t *testing.T) {
	for want, p := range map[string]Param{
		"swap them":            {Type: Float, Min: 2, Max: 1},
		"min above 0":          {Type: Float, Max: 1, Log: true},
		"make max 0.9 or 1.2":  {Type: Float, Max: 1, Step: 0.3},
		"whole numbers":        {Type: Int, Max: 1.5},
		"finite":               {Type: Float, Max: math.Inf(1)},
		"cannot go with log":   {Type: Int, Min: 1, Max: 9, Step: 2, Log: true},
		"at least one":         {Type: Ordinal},
		"listed twice":         {Type: Categorical, Values: []any{"a", "a"}},
		"cannot be a value":    {Type: Categorical, Values: []any{math.NaN()}},
		"limit of 10,000":      {Type: Categorical, Values: make([]any, MaxValues+1)},
		"unknown type":         {Type: "string"},
		"is no parameter":      {Type: Bool, When: map[string][]any{"nobody": {1}}},
		"never has":            {Type: Bool, When: map[string][]any{"parent": {"c"}}},
		"form a circle":        {Type: Bool, When: map[string][]any{"x": {true}}},
		"flag is for type":     {Type: Int, Flag: true},
		"sigma must be above ": {Type: Float, Distribution: &Distribution{Name: "normal"}},
	} {
		p.Name = "x"
		_, err := New([]Param{p, {Name: "parent", Type: Categorical, Values: []any{"a", "b"}}})
		if fault, ok := errors.AsType[*ParamError](err); !ok || fault.Param != "x" || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestJSONKeepsOrderAndTellsIntsFromFloats(t *testing.T) {
	const text = `{"z":1,"a":1.0,"m":{"k":[null,1e-05,"<é>"]}}`
	var params Params
	if err := json.Unmarshal([]byte(text), &params); err != nil {
		t.Fatal(err)
	}
	if again, _ := params.MarshalJSON(); string(again) != text || fmt.Sprintf("%T %T", params[0].Value, params[1].Value) != "int float64" {
		t.Errorf("got %s", again)
	}
}
