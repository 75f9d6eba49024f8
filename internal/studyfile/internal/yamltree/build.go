package yamltree

import (
	"fmt"
	"strings"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/unicode/norm"
)

// Limits of a file, which also hold once its aliases are expanded.
const (
	MaxBytes = 1 << 20
	MaxDepth = 32
)

const (
	tooDeep  = "the file is nested more than 32 deep, which is the limit"
	tooLarge = "with its aliases expanded, the file is over the limit of 1 MiB"
)

// builder shares an anchor's node among its aliases, and only counts what
// expanding them would cost, so that a small file cannot exhaust memory.
type builder struct {
	anchors map[*yaml.Node]anchor
	size    int
	faults  []Fault
	// stopped is set by a fault after which there is no tree.
	stopped bool
}

type anchor struct {
	node *Node
	size int
}

func (b *builder) fault(line int, format string, args ...any) {
	if !b.stopped {
		b.faults = append(b.faults, Fault{line, fmt.Sprintf(format, args...)})
	}
}

func (b *builder) stop(line int, text string) *Node {
	b.fault(line, "%s", text)
	b.stopped = true
	return &Node{}
}

// build converts a node that has depth lists and maps round it.
func (b *builder) build(source *yaml.Node, depth int) *Node {
	if b.stopped {
		return &Node{}
	}
	if source.Kind == yaml.AliasNode {
		return b.alias(source, depth)
	}
	if source.Kind != yaml.ScalarNode && depth >= MaxDepth {
		return b.stop(source.Line, tooDeep)
	}
	before, node := b.size, &Node{Line: source.Line}
	switch source.Kind {
	case yaml.SequenceNode:
		node.Kind, node.height = List, 1
		for _, item := range source.Content {
			node.Items = append(node.Items, b.child(node, item, depth))
		}
	case yaml.MappingNode:
		node.Kind, node.height = Map, 1
		b.fillMap(node, source.Content, depth)
	default:
		node.Text = unmask.Replace(source.Value)
		node.Quoted = source.Style != 0 && source.Tag == "!!str"
	}
	if b.size += len(node.Text) + 1; source.Anchor != "" {
		b.anchors[source] = anchor{node, b.size - before}
	}
	if source.Style&yaml.TaggedStyle != 0 && !standardTags[source.Tag] {
		b.fault(source.Line, "the tag %.40s means nothing here: remove it, or put the value in quotes", source.Tag)
	}
	return node
}

var standardTags = map[string]bool{
	"!!str": true, "!!int": true, "!!float": true, "!!bool": true, "!!null": true, "!!seq": true, "!!map": true,
	"!!python/tuple": true, // as PyYAML dumps a tuple
}

func (b *builder) child(parent *Node, source *yaml.Node, depth int) *Node {
	node := b.build(source, depth+1)
	parent.height = max(parent.height, node.height+1)
	return node
}

func (b *builder) alias(source *yaml.Node, depth int) *Node {
	target, isBuilt := b.anchors[source.Alias]
	b.size += target.size
	switch {
	case !isBuilt:
		return b.stop(source.Line, fmt.Sprintf("the alias *%.40s stands inside its own anchor: %s", source.Value, tooDeep))
	case b.size > MaxBytes:
		return b.stop(source.Line, tooLarge)
	case depth+target.node.height > MaxDepth:
		return b.stop(source.Line, "with its aliases expanded, "+tooDeep)
	}
	return target.node
}

// fillMap puts merged fields where their "<<" stands. The map's own keys win
// over them, and earlier ones over later ones.
func (b *builder) fillMap(node *Node, pairs []*yaml.Node, depth int) {
	type entry struct {
		Field
		merged bool
	}
	var entries []entry
	ownLines := map[string]int{}
	for i := 0; i+1 < len(pairs); i += 2 {
		key, value := b.build(pairs[i], depth+1), b.child(node, pairs[i+1], depth)
		name, line := norm.NFC.String(key.Text), pairs[i].Line
		switch first, isRepeated := ownLines[name]; {
		case key.Kind != Scalar:
			b.fault(line, "a key must be a name, not a list or a map")
		case pairs[i].Tag == "!!merge":
			for _, field := range b.mergedFields(value, line) {
				entries = append(entries, entry{field, true})
			}
		case isRepeated:
			b.fault(line, "%.60q is given twice, first on line %d: keep one", name, first)
		default:
			ownLines[name] = line
			entries = append(entries, entry{Field{name, line, value}, false})
		}
	}
	for _, e := range entries {
		if _, isTaken := ownLines[e.Key]; !e.merged || !isTaken {
			node.Fields, ownLines[e.Key] = append(node.Fields, e.Field), e.Line
		}
	}
}

func (b *builder) mergedFields(value *Node, line int) (fields []Field) {
	sources := value.Items
	if value.Kind != List {
		sources = []*Node{value}
	}
	for _, source := range sources {
		if source.Kind != Map {
			b.fault(line, "<< merges maps only, as in <<: *defaults")
		}
		fields = append(fields, source.Fields...)
	}
	return fields
}

var unmask = strings.NewReplacer(maskedOpen, "{", maskedClose, "}")
