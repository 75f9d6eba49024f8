package yamltree

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"sort"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Parse reads text whose lines end in "\n". It returns no node if a fault
// makes the text unreadable, and may else return both.
func Parse(text string) (*Node, []Fault) {
	text = tidy(text)
	documents, err := decode(text)
	if err != nil && strings.Contains(text, "\t") {
		// Where tabs and spaces are mixed, only the editor's tab width lines them up.
		typed := text
		for _, width := range []int{8, 2, 4} {
			text = expandTabs(typed, width)
			if documents, err = decode(text); err == nil {
				break
			}
		}
	}
	switch {
	case err != nil:
		return nil, []Fault{explain(text, err)}
	case len(documents) == 0:
		return nil, []Fault{{0, "the file is empty"}}
	case len(documents) > 1:
		return nil, []Fault{{documents[1].Line, "a second YAML document starts here: remove the --- above it"}}
	}
	b := &builder{anchors: map[*yaml.Node]anchor{}}
	root := b.build(documents[0], 0)
	if len(b.anchors) > 0 && b.size > MaxBytes {
		b.stop(0, tooLarge)
	}
	if b.stopped {
		return nil, b.faults
	}
	return root, b.faults
}

// decode returns the documents that are not empty.
func decode(text string) (documents []*yaml.Node, err error) {
	decoder := yaml.NewDecoder(strings.NewReader(text))
	for {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return documents, nil
		} else if err != nil {
			return nil, err
		}
		if len(document.Content) > 0 && document.Content[0].Tag != "!!null" {
			documents = append(documents, document.Content[0])
		}
	}
}

var (
	parserMessage = regexp.MustCompile(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)$`)
	jsonStart     = regexp.MustCompile(`^\s*(//|\{\s*["/])`)
)

// causes puts the parser's complaints in words that say what to change.
var causes = []struct{ complaint, cause string }{
	{"expected key", "this line's indentation does not match the lines above, or text follows a closing quote or bracket"},
	{"expected '-' indicator", "this line is among the items of a list, but does not start with a dash"},
	{"expected ',' or '}'", "a { is not closed, or a comma is missing inside it"},
	{"expected ',' or ']'", "a [ is not closed, a comma is missing inside it, or an item needs quotes"},
	{"expected node content", "a bracket is not closed, or a value is missing"},
	{"expected ':'", "a key needs a colon and then a space"},
	{"mapping values are not allowed", "a colon is out of place: check the indentation and the line above, and put quotes round text that holds \": \""},
	{"block sequence entries are not allowed", "a list starts on a line of its own, or is written as [a, b]"},
	{"unknown escape", "inside double quotes a backslash starts an escape: use single quotes for paths and patterns"},
	{"hexdecimal number", "inside double quotes a backslash starts an escape: use single quotes for paths and patterns"},
	{"unexpected end of stream", "a quote is not closed"},
	{"unknown anchor", "a value that starts with * is an alias, and needs an &anchor above it, or quotes"},
	{"cannot start any token", "a value that starts with @, % or ` needs quotes"},
	{"control characters", "the line holds a control character: remove it"},
	{"<document start>", "this line is indented less than the first, or follows the last closing bracket"},
}

func explain(text string, err error) Fault {
	match := parserMessage.FindStringSubmatch(err.Error())
	line, _ := strconv.Atoi(match[1]) // 0 if the parser names no line
	complaint := match[2]
	if strings.Contains(complaint, "max depth") {
		return Fault{line, tooDeep}
	}
	var syntax *json.SyntaxError
	if jsonStart.MatchString(text) && errors.As(json.Unmarshal([]byte(text), new(any)), &syntax) {
		return Fault{1 + strings.Count(text[:max(syntax.Offset-1, 0)], "\n"), "not valid JSON: " + syntax.Error()}
	}
	line = firstFaultyLine(text, max(line, 1), err)
	for _, c := range causes {
		if strings.Contains(complaint, c.complaint) {
			return Fault{line, "not valid YAML: " + c.cause}
		}
	}
	return Fault{line, fmt.Sprintf("not valid YAML: %.200s", complaint)}
}

// firstFaultyLine finds the shortest start of the text that fails as the whole
// does, because the parser often names the start of the enclosing block instead.
func firstFaultyLine(text string, from int, fault error) int {
	var ends []int
	end := 0
	for line := range strings.Lines(text) {
		end += len(line)
		ends = append(ends, end)
	}
	complaint := func(err error) string { return parserMessage.FindStringSubmatch(err.Error())[2] }
	if strings.Contains(fault.Error(), "end of stream") {
		from = 1
	}
	from = min(from, len(ends))
	return from + sort.Search(len(ends)-from, func(i int) bool {
		_, err := decode(text[:ends[from-1+i]])
		return err != nil && complaint(err) == complaint(fault)
	})
}
