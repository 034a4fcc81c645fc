package layout

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"
)

var (
	codeBlock = regexp.MustCompile("(?s)```.*?```")
	// link matches the target of a link or of an image, in Markdown or in HTML.
	link    = regexp.MustCompile(`(?:\]\(|src=")([^)"]+)`)
	heading = regexp.MustCompile(`(?m)^#+ (.*)$`)
	// notInAnchor matches the characters that GitHub drops when it makes an anchor of a heading.
	notInAnchor = regexp.MustCompile(`[^\pL\pN _-]`)
)

// manual returns the text of every page without its blocks of code, by the page's path in the repository.
func manual(t *testing.T, root fs.FS) map[string]string {
	names, err := fs.Glob(root, "docs/*.md")
	if err != nil || len(names) == 0 {
		t.Fatalf("no pages were found: %v", err)
	}
	pages := map[string]string{}
	for _, name := range append(names, "README.md") {
		text, err := fs.ReadFile(root, name)
		if err != nil {
			t.Fatal(err)
		}
		pages[name] = codeBlock.ReplaceAllString(string(text), "")
	}
	return pages
}

func hasAnchor(page, anchor string) bool {
	for _, m := range heading.FindAllStringSubmatch(page, -1) {
		kept := notInAnchor.ReplaceAllString(strings.ToLower(m[1]), "")
		if strings.ReplaceAll(kept, " ", "-") == anchor {
			return true
		}
	}
	return false
}

func TestLinksOfTheManualLeadSomewhere(t *testing.T) {
	root := os.DirFS("../..")
	pages := manual(t, root)
	for name, text := range pages {
		for _, m := range link.FindAllStringSubmatch(text, -1) {
			if strings.HasPrefix(m[1], "https://") {
				continue
			}
			file, anchor, _ := strings.Cut(m[1], "#")
			target := name
			if file != "" {
				target = path.Join(path.Dir(name), file)
			}
			if _, err := fs.Stat(root, target); err != nil {
				t.Errorf("%s links to %s: %v", name, m[1], err)
			} else if anchor != "" && !hasAnchor(pages[target], anchor) {
				t.Errorf("%s links to %s, and that page has no such heading", name, m[1])
			}
		}
	}
}

func TestTheReadmeListsEveryPage(t *testing.T) {
	pages := manual(t, os.DirFS("../.."))
	for name := range pages {
		if name != "README.md" && !strings.Contains(pages["README.md"], "]("+name+") |") {
			t.Errorf("the tables of the README lack %s", name)
		}
	}
}
