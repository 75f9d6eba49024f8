package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/detune-ml/detune/internal/testbin"
)

// codeBlock matches a fenced block, and the comment on the line before it:
// "file: NAME" has it written to NAME, and "skip: REASON" keeps it from running.
var codeBlock = regexp.MustCompile("(?ms)(?:^<!-- (file|skip): ([^\n]*?) -->\n)?^```(\\w*)\n(.*?)^```$")

func manual(t *testing.T) map[string]string {
	t.Helper()
	paths, _ := filepath.Glob("../docs/*.md")
	pages := map[string]string{}
	for _, path := range append(paths, "../README.md") {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		pages[path] = string(text)
	}
	return pages
}

// TestTheCommandsInTheManualWork runs each page's sh blocks, in order, in an empty folder.
func TestTheCommandsInTheManualWork(t *testing.T) {
	t.Parallel()
	for path, page := range manual(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			f := testbin.NewFolder(t)
			for _, block := range codeBlock.FindAllStringSubmatch(page, -1) {
				switch directive, name, language, text := block[1], block[2], block[3], block[4]; {
				case directive == "file":
					f.Write(name, text)
				case directive == "" && language == "sh":
					testbin.Start(t, f.Program("sh", "-ec", text)).Expect(0)
				}
			}
		})
	}
}

var (
	link       = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`)
	heading    = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInSlugs = regexp.MustCompile(`[^\w -]`)
)

func TestTheLinksInTheManualLeadSomewhere(t *testing.T) {
	t.Parallel()
	pages := manual(t)
	for path, page := range pages {
		for _, match := range link.FindAllStringSubmatch(codeBlock.ReplaceAllString(page, ""), -1) {
			target := path
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(path), match[1])
			}
			_, err := os.Stat(target)
			found := err == nil && match[2] == ""
			for _, title := range heading.FindAllStringSubmatch(pages[target], -1) {
				found = found || strings.ReplaceAll(notInSlugs.ReplaceAllString(strings.ToLower(title[1]), ""), " ", "-") == match[2]
			}
			if !found {
				t.Errorf("%s: %s leads nowhere", path, match[0])
			}
		}
		if name := strings.TrimPrefix(path, "../"); name != "README.md" && !strings.Contains(pages["../README.md"], "("+name+")") {
			t.Errorf("the README does not list %s", name)
		}
	}
}
