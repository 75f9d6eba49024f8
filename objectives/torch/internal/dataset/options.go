package dataset

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
)

// Task is what a model is to predict.
type Task string

// The tasks.
const (
	Classification Task = "classification"
	Regression     Task = "regression"
)

// Options says which file to read, and how. Only Data is required.
type Options struct {
	Data   string `json:"data"`
	Target Word   `json:"target"`
	Task   Task   `json:"task"`
	// Image is height and width, or channels, height and width.
	Image []int `json:"image"`

	Validation Validation `json:"validation"`
	SplitSeed  uint64     `json:"split_seed"`

	Ignore      Words `json:"ignore"`
	Categorical Words `json:"categorical"`
	Numeric     Words `json:"numeric"`
	// Missing adds to the usual spellings of an empty cell.
	Missing       Words `json:"missing"`
	MaxCategories int   `json:"max_categories"`
}

// Defaults returns the options that hold where a study file is silent.
func Defaults() Options {
	return Options{Validation: Validation{Share: 0.2}, MaxCategories: 100}
}

func (o Options) check() error {
	switch {
	case o.Data == "":
		return errors.New("objective.config needs data, the path of a CSV file")
	case o.Task != "" && o.Task != Classification && o.Task != Regression:
		return fmt.Errorf("task is %q; it must be classification or regression", o.Task)
	case o.Image != nil && (len(o.Image) < 2 || len(o.Image) > 3 || slices.Min(o.Image) < 1 || slices.Max(o.Image) > 1<<16):
		return fmt.Errorf("image is %v; it must be [height, width] or [channels, height, width]", o.Image)
	case o.Validation.File == "" && (o.Validation.Share <= 0 || o.Validation.Share >= 1):
		return fmt.Errorf("validation is %v; it must be a share between 0 and 1, such as 0.2, or a CSV file", o.Validation.Share)
	case o.MaxCategories < 1:
		return fmt.Errorf("max_categories is %d; it must be at least 1", o.MaxCategories)
	}
	return nil
}

// Validation is a share of the data's rows, or a file of its own.
type Validation struct {
	Share float64
	File  string
}

// UnmarshalJSON implements json.Unmarshaler.
func (v *Validation) UnmarshalJSON(data []byte) error {
	if json.Unmarshal(data, &v.Share) != nil && json.Unmarshal(data, &v.File) != nil {
		return fmt.Errorf("validation is %s; it must be a share, such as 0.2, or a CSV file", data)
	}
	return nil
}

// Word is text that YAML may have taken for a number: a column named 2024, or the marker -999.
type Word string

// UnmarshalJSON implements json.Unmarshaler.
func (w *Word) UnmarshalJSON(data []byte) error {
	switch data[0] {
	case '[', '{':
		return fmt.Errorf("%s stands where one name or word should", data)
	case '"', 'n':
		return json.Unmarshal(data, (*string)(w))
	}
	*w = Word(data)
	return nil
}

// Words is a list, or a single Word.
type Words []Word

// UnmarshalJSON implements json.Unmarshaler.
func (w *Words) UnmarshalJSON(data []byte) error {
	if data[0] == '[' || data[0] == 'n' {
		return json.Unmarshal(data, (*[]Word)(w))
	}
	*w = make(Words, 1)
	return json.Unmarshal(data, &(*w)[0])
}
