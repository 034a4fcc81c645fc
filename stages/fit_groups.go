package stages

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline"
)

// dataKinds are the inputs that a fit takes its points from.
var dataKinds = []string{"lyapunov", "root", "fully_connected", "table"}

// eachGroup calls do for every group of the inputs' rows, and puts the tables that it fills.
func (g *grouping) eachGroup(ctx context.Context, t *pipeline.Task, shape fitShape, do func(*fit)) error {
	input, err := t.Table(pipeline.Inputs{Kinds: dataKinds}, pipeline.Main)
	if err != nil {
		return err
	}
	if len(input.Rows) == 0 {
		return errors.New("no row of the input is left to fit; loosen where")
	}
	input.Columns = plainNames(input.Columns)
	adoptErrors(t, input, shape)
	keep := g.kept(input.Columns, shape)
	unifyRoundings(input, slices.Concat(keep, shape.consumed)...)
	for _, column := range g.Blocks {
		blankIfOnlyANote(input, column, shape.x)
	}

	groups := groupBy(rowsOf(input), keep...)
	tables := map[string]*artifacts.Table{}
	var outputs []output
	for _, info := range shape.tables {
		tables[info.Name] = artifacts.NewTable(withKept(keep, info.Columns)...)
		outputs = append(outputs, output{name: info.Name, table: tables[info.Name]})
	}
	// Each fit's curve has that many cells, and the table of them all must still be readable.
	most := artifacts.MaxCells / ((curvePoints + 2) * (len(tables["curve"].Columns) + len(t.Coordinates)))
	if len(groups) > most {
		return fmt.Errorf("the columns %s make %d separate fits, and the limit is %d; select fewer with where", strings.Join(keep, ", "), len(groups), most)
	}
	for _, rows := range groups {
		sortRows(rows, shape.consumed...)
		f := &fit{ctx: ctx, task: t, rows: rows, keep: keep, tables: tables}
		if f.screen(shape) {
			do(f)
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return putAll(t, outputs...)
}

// adoptErrors gives the column of errors the name that fits read, and says which errors play no part.
func adoptErrors(t *pipeline.Task, input *artifacts.Table, shape fitShape) {
	want := shape.y + "_err"
	found := errorColumn(input.Columns, shape.y)
	stray := slices.IndexFunc(input.Columns, isErrorWord)
	switch {
	case found >= 0 && input.Columns[found] != want:
		t.Warn("the column %q is taken for the error of %s; if it is, rename it to %s, and if not, to another name", input.Columns[found], shape.y, want)
		input.Columns[found] = want
	case found < 0 && stray >= 0:
		t.Warn("there is no %s, so the points weigh the same; if %q holds the errors, rename it", want, input.Columns[stray])
	}
	uncertain := func(r row) bool { return r.float(shape.x+"_err") != 0 }
	if input.Has(shape.x+"_err") && slices.ContainsFunc(rowsOf(input), uncertain) {
		t.Warn("%s_err is not used: the fit takes %[1]s as exact", shape.x)
	}
}

// blankIfOnlyANote empties a column of block labels whose every value goes with a single x, as the
// time in "# H = 0.3, seconds = 51" does. Splitting by it would leave nothing to fit.
func blankIfOnlyANote(input *artifacts.Table, column, x string) {
	c := slices.Index(input.Columns, column)
	rows := rowsOf(input)
	if c < 0 || len(groupBy(rows, column, x)) > len(groupBy(rows, column)) {
		return
	}
	for _, cells := range input.Rows {
		cells[c] = artifacts.Value{}
	}
}

// screen looks for rows that are not independent measurements of one thing, and reports whether
// the fit can go on. A simulation's are, by the plan; a file may hold anything.
func (f *fit) screen(shape fitShape) bool {
	others := slices.DeleteFunc(slices.Clone(shape.consumed), func(name string) bool { return name == "fit" })
	points := groupBy(f.rows, others...)
	if len(points) == len(f.rows) {
		return true
	}
	for _, rows := range points {
		if len(groupBy(rows, "fit")) > 1 {
			f.refuse(fmt.Errorf("at %s=%s there are roots of several fits, and the same runs would count twice; add by: fit, or keep one with where",
				shape.x, rows[0].text(shape.x)))
			return false
		}
	}
	f.dropCopies(shape)
	f.doubtPooling(shape, points)
	return true
}

// dropCopies lets a row count once, however often it stands in the input. Two measurements may
// agree to the few digits that are printed, though; so where only some such rows do, they stay.
func (f *fit) dropCopies(shape fitShape) {
	const chanceDigits = 6
	sets := groupBy(f.rows, f.rows[0].table.Columns...)
	if len(sets) == len(f.rows) {
		return
	}
	allCopied := !slices.ContainsFunc(sets, func(rows []row) bool { return len(rows) == 1 })
	copies := map[row]bool{}
	for _, rows := range sets {
		if allCopied || significantDigits(rows[0].float(shape.y)) > chanceDigits {
			for _, r := range rows[1:] {
				copies[r] = true
			}
		}
	}
	if len(f.rows)-len(copies) > len(sets) {
		f.doubt("some rows are equal in every column, and count as separate measurements; remove them if they are copies")
	}
	if len(copies) > 0 {
		f.warn("%d of %d rows are copies of others, and are left out", len(copies), len(f.rows))
		f.rows = slices.DeleteFunc(f.rows, func(r row) bool { return copies[r] })
	}
}

func significantDigits(x float64) int {
	mantissa, _, _ := strings.Cut(strconv.FormatFloat(x, 'e', -1, 64), "e")
	return len(strings.Trim(strings.Replace(mantissa, ".", "", 1), "-"))
}

// doubtPooling points out a column of the user's that looks like a parameter: it has few values,
// and they differ among rows that are taken to measure the same thing.
func (f *fit) doubtPooling(shape fitShape, points [][]row) {
	for _, column := range f.rows[0].table.Columns {
		if isKnown(column) || strings.HasSuffix(column, "_err") || slices.Contains(shape.consumed, column) {
			continue
		}
		differs := func(rows []row) bool { return len(groupBy(rows, column)) > 1 }
		if 2*len(groupBy(f.rows, column)) <= len(f.rows) && slices.ContainsFunc(points, differs) {
			f.doubt("rows that differ in %q are fitted together; if it is a parameter, add by: %[1]s", column)
			return
		}
	}
}
