package fits

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/sources"
)

// UserKinds lists the kinds whose tables may have any columns. Every fit accepts them as inputs.
var UserKinds = []string{"table", "derive", "fit", "command"}

// dataKinds lists the kinds from which a built-in fit takes its points.
var dataKinds = append([]string{"lyapunov", "propagate", "root", "fully_connected"}, UserKinds...)

// Run reads the task's inputs, and calls do for each group of rows. It then stores the tables that those calls have
// filled.
func (g *Grouping) Run(ctx context.Context, t *pipeline.Task, shape Shape, do func(*Fit)) error {
	input, err := sources.Read(t, pipeline.Inputs{Kinds: dataKinds})
	if err != nil {
		return err
	}
	return g.RunOn(ctx, t, input, shape, do)
}

// RunOn is like [Grouping.Run], for a table that the caller has already read.
func (g *Grouping) RunOn(
	ctx context.Context,
	t *pipeline.Task,
	table *sources.Table,
	shape Shape,
	do func(*Fit),
) error {
	input := table.Table
	if len(input.Rows) == 0 {
		return errors.New("no row of the input is left to fit; loosen where")
	}
	input.Columns = col.PlainNames(input.Columns)
	g.adoptErrors(t, input, shape)
	names := g.Kept(input.Columns, shape)
	keep := col.AllNamed(names...)
	keys := slices.DeleteFunc(slices.Concat(keep, shape.Consumed), func(c col.Column) bool {
		return slices.Contains(shape.Variables, c)
	})
	rows.UnifyRoundings(rows.Of(input), keys...)
	g.settleKept(t, input, names, shape)

	tables := map[string]*artifacts.Table{}
	for _, info := range shape.Tables {
		tables[info.Name] = artifacts.NewTable(withKept(names, info.Columns)...)
	}
	groups := rows.Group(rows.Of(input), keep...)
	// The table with the curves of all groups must stay small enough to be read again.
	curveCells := (curveSteps + 2) * (len(tables[Curve].Columns) + len(t.Coordinates))
	if most := artifacts.MaxCells / curveCells; len(groups) > most {
		return fmt.Errorf("the columns %s make %d separate fits, and the limit is %d; select fewer with where",
			strings.Join(names, ", "), len(groups), most)
	}
	work := &work{input: table, y: shape.Y, variables: shape.Variables, tables: tables, sources: sources.NewWriter()}
	separating := slices.DeleteFunc(slices.Clone(keep), func(c col.Column) bool {
		return !slices.ContainsFunc(groups, func(g []rows.Row) bool { return g[0].Value(c) != groups[0][0].Value(c) })
	})
	naming := keep
	if shape.Ungrouped { // Such a fit keeps every parameter of a simulation, and a warning cannot list them all.
		naming = separating
	}
	for _, group := range groups {
		rows.Sort(group, shape.Consumed...)
		f := &Fit{Context: ctx, Task: t, Rows: group, keep: keep, work: work}
		f.separating = col.Names(separating...)
		f.naming = naming
		if f.screen(shape, g.Unstated) {
			do(f)
		}
		if err := cmp.Or(ctx.Err(), work.failure); err != nil {
			return err
		}
	}
	for _, info := range shape.Tables {
		if err := t.Put(info.Name, tables[info.Name]); err != nil {
			return err
		}
	}
	return errors.Join(work.annex.Put(t), work.sources.Put(t))
}

// adoptErrors finds the column with the errors of Y, and renames it to the name that fits read. If there is no such
// column, it warns about any column that looks as if it might hold the errors.
func (g *Grouping) adoptErrors(t *pipeline.Task, input *artifacts.Table, shape Shape) {
	want := shape.Y.Err().String()
	found := col.FindErrors(input.Columns, shape.Y.String())
	stray := slices.IndexFunc(input.Columns, col.IsErrorWord)
	if next := slices.Index(input.Columns, shape.Y.String()) + 1; stray < 0 && next < len(input.Columns) {
		_, numeric := input.Rows[0][next].Number()
		variable := slices.Contains(shape.Consumed, col.Named(input.Columns[next]))
		isResult := input.Has(input.Columns[next] + "_err")
		// The columns that datline itself has computed all have a role, and none of them is a stray error.
		unstated := slices.Contains(g.Unstated, input.Columns[next])
		if numeric && unstated && !variable && !isResult && !col.IsKnown(input.Columns[next]) {
			stray = next // Errors usually stand right after their values.
		}
	}
	switch {
	case found >= 0 && input.Columns[found] != want:
		t.Warn("the column %q is taken for the error of %s; if it is, rename it to %s, and if not, to another name",
			input.Columns[found], shape.Y, want)
		input.Columns[found] = want
	case found < 0 && stray >= 0:
		t.Warn("there is no %s, so the points weigh the same; if %q holds the errors, rename it",
			want, input.Columns[stray])
	}
}
