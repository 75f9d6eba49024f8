package dataset

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

// table has a header and 40 rows.
func table(header string, row func(i int) string) string {
	text := header + "\n"
	for i := range 40 {
		text += row(i) + "\n"
	}
	return text
}

func pick(i int, words ...string) string { return words[i%len(words)] }

// withColumn has a column x, a plain one, and two classes.
func withColumn(cell func(i int) string) string {
	return table("x,size,label", func(i int) string { return fmt.Sprintf("%s,%d.5,%s", cell(i), i, pick(i/2, "no", "yes")) })
}

// except has numbers in column x, but for the cell on line 9.
func except(cell string) string {
	return withColumn(func(i int) string {
		if i == 7 {
			return cell
		}
		return fmt.Sprint(3 * i)
	})
}

func withTarget(cell func(i int) string) string {
	return table("size,label", func(i int) string { return fmt.Sprintf("%d.5,%s", i, cell(i)) })
}

func write(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "data.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func load(t *testing.T, text, config string) (*Dataset, error) {
	t.Helper()
	o := Defaults()
	o.Data = write(t, text)
	if err := json.Unmarshal([]byte("{"+config+"}"), &o); err != nil {
		return nil, err
	}
	return Load(o)
}

func mustLoad(t *testing.T, text, config string) *Dataset {
	t.Helper()
	d, err := load(t, text, config)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func wantText(t *testing.T, got any, want string) {
	t.Helper()
	if !strings.Contains(fmt.Sprint(got), want) {
		t.Errorf("got %v, want it to hold %s", got, want)
	}
}

func TestColumnKinds(t *testing.T) {
	for name, c := range map[string]struct {
		text, config string
		inputs       int
		notice       string
	}{
		"numbers":         {except("4"), "", 2, ""},
		"text":            {withColumn(func(i int) string { return pick(i, "a", "b", "c") }), "", 4, ""},
		"empty is a kind": {withColumn(func(i int) string { return pick(i, "a", "", "NA", "None") }), "", 4, ""},
		"literal NA":      {withColumn(func(i int) string { return pick(i, "EU", "", "NA") }), `"categorical": "x"`, 4, ""},
		"codes":           {withColumn(func(i int) string { return pick(i, "07", "7.0", "9") }), `"categorical": ["x"]`, 3, ""},
		"gaps":            {withColumn(func(i int) string { return pick(i, "1", "2", "", "n/a", "-", "NULL") }), "", 3, ""},
		"own marker":      {withColumn(func(i int) string { return pick(i, "1", "2", "-999.0", "unknown") }), `"missing": [-999, "Unknown"]`, 3, ""},
		"prices":          {withColumn(func(i int) string { return fmt.Sprintf(`"$1,%03d.50"`, i) }), "", 2, ""},
		"percentages":     {withColumn(func(i int) string { return fmt.Sprint(3*i, " %") }), "", 2, ""},
		"ignored":         {except("word"), `"ignore": "X"`, 1, ""},
		"row counter":     {withColumn(func(i int) string { return fmt.Sprint(i + 1) }), "", 1, `left out "x" (numbers that identify`},
		"kept counter":    {withColumn(func(i int) string { return fmt.Sprint(i + 1) }), `"numeric": "x"`, 2, ""},
		"named id":        {strings.Replace(except("1000"), "x", "CustomerId", 1), "", 1, `left out "CustomerId"`},
		"name ends in id": {strings.Replace(except("1000"), "x", "paid", 1), "", 2, ""},
		"pandas index":    {strings.Replace(except("1000"), "x", "", 1), "", 1, "no name"},
		"names":           {withColumn(func(i int) string { return fmt.Sprint("name", i) }), "", 1, "seldom repeats"},
		"tickets":         {withColumn(func(i int) string { return fmt.Sprint(pick(i, "", "", "PC "), 100+i) }), "", 1, "seldom repeats"},
		"many categories": {withColumn(func(i int) string { return fmt.Sprint("c", i%8) }), `"max_categories": 5`, 6, "has 8 categories"},
		"constant":        {withColumn(func(int) string { return "0.1" }), "", 1, "the same in every"},
		"all empty":       {withColumn(func(int) string { return "" }), "", 1, "the same in every"},
	} {
		t.Run(name, func(t *testing.T) {
			d := mustLoad(t, c.text, c.config)
			if got := d.Schema.Inputs(); got != c.inputs {
				t.Errorf("got %d inputs, want %d: %+v", got, c.inputs, d.Schema.Features)
			}
			if wantText(t, d.Notices, c.notice); c.notice == "" && d.Notices != nil {
				t.Errorf("got notices %q", d.Notices)
			}
		})
	}
}

func TestRefusals(t *testing.T) {
	plain := except("4")
	for _, c := range []struct{ text, config, want string }{
		{except("12o"), "", `line 9, column "x": "12o" is not a number`},
		{except("#DIV/0!"), "", `line 9, column "x"`},
		{except("inf"), "", `line 9, column "x": "inf" is too large`},
		{except("50%"), "", "is ambiguous"},
		{except("1,2"), "", "line 9: the row has 4 cells"},
		{table("x,label", func(i int) string { return fmt.Sprintf(`"1,%03d",%d`, i, i%2) }), "", "is ambiguous"},
		{strings.Replace(plain, "size", "x", 1), "", `two columns are named "x"`},
		{strings.Replace(plain, "label", "kind", 1), "", "name the column to predict"},
		{plain, `"target": "lable"`, `no column "lable"; the header, line 1, has "x", "size", "label"`},
		{plain, `"ignore": "z"`, "ignore: "},
		{plain, `"ignore": "label"`, "is the target"},
		{plain, `"ignore": "x", "numeric": "x"`, "both ignore and numeric"},
		{plain, `"ignore": ["x", "size"]`, "no column is left"},
		{plain, `"task": "regression"`, `line 2, column "label"`},
		{plain, `"task": "ranking"`, "classification or regression"},
		{plain, `"target": "size", "task": "classification"`, "40 classes in 40 rows"},
		{plain, `"validation": 20`, "between 0 and 1"},
		{plain, `"validation": true`, "must be a share"},
		{plain, `"image": [2, 2]`, "has 4 values, and there are 2 columns"},
		{plain, `"image": [2]`, "[height, width]"},
		{plain, `"data": ""`, "needs data"},
		{withTarget(func(int) string { return "yes" }), "", "at least two classes"},
		{withTarget(func(int) string { return "0.5" }), "", "is 0.5 in every training row"},
		{"x,label\n1,a\n2,b\n4,a\n8,b\n", "", "at least 10 rows"},
		{"x,label\n", "", "no rows"},
	} {
		t.Run(c.want, func(t *testing.T) {
			_, err := load(t, c.text, c.config)
			wantText(t, err, c.want)
		})
	}
}

func TestTargets(t *testing.T) {
	for _, c := range []struct {
		cells   []string
		classes []string
		rows    int
	}{
		{[]string{"10", "2", "2.0", "1"}, []string{"1", "2", "10"}, 40},
		{[]string{"severe", "None", "NA", ""}, []string{"None", "severe"}, 20},
		{[]string{"0.5", "1.5", "?", "7"}, nil, 30},
	} {
		d := mustLoad(t, withTarget(func(i int) string { return pick(i, c.cells...) }), "")
		if got := d.Schema.Target.Classes; !slices.Equal(got, c.classes) {
			t.Errorf("%q: got classes %q, want %q", c.cells, got, c.classes)
		}
		if got := len(d.Train.Truth) + len(d.Validation.Truth); got != c.rows {
			t.Errorf("%q: got %d rows, want %d", c.cells, got, c.rows)
		} else if got < 40 {
			wantText(t, d.Notices, fmt.Sprintf("left out %d rows with no target, first line 4", 40-got))
		}
	}
}

func TestSplitKeepsRareClasses(t *testing.T) {
	text := withTarget(func(i int) string { return []string{"one", "two", "two", "many"}[min(i, 3)] })
	d := mustLoad(t, text, "")
	if got, want := d.ClassCounts(), []int{30, 1, 1}; !slices.Equal(got, want) {
		t.Errorf("got %v training rows of %q, want %v", got, d.Schema.Target.Classes, want)
	}
	wantText(t, d.Notices, `not validated: "one"`)
	if other := mustLoad(t, text, `"split_seed": 1`); slices.Equal(d.Validation.Inputs, other.Validation.Inputs) {
		t.Error("split_seed does not change the split")
	}
}

func TestValidationRowsTeachNothing(t *testing.T) {
	row := func(i int) string { return fmt.Sprintf("%d.5,%s,%d.25", i, pick(i, "a", "b"), i) }
	before := mustLoad(t, table("x,kind,y", row), "")
	after := mustLoad(t, table("x,kind,y", func(i int) string {
		if slices.Contains(before.Validation.Truth, float64(i)+0.25) {
			return pick(i, "1e6", "") + ",new,1e9"
		}
		return row(i)
	}), "")
	if !reflect.DeepEqual(before.Schema, after.Schema) || !reflect.DeepEqual(before.Train, after.Train) {
		t.Errorf("got %+v, want %+v", after.Schema, before.Schema)
	}
	var sum, squares float64
	for row := range slices.Chunk(before.Train.Inputs, 3) {
		sum, squares = sum+float64(row[0]), squares+float64(row[0]*row[0])
	}
	if math.Abs(sum) > 1e-4 || math.Abs(squares-32) > 1e-4 {
		t.Errorf("the 32 training values sum to %v and their squares to %v", sum, squares)
	}
}

func TestValidationFile(t *testing.T) {
	config := func(text string) string { return fmt.Sprintf(`"validation": %q`, write(t, text)) }
	d := mustLoad(t, except("4"), config("label,size,x\nyes,20,1\nno,20,1\n"))
	if len(d.Train.Truth) != 40 || !slices.Equal(d.Validation.Truth, []float64{1, 0}) || d.Validation.Inputs[1] != 0 {
		t.Errorf("got %d training rows, and %+v", len(d.Train.Truth), d.Validation)
	}
	_, err := load(t, except("4"), config("label,size,x\nmaybe,20,1\n"))
	wantText(t, err, `line 2, column "label": the training data has no class "maybe"`)
}

func TestImageChannelsShareAScale(t *testing.T) {
	d := mustLoad(t, table("id,file,a,b,c,d,label", func(i int) string { return fmt.Sprintf("%d,%d.png,0,2,10,30,%d", i, i, i%2) }), `"image": [2, 1, 2]`)
	if got, want := d.Train.Inputs[:4], []float32{-1, 1, -1, 1}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestSpreadsheetFilesReadAsCleanOnes(t *testing.T) {
	clean := table("size,town,y", func(i int) string { return fmt.Sprintf("%d.5,%s,%d.25", i, pick(i, "Köln", "Genève Sud"), i*i) })
	clean = strings.Replace(clean, ",0.25", ",-0.25", 1)
	german := strings.NewReplacer(",", ";", ".", ",", "\n", "\r\n").Replace(clean)
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(clean, ",", "\t"))
	if err != nil {
		t.Fatal(err)
	}
	want := mustLoad(t, clean, "")
	for name, text := range map[string]string{
		"byte-order mark": "\ufeff" + clean,
		"decimal commas":  "sep=;\r\n" + german,
		"UTF-16":          wide,
		"Windows-1252":    strings.NewReplacer("ö", "\xf6", "è", "\xe8").Replace(clean),
		"loose accents":   strings.Replace(clean, "ö", "o\u0308", 7),
		"title":           "Sales,,\n,,\n" + clean + ",,\n",
		"total":           clean + "Total,,20550\n",
		"no-break spaces": strings.Replace(clean, " ", "\u00a0", 7),
		"wide digits":     strings.Replace(clean, "10.5", "１０．５", 1),
		"trailing minus":  strings.ReplaceAll(clean, "-0.25", "0.25-"),
		"spaces":          strings.ReplaceAll(clean, ",", " , "),
	} {
		got := mustLoad(t, text, "")
		if got.Notices = nil; !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}
