package yamltree

import (
	"encoding/json"
	"regexp"
	"strconv"
	"strings"
)

// Unicode sets these two aside for a program's internal use.
const (
	maskedOpen  = "\ufdd0"
	maskedClose = "\ufdd1"
)

const (
	// valueStart is what stands before a key or a value.
	valueStart = `(?:^|[:,\[{-])[\t\p{Zs}]*`
	quoted     = `"(?:[^"\\\n]|\\.)*"|'(?:[^'\n]|'')*'|[“„][^“”„\n]*[”“]|[‘‚][^‘’‚\n]*[’‘]`
)

var (
	placeholder  = regexp.MustCompile(`\{\{ *[^\s{}\[\]:,"'#]+ *\}\}|\$\{[\w:.-]+\}`)
	mask         = strings.NewReplacer("{", maskedOpen, "}", maskedClose)
	quotedScalar = regexp.MustCompile(`(?m)` + valueStart + `(` + quoted + `)`)
	oddSpace     = regexp.MustCompile(`[^\P{Zs} ]|[\x{85}\x{2028}\x{2029}]`)
	invisible    = regexp.MustCompile(`[\x{200b}\x{200e}\x{200f}\x{2060}]`)
	oddBullet    = regexp.MustCompile(`(?m)^([ \t]*)[–—•] `)
	blankEnd     = regexp.MustCompile(`(?m)^[ \t]+(#|$)`)
	indentation  = regexp.MustCompile(`(?m)^([ \t]|-[ \t])+`)
	jsonString   = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)
)

// tidy undoes what word processors and web pages do to YAML, and hides the
// braces of placeholders, which YAML would take for maps. Lines keep their numbers.
func tidy(text string) string {
	if json.Valid([]byte(text)) {
		return jsonString.ReplaceAllStringFunc(text, requote)
	}
	var out strings.Builder
	done := 0
	for _, match := range quotedScalar.FindAllStringSubmatchIndex(text, -1) {
		out.WriteString(plainSpaces(text[done:match[2]]))
		out.WriteString(straightQuotes(text[match[2]:match[3]]))
		done = match[3]
	}
	out.WriteString(plainSpaces(text[done:]))
	return placeholder.ReplaceAllStringFunc(oddBullet.ReplaceAllString(out.String(), "$1- "), mask.Replace)
}

// requote rewrites the escapes that JSON has and YAML lacks: \/ and surrogate pairs.
func requote(literal string) string {
	var text string
	if json.Unmarshal([]byte(literal), &text) != nil {
		return literal
	}
	return strconv.Quote(text)
}

func plainSpaces(text string) string {
	return invisible.ReplaceAllString(oddSpace.ReplaceAllString(text, " "), "")
}

func straightQuotes(scalar string) string {
	runes := []rune(scalar)
	if runes[0] == '"' || runes[0] == '\'' {
		return scalar
	}
	return "'" + strings.ReplaceAll(string(runes[1:len(runes)-1]), "'", "''") + "'"
}

// expandTabs turns the tabs of each line's indentation, which YAML forbids, into spaces.
func expandTabs(text string, width int) string {
	return indentation.ReplaceAllStringFunc(blankEnd.ReplaceAllString(text, "$1"), func(indent string) string {
		var out []byte
		for _, b := range []byte(indent) {
			if b == '\t' {
				out = append(out, strings.Repeat(" ", width-len(out)%width)...)
			} else {
				out = append(out, b)
			}
		}
		return string(out)
	})
}
