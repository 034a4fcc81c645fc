// Package fits is what the fitting kinds have in common: they check their inputs while planning,
// split the rows into groups, and end each group's row of results in the same verdict.
package fits

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/fitting"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/sources"
)

// Values of the status column. A fit that has no result says why in a few words of its own.
const (
	OK           = "ok"
	NoTransition = "no transition"
)

// The tables that every fit has beside its main one.
const (
	Data  = "data"
	Curve = "curve"
)

// WithVerdict returns the columns of a main table: the results, and then how good they are.
func WithVerdict(results ...col.Column) []string {
	verdict := col.Names(col.Chi2, col.Dof, col.PValue, col.ErrorScale, col.Status, col.Note)
	return append(col.Names(results...), verdict...)
}

// Effort lists the coordinates that say how hard a point was measured, not what was measured. A fit
// over points runs across them.
var Effort = []col.Column{
	col.Population, col.Equilibration, col.Start, col.Method, col.Epsilon, col.Discard, col.Steps, col.Fit,
	col.Walkers, col.TargetError, col.Sum,
}

// Fit is the work of a fitting task on one group of rows: those that agree in every parameter
// that the fit does not consume. Simulations come grouped already, but a table may hold many groups.
type Fit struct {
	Context context.Context
	Task    *pipeline.Task
	Rows    []rows.Row

	*work
	keep []col.Column // Those that the rows have in common.
	// separating are those of keep in which the groups differ.
	separating []string
	// naming are those by which a warning says which group it is about.
	naming []col.Column
	notes  []string
}

// work is what the fits of one task share.
type work struct {
	input *sources.Table
	// y is the column that is fitted, and variables are those of the law.
	y         col.Column
	variables []col.Column
	tables    map[string]*artifacts.Table
	annex     rows.Annex
	sources   *sources.Writer
	// failure is set if a fit has passed a limit. It ends the task.
	failure error
}

// Separating returns the columns that tell this fit from the others of its task.
func (f *Fit) Separating() []string { return f.separating }

// Add adds a row to one of the tables.
func (f *Fit) Add(table string, cells rows.Cells) {
	cells.Copy(f.Rows[0], f.keep...)
	cells.AddTo(f.tables[table])
}

// Warn records a doubt, in the task and in the note column.
func (f *Fit) Warn(format string, args ...any) {
	f.notes = append(f.notes, fmt.Sprintf(format, args...))
	f.Doubt(format, args...)
}

// Remark says something about the result in the note column, and raises no doubt.
func (f *Fit) Remark(text string) { f.notes = append(f.notes, text) }

// Doubt is Warn for the task alone. It is for what leaves the result as it is, and so its bytes too.
func (f *Fit) Doubt(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	var group []string
	for _, c := range f.naming {
		inLabel := !f.Task.Value(c.String()).IsNull()
		if value := f.Rows[0].Value(c); !inLabel && !value.IsNull() {
			group = append(group, fmt.Sprintf("%v=%v", c, value))
		}
	}
	if group != nil {
		text = strings.Join(group, " ") + ": " + text
	}
	f.Task.Warn("%s", text)
}

// Conclude adds the main row of a fit that succeeded.
func (f *Fit) Conclude(results rows.Cells, q fitting.Quality, status string) {
	if q.P < fitting.Poor {
		f.Warn("poor fit: χ² = %.3g for %d degrees of freedom (p = %.1g); the errors are widened by %.2g",
			q.Chi2, q.Dof, q.P, q.Scale)
	}
	results[col.Dof] = artifacts.Int(q.Dof)
	results.Number(col.Chi2, q.Chi2)
	results.Number(col.PValue, q.P)
	results.Number(col.ErrorScale, q.Scale)
	f.finish(results, status)
}

// ConcludeLaw is Conclude for a law that nothing checks unless there are points to spare.
func (f *Fit) ConcludeLaw(results rows.Cells, q fitting.Quality) {
	if q.Dof == 0 {
		f.Warn("there are only as many points as parameters, so nothing checks the law; add a point")
	}
	f.Conclude(results, q, OK)
}

// Refuse adds a main row that has no numbers, but the reason.
func (f *Fit) Refuse(err error) {
	status := "failed"
	for _, cause := range []error{fitting.ErrTooFew, fitting.ErrDegenerate, fitting.ErrUnconverged} {
		if errors.Is(err, cause) {
			status = cause.Error()
		}
	}
	f.Warn("no result: %v", err)
	f.End(status)
}

// End adds a main row that has only a status.
func (f *Fit) End(status string) { f.finish(rows.Cells{}, status) }

func (f *Fit) finish(results rows.Cells, status string) {
	results.Text(col.Status, status)
	results.Text(col.Note, strings.Join(f.notes, ". "))
	f.Add(pipeline.Main, results)
	f.annex.EndRow()
	f.failure = cmp.Or(f.failure, f.sources.EndRow())
}

// Correlate notes the correlation of two results in the annex. It comes before Conclude.
func (f *Fit) Correlate(a, b col.Column, correlation float64) { f.annex.Correlate(a, b, correlation) }

// Term is a result that is a parameter of a law, or minus one.
type Term struct {
	Column  col.Column
	Negated bool
}

// correlateCurve is Correlate for the offset, the amplitude and the shape of a law. A zero Term is left out.
func (f *Fit) correlateCurve(law fitting.Curve, terms [3]Term) {
	for i, a := range terms {
		for j, b := range terms[:i] {
			if a == (Term{}) || b == (Term{}) {
				continue
			}
			correlation := law.Covariance[i][j] / math.Sqrt(law.Covariance[i][i]) / math.Sqrt(law.Covariance[j][j])
			if a.Negated != b.Negated {
				correlation = -correlation
			}
			f.Correlate(b.Column, a.Column, correlation)
		}
	}
}

// Measured returns the rows that have both H_c and the column x, and says how many do not.
func (f *Fit) Measured(x col.Column) (measured []rows.Row) {
	missing := 0
	for _, r := range f.Rows {
		_, located := r.Number(x)
		_, found := r.Number(col.Hc)
		switch {
		case located && found:
			measured = append(measured, r)
		case r.Text(col.Status) != NoTransition:
			missing++
		}
	}
	if missing > 0 {
		f.Warn("%d of %d rows lack a number for H_c or %s, and are left out", missing, len(f.Rows), x)
	}
	return measured
}

// curveSteps is the number of intervals in which a fitted curve is drawn.
const curveSteps = 60

// Along returns evenly spaced places from one end to the other, at which to draw a curve.
func Along(from, to float64) []float64 {
	places := make([]float64, curveSteps+1)
	length := float64(to) - float64(from) // The conversions keep a caller's product from being fused in.
	for i := range places {
		places[i] = math.FMA(length, float64(i)/curveSteps, from)
	}
	return places
}
