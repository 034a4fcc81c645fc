package main

import (
	"encoding/csv"
	"flag"
	"fmt"
	"html"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/unicode/norm"
)

var typeset = flag.Bool("typeset", false, "run the tests that need pdflatex, pdftotext and cmark-gfm")

// awkwardLabels mean something to LaTeX or to Markdown.
var awkwardLabels = []string{
	`[1] first`, `*star`, `50% & more`, `#1`, `$x^2$`, `\input{missing}`, `\end{tabular}`, `a\\b`, `{open`, `close}`,
	`~home`, `a<b>c|d`, `a--b,,c`, `^^M^^5c`, `"quoted"`, "`tick` it's", `**bold**`, `[link](x)`, `<b>tag</b>`, `&amp;`,
	`a\|b`, `back\`, `Mézard Øre`, `under_score`,
}

func labelledProject(t *testing.T, labels []string) project {
	if !*typeset {
		t.Skip("make test-tables runs this")
	}
	p := newProject(t, "stages:\n  data: {kind: table, path: data.csv}\n")
	rows := [][]string{{"100% my_name", "T", "H_c", "H_c_err"}}
	for i, label := range labels {
		rows = append(rows, []string{label, fmt.Sprint(i + 1), "-0.34912", "0.0051"})
	}
	var text strings.Builder
	must(0, csv.NewWriter(&text).WriteAll(rows))
	p.write("data.csv", strings.ReplaceAll(text.String(), "\n#1", "\n\"#1\""))
	p.do("run", "spec.yaml")
	return p
}

func (p project) tool(name string, args ...string) string {
	p.Helper()
	cmd := exec.CommandContext(p.Context(), name, args...)
	cmd.Dir = p.dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		p.Fatalf("%s: %v\n%s", name, err, out)
	}
	return string(out)
}

// printed compiles tables in a document that loads no package, and returns the text on its pages.
func (p project) printed(tables string) string {
	p.Helper()
	p.write("tables.tex", tables)
	p.write("paper.tex", `\documentclass{article}\pdfpagewidth=200cm\pdfpageheight=200cm\textheight=190cm`+
		`\begin{document}\input{tables}\end{document}`)
	p.tool("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "paper.tex")
	return norm.NFC.String(p.tool("pdftotext", "-layout", "paper.pdf", "-"))
}

func TestTypesetLaTeXPrintsTextAsItIs(t *testing.T) {
	p := labelledProject(t, append(slices.Clone(awkwardLabels), "χ² ≤ 1", "two\nlines", "Ж 中 ą"))
	show := p.start("show", "spec.yaml", "data", "--format", "latex")
	text := p.printed(p.finish(show))
	p.expectIn(show.stderr(), `lacks the characters "Ж中ą"`)
	// The default font draws an underscore as a rule, and has accents in place of ^ and ~.
	asPrinted := strings.NewReplacer(" ", "", "_", "", "ˆ", "^", "˜", "~")
	lines := strings.Split(asPrinted.Replace(text), "\n")
	for i, label := range append(slices.Clone(awkwardLabels), "χ2≤1", "two lines", "[U+0416][U+4E2D][U+0105]") {
		if want := fmt.Sprint(asPrinted.Replace(label), i+1, "−0.349(5)"); !slices.Contains(lines, want) {
			t.Errorf("no line is %q in\n%s", want, text)
		}
	}
	p.expectIn(text, `100% my.name +T +Hc`)
}

func TestTypesetLaTeXOfEveryKindAndCharacter(t *testing.T) {
	var characters []string
	for _, span := range [][2]rune{{0xa0, 0x3ff}, {0x2000, 0x22ff}} {
		for first := span[0]; first < span[1]; first += 32 {
			label := "x"
			for c := first; c < first+32; c++ {
				label += string(c) + "x"
			}
			characters = append(characters, label)
		}
	}
	p := labelledProject(t, characters)
	p.printed(p.do("show", "spec.yaml", "data", "--format", "latex"))

	p = releasedProject(t, "testdata/releases/0.2.0")
	p.do("run", "every.yaml")
	var tables string
	for _, name := range p.glob("results/every/*.csv") {
		parts := append(strings.Split(strings.TrimSuffix(strings.TrimPrefix(name, "results/every/"), ".csv"), "."), "main")
		if strings.Count(p.read(name), "\n") < 200 && slices.Contains(p.glob("results/every/*.parquet"), strings.TrimSuffix(name, "csv")+"parquet") {
			tables += p.do("show", "every.yaml", parts[0], "--table", parts[1], "--format", "latex") + "\n\\clearpage\n"
		}
	}
	p.expectIn(p.printed(tables), `χ2`, `Hc \(∞\)`, `log λ`)
}

func TestTypesetMarkdownPrintsTextAsItIs(t *testing.T) {
	p := labelledProject(t, awkwardLabels)
	p.write("table.md", p.do("show", "spec.yaml", "data", "--format", "markdown"))
	page := p.tool("cmark-gfm", "--extension", "table", "--extension", "strikethrough", "--unsafe", "table.md")
	var got []string
	for _, cell := range regexp.MustCompile(`<td>([^<]*)</td>`).FindAllStringSubmatch(page, -1) {
		got = append(got, html.UnescapeString(cell[1]))
	}
	if !slices.Equal(got, awkwardLabels) || strings.Count(page, ">-0.349(5)</td>") != len(awkwardLabels) {
		t.Errorf("the labels are %q in\n%s", got, page)
	}
}
