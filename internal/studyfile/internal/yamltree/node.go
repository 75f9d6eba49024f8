// Package yamltree parses YAML or JSON, as people type it, into a tree of
// bounded size whose nodes know their lines.
package yamltree

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Kind is the shape of a node.
type Kind int

// The kinds of node.
const (
	Scalar Kind = iota
	List
	Map
)

// Node is a value with its aliases and merge keys resolved.
type Node struct {
	Kind Kind
	Line int
	// Text is a scalar as it was typed, without its quotes.
	Text string
	// Quoted marks a scalar that is text whatever it looks like.
	Quoted bool
	Items  []*Node
	Fields []Field

	height int
}

// Field is one entry of a map.
type Field struct {
	Key   string
	Line  int
	Value *Node
}

// Fault is something wrong with a file. Line is 0 if it concerns no one line.
type Fault struct {
	Line int
	Text string
}

// Value returns the node as nil, bool, int, float64, string, []any or map[string]any.
func (n *Node) Value() any {
	switch {
	case n.Kind == List:
		items := make([]any, len(n.Items))
		for i, item := range n.Items {
			items[i] = item.Value()
		}
		return items
	case n.Kind == Map:
		members := make(map[string]any, len(n.Fields))
		for _, field := range n.Fields {
			members[field.Key] = field.Value.Value()
		}
		return members
	case n.Quoted:
		return n.Text
	}
	return Resolve(n.Text)
}

// IsNull reports whether the node is null, or was left empty.
func (n *Node) IsNull() bool { return n.Kind == Scalar && n.Value() == nil }

var (
	// A leading zero makes text: 007 is a label far more often than an octal number.
	wholeNumber = regexp.MustCompile(`^[-+]?(0|[1-9]\d*(_\d+)*|0x[\da-fA-F]+|0o[0-7]+)$`)
	fraction    = regexp.MustCompile(`^[-+]?((0|[1-9]\d*(_\d+)*)(\.\d*(_\d+)*)?|\.\d+)([eE][-+]?\d+)?$`)
)

// Resolve gives an unquoted scalar its type, by YAML 1.2: 1e-5 is a number,
// while no, on, 1:30:00 and dates are text.
func Resolve(text string) any {
	switch text {
	case "", "~", "null", "Null", "NULL":
		return nil
	case "true", "True", "TRUE":
		return true
	case "false", "False", "FALSE":
		return false
	case ".inf", "+.inf", ".Inf", ".INF":
		return math.Inf(1)
	case "-.inf", "-.Inf", "-.INF":
		return math.Inf(-1)
	case ".nan", ".NaN", ".NAN":
		return math.NaN()
	}
	digits := strings.ReplaceAll(text, "\u2212", "-")
	if wholeNumber.MatchString(digits) {
		if whole, err := strconv.ParseInt(digits, 0, 0); err == nil {
			return int(whole)
		}
	} else if fraction.MatchString(digits) {
		if x, err := strconv.ParseFloat(strings.ReplaceAll(digits, "_", ""), 64); err == nil {
			return x
		}
	}
	return text
}
