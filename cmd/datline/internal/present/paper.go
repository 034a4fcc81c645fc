package present

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/markup"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages"
)

// Paper is a table to be typeset for a paper, in LaTeX or Markdown. Only the given Columns of Table are shown.
type Paper struct {
	Stage   pipeline.StageResult
	Table   *artifacts.Table
	Columns []string
	// Remarks are lines of plain text that go with the table, such as the parameters that all rows share.
	Remarks []string
}

// Filled returns the columns that have a value in some row. A table without rows keeps them all.
func Filled(t *artifacts.Table, columns []string) []string {
	return slices.DeleteFunc(slices.Clone(columns), func(name string) bool {
		c := slices.Index(t.Columns, name)
		hasValue := func(row []artifacts.Value) bool { return row[c].String() != "" }
		return len(t.Rows) > 0 && !slices.ContainsFunc(t.Rows, hasValue)
	})
}

// typeset returns the cells of each line of the table, the heading first. numeric says which columns hold only numbers.
// escape formats a cell of text, and number formats a numeric cell.
func (p Paper) typeset(escape, number func(string) string) (lines [][]string, numeric []bool) {
	header, rows := layOut(WithoutNoise(p.Stage.Kind.Name, p.Table, len(p.Table.Rows)), p.Columns, paperDigits)
	for c, name := range header {
		header[c] = escape(name)
		if label := stages.Heading(p.Stage, name); label != "" {
			header[c] = markup.TeX(label, escape)
		}
		isWord := func(row []cell) bool { return !row[c].numeric && row[c].text != "" }
		numeric = append(numeric, !slices.ContainsFunc(rows, isWord))
	}
	lines = append(lines, header)
	for _, row := range rows {
		var line []string
		for _, c := range row {
			if c.numeric {
				line = append(line, number(c.text))
			} else {
				line = append(line, escape(c.text))
			}
		}
		lines = append(lines, line)
	}
	return lines, numeric
}

// powerOfTen matches a number that has an exponent.
var powerOfTen = regexp.MustCompile(`^(.+)e([+-]\d+)$`)

// withPowerOfTen writes 1.2e-07 as TeX's mathematics, and returns any other number as it is.
func withPowerOfTen(number string) string {
	parts := powerOfTen.FindStringSubmatch(number)
	if parts == nil {
		return number
	}
	exponent, _ := strconv.Atoi(parts[2])
	power := "10^{" + strconv.Itoa(exponent) + "}"
	if parts[1] == "1" {
		return "$" + power + "$"
	}
	return "$" + parts[1] + `\times` + power + "$"
}

// LaTeX returns a tabular environment, which needs no package. It also returns the characters that pdfLaTeX may
// be unable to set.
func (p Paper) LaTeX() (text string, doubtful []rune) {
	var escaper markup.TeXEscaper
	lines, numeric := p.typeset(escaper.Escape, func(number string) string {
		if set := withPowerOfTen(number); set != number || !strings.HasPrefix(number, "-") {
			return set
		}
		return "$" + number + "$" // Outside mathematics the minus would be a hyphen.
	})
	var b strings.Builder
	for _, remark := range p.Remarks {
		// Escaped, it can be pasted into a caption.
		b.WriteString("% " + new(markup.TeXEscaper).Escape(remark) + "\n")
	}
	b.WriteString(escaper.Definitions())
	b.WriteString(`\begin{tabular}{` + strings.Join(alignments(numeric, "r", "l"), "") + "}\n\\hline\n")
	for i, line := range lines {
		b.WriteString(strings.Join(line, " & ") + " \\\\\n")
		if i == 0 || i == len(lines)-1 {
			b.WriteString("\\hline\n")
		}
	}
	return b.String() + "\\end{tabular}\n", escaper.Doubtful
}

func alignments(numeric []bool, forNumbers, forWords string) (all []string) {
	for _, is := range numeric {
		if is {
			all = append(all, forNumbers)
		} else {
			all = append(all, forWords)
		}
	}
	return all
}

// markdownMarks matches the characters that GitHub or Pandoc would interpret in a cell.
var markdownMarks = regexp.MustCompile("[\\\\`*_\\[\\]<>|$~^&#@{}]")

func escapeMarkdown(text string) string { return markdownMarks.ReplaceAllString(Clean(text), `\$0`) }

// Markdown returns a pipe table, with its mathematics between dollar signs. The remarks follow it.
func (p Paper) Markdown() string {
	lines, numeric := p.typeset(escapeMarkdown, withPowerOfTen)
	var b strings.Builder
	for _, line := range slices.Insert(lines, 1, alignments(numeric, "---:", "---")) {
		b.WriteString("| " + strings.Join(line, " | ") + " |\n")
	}
	for _, remark := range p.Remarks {
		b.WriteString("\n" + escapeMarkdown(remark) + "\n")
	}
	return b.String()
}
