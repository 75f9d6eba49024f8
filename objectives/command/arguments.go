package command

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/detune-ml/detune/tuner"
	"github.com/detune-ml/detune/tuner/space"
)

const (
	styleEquals = "equals"
	styleSpaced = "spaced"
	styleHydra  = "hydra"
	styleNone   = "none"
)

// Line returns the command line of a trial.
func (c Config) Line(job tuner.Job) []string {
	var line []string
	for i, arg := range c.Args {
		filled, present := c.fillArgument(arg, job)
		if present {
			line = append(line, filled)
		} else if i > 1 && c.isValueOf(c.Args[i-1], arg) {
			line = line[:len(line)-1]
		}
	}
	if slices.ContainsFunc(c.Args, c.holdsParameter) {
		return line
	}
	return append(line, Arguments(c.Style, c.Parameters, job.Params)...)
}

// Arguments writes parameters in one of the styles of Config.Style.
func Arguments(style string, parameters []space.Param, params space.Params) []string {
	if style == styleNone {
		return nil
	}
	var args []string
	for _, setting := range params {
		name, value := setting.Name, setting.Value
		switch on, isBool := value.(bool); {
		case isBool && isFlag(parameters, name):
			if on {
				args = append(args, "--"+name)
			}
		case style == styleSpaced:
			args = append(args, "--"+name, formatAlone(value))
		case style == styleHydra:
			args = append(args, name+"="+formatHydra(value, space.Format))
		default:
			args = append(args, "--"+name+"="+space.Format(value))
		}
	}
	return args
}

func isFlag(parameters []space.Param, name string) bool {
	return slices.ContainsFunc(parameters, func(p space.Param) bool { return p.Flag && p.Name == name })
}

// formatAlone writes a value that is a whole argument. Python's argparse takes
// -0.00001 for a number, but -1e-05 for an option.
func formatAlone(value any) string {
	if x, ok := value.(float64); ok && x < 0 && x > -1 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return space.Format(value)
}

// formatHydra differs from JSON in that Hydra allows no quotes around a key.
func formatHydra(value any, scalar func(any) string) string {
	var items []string
	switch v := value.(type) {
	case []any:
		for _, item := range v {
			items = append(items, formatHydra(item, space.FormatJSON))
		}
		return "[" + strings.Join(items, ",") + "]"
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(v)) {
			items = append(items, key+":"+formatHydra(v[key], space.FormatJSON))
		}
		return "{" + strings.Join(items, ",") + "}"
	}
	return scalar(value)
}
