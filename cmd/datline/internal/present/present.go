// Package present formats tables for people: rounded, with each error in the last digits of its value. The headline of
// a stage is the short table of its chief results.
package present

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/pipeline"
)

// Grid is a table of text.
type Grid struct {
	Header []string
	Rows   [][]string
	// More is the number of rows that were left out.
	More int
}

// Columns returns a grid with up to limit rows of the given columns. Each value is written with its error, as in
// 0.252(2). kind is the kind of the stage that made the table.
func Columns(kind string, t *artifacts.Table, columns []string, limit int) Grid {
	header, rows := layOut(WithoutNoise(kind, t, limit), columns, screenDigits)
	g := Grid{Header: header, More: len(t.Rows) - len(rows)}
	for _, row := range rows {
		var texts []string
		for _, c := range row {
			texts = append(texts, c.text)
		}
		g.Rows = append(g.Rows, texts)
	}
	return g
}

// Constant splits columns into those that have the same value in every row, and those that vary. It returns each
// constant column as the text "name = value".
func Constant(t *artifacts.Table, columns []string) (constant, varying []string) {
	for _, column := range columns {
		c := slices.Index(t.Columns, column)
		switch {
		case c < 0 || len(t.Rows) == 0:
		case slices.ContainsFunc(t.Rows, func(row []artifacts.Value) bool { return row[c].Compare(t.Rows[0][c]) != 0 }):
			varying = append(varying, column)
		case !t.Rows[0][c].IsNull():
			constant = append(constant, column+" = "+t.Rows[0][c].String())
		}
	}
	return constant, varying
}

// Compact shortens a table for display. constant holds the parameters that are the same in every row, as [Constant]
// writes them, and columns holds all other columns. constant also says if the table is in the paper's units, for which
// a table has no column.
func Compact(stage pipeline.StageResult, t *artifacts.Table, parameters []string) (constant, columns []string) {
	constant, varying := Constant(t, parameters)
	for _, c := range t.Columns {
		if !slices.Contains(parameters, c) || slices.Contains(varying, c) {
			columns = append(columns, c)
		}
	}
	if len(columns) == 0 {
		constant, columns = nil, t.Columns
	}
	if !t.Has(unitsColumn) && stage.Implies(unitsColumn) {
		constant = append(constant, unitsColumn+" = paper")
	}
	return constant, columns
}

const unitsColumn = "units"

// Units returns the units that a stage's table uses: "paper", "natural", both or neither.
func Units(stage pipeline.StageResult, t *artifacts.Table) (all []string) {
	if !t.Has(unitsColumn) && stage.Implies(unitsColumn) {
		return []string{"paper"}
	}
	for row := 0; row < len(t.Rows) && t.Has(unitsColumn); row++ {
		name := strings.ToLower(t.Cell(row, unitsColumn).String())
		if (name == "paper" || name == "natural") && !slices.Contains(all, name) {
			all = append(all, name)
		}
	}
	slices.Sort(all)
	return all
}

// IsHeadline reports whether a stage is among a run's chief results. A stage of raw measurements counts only if no
// other stage with a headline reads it.
func IsHeadline(stage pipeline.StageResult, all []pipeline.StageResult) bool {
	fitted := slices.ContainsFunc(all, func(o pipeline.StageResult) bool {
		return o.Headline() != nil && slices.Contains(o.Needs, stage.Name)
	})
	return stage.Headline() != nil && !(stage.Kind.Random && fitted)
}

// SumsUpRun reports whether a stage's headline belongs in the summary of a run. If the spec names highlights, only
// those stages do.
func SumsUpRun(stage pipeline.StageResult, all []pipeline.StageResult, highlights []string) bool {
	if highlights == nil {
		return IsHeadline(stage, all)
	}
	return stage.Headline() != nil && slices.Contains(highlights, stage.Name)
}

// HeadlineRows is the largest number of rows in a headline.
const HeadlineRows = 25

// Headline shows a stage's chief results, with the parameters that tell its rows apart.
func Headline(stage pipeline.StageResult, t *artifacts.Table, parameters []string) Grid {
	return Columns(stage.Kind.Name, t, HeadlineColumns(stage, t, parameters), HeadlineRows)
}

// HeadlineColumns returns the columns of a [Headline].
func HeadlineColumns(stage pipeline.StageResult, t *artifacts.Table, parameters []string) []string {
	columns := stage.Varying()
	if len(columns) == 0 { // The rows of a user's table may still differ in parameters.
		_, columns = Constant(t, parameters)
	}
	_, own := Constant(t, stage.Parameters())
	own = slices.DeleteFunc(own, func(name string) bool { return slices.Contains(columns, name) })
	columns = slices.Concat(columns, own)
	// These change what a result means, so they are shown even if every row has the same value.
	stated := slices.Concat(stage.Coordinates(), stage.Parameters())
	for _, name := range []string{"moment", "perturbation", unitsColumn} {
		if slices.Contains(stated, name) && !slices.Contains(columns, name) {
			columns = append(columns, name)
		}
	}
	columns = slices.DeleteFunc(columns, func(name string) bool { return slices.Contains(stage.Headline(), name) })
	columns = append(columns, stage.Headline()...)
	status := slices.Index(t.Columns, "status")
	flagged := func(row []artifacts.Value) bool { return row[status].String() != "ok" }
	if status >= 0 && slices.ContainsFunc(t.Rows, flagged) {
		columns = append(columns, "status")
	}
	return slices.DeleteFunc(columns, func(name string) bool { return !t.Has(name) })
}

// Few joins texts with commas. If there are more than most, it ends with the count of those left out.
func Few(texts []string, most int) string {
	if len(texts) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(texts[:most-1], ", "), len(texts)-most+1)
	}
	return strings.Join(texts, ", ")
}

// Time returns a moment to the minute, in the reader's time zone.
func Time(t time.Time) string { return t.Local().Format("2006-01-02 15:04") }

// Clean replaces control characters by spaces, so that a user's text cannot steer the terminal.
func Clean(text string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsControl(c) {
			return ' '
		}
		return c
	}, text)
}

// Text returns the grid in aligned columns. Each line starts with indent.
func (g Grid) Text(indent string) string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	for _, row := range append([][]string{g.Header}, g.Rows...) {
		cells := make([]string, len(row))
		for i, text := range row {
			cells[i] = Clean(text)
		}
		fmt.Fprintln(w, indent+strings.Join(cells, "\t"))
	}
	w.Flush()
	if g.More > 0 {
		fmt.Fprintf(&b, "%s… and %s\n", indent, units.Count(g.More, "more row"))
	}
	var trimmed strings.Builder
	for line := range strings.Lines(b.String()) {
		trimmed.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
	return trimmed.String()
}
