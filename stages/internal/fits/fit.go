// Package fits holds what the kinds of stage that fit have in common. While a spec is planned, [Grouping.Plan] checks a
// fit's inputs. When the task runs, [Grouping.Run] splits the input's rows into groups, and hands each group to the
// kind as a [Fit]. The kind collects the points in a [Sample], fits them with [Sample.Solve], and ends the group with
// one row of results.
//
// The package uses these words, beside those of package sources:
//   - A fit consumes a parameter if it runs across the parameter's values. Every other parameter is kept: each of
//     its values gets a separate fit.
//   - The verdict is the columns that say how good a fit is, from chi2 to note.
//   - A law is the function that is fitted, and its variables are the columns that it depends on.
//   - An estimator is a kind's own function that fits a law to the points of a [Trial].
//   - A common source is a source of error that more than half of the points share.
//   - An attempt is one way to fit a sample, with some common sources left aside.
//   - The annex is a task's output with the correlations between the results in each row.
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

// Values of the status column. A fit without a result has a few words that give the reason instead: see [Fit.Refuse].
const (
	// OK marks a row that has a result.
	OK = "ok"
	// NoTransition marks a row that has no critical value, because the model has no transition there.
	NoTransition = "no transition"
)

// The names of the tables that a fit writes beside its main table.
const (
	// Data holds the points that were fitted.
	Data = "data"
	// Curve holds the fitted law at evenly spaced places, for figures.
	Curve = "curve"
)

// WithVerdict returns the columns of a fit's main table: the given results, followed by the columns that say how good
// the fit is.
func WithVerdict(results ...col.Column) []string {
	verdict := col.Names(col.Chi2, col.Dof, col.PValue, col.ErrorScale, col.Status, col.Note)
	return append(col.Names(results...), verdict...)
}

// Effort lists the parameters that say how a point was measured, and not what was measured. A fit takes points that
// differ in these parameters together.
var Effort = []col.Column{
	col.Population, col.Equilibration, col.Start, col.Method, col.Epsilon, col.Discard, col.Steps, col.Fit,
	col.Walkers, col.TargetError, col.Sum,
}

// Fit is the work of a fitting task on one group of rows. The rows of a group agree in every parameter that the fit
// does not consume. The planner has already grouped simulations, but a user's table may hold many groups.
type Fit struct {
	Context context.Context
	Task    *pipeline.Task
	Rows    []rows.Row

	*work
	keep []col.Column // The kept columns, in which all rows of the group agree.
	// separating lists the kept columns in which the groups of the task differ.
	separating []string
	// naming lists the columns by which a warning identifies its group.
	naming []col.Column
	notes  []string
}

// work is what the fits of one task share.
type work struct {
	input *sources.Table
	// y is the column that is fitted, and variables are the columns that the law depends on.
	y         col.Column
	variables []col.Column
	tables    map[string]*artifacts.Table
	annex     rows.Annex
	sources   *sources.Writer
	// failure is set if a fit has exceeded a limit. The whole task then fails.
	failure error
}

// Separating returns the columns that tell this fit from the others of its task.
func (f *Fit) Separating() []string { return f.separating }

// Add appends a row to the named table, and fills in the kept columns of the group.
func (f *Fit) Add(table string, cells rows.Cells) {
	cells.Copy(f.Rows[0], f.keep...)
	cells.AddTo(f.tables[table])
}

// Warn adds a warning to the task, and also to the note column of the fit's row. Locks pin that column, so rewording
// a released warning makes `run --locked` fail for every spec that has it.
func (f *Fit) Warn(format string, args ...any) {
	f.notes = append(f.notes, fmt.Sprintf(format, args...))
	f.Doubt(format, args...)
}

// Remark adds a text to the note column of the fit's row, without a warning.
func (f *Fit) Remark(text string) { f.notes = append(f.notes, text) }

// Doubt adds a warning to the task, but not to the note column. So it leaves the bytes of the stored tables unchanged.
// Use it for a doubt that does not alter the result.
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

// Conclude adds the main row of a fit that succeeded. It warns if the fit is poor.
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

// ConcludeLaw calls [Fit.Conclude] with the status [OK]. It also warns if there are no degrees of freedom, since
// nothing then checks the law.
func (f *Fit) ConcludeLaw(results rows.Cells, q fitting.Quality) {
	if q.Dof == 0 {
		f.Warn("there are only as many points as parameters, so nothing checks the law; add a point")
	}
	f.Conclude(results, q, OK)
}

// Refuse adds a main row without results. Its status and its note give the reason, which comes from err.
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

// Correlate records the correlation of two results in the annex. Call it before [Fit.Conclude].
func (f *Fit) Correlate(a, b col.Column, correlation float64) { f.annex.Correlate(a, b, correlation) }

// Term names the result column that holds a parameter of a law.
type Term struct {
	Column col.Column
	// Negated says that the column holds the negative of the parameter.
	Negated bool
}

// correlateCurve records the correlations between the offset, the amplitude and the shape of a curve. It skips a zero
// Term.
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

// Measured returns the rows that have numbers for both H_c and the column x. It warns about the other rows, except
// those with the status [NoTransition].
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
