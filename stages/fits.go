package stages

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/fitting"
	"github.com/datline/datline/pipeline"
)

// Values of the status column. A fit that has no result says why in a few words of its own.
const (
	statusOK           = "ok"
	statusNoTransition = "no transition"
)

// verdictColumns end the main table of every fit.
var verdictColumns = []string{"chi2", "dof", "p_value", "error_scale", "status", "note"}

// curvePoints is the number of points with which a fitted curve is drawn.
const curvePoints = 60

// fit is the work of a fitting task on one group of rows: those that agree in every parameter
// that the fit does not consume. Simulations come grouped already, but a table may hold many groups.
type fit struct {
	ctx    context.Context
	task   *pipeline.Task
	rows   []row
	keep   []string // The columns that the rows have in common.
	tables map[string]*artifacts.Table
	notes  []string
}

// cells are the values of a row by column. Columns that are left out stay empty.
type cells map[string]artifacts.Value

func (c cells) number(column string, x float64) cells {
	c[column] = artifacts.Float(x)
	return c
}

func (c cells) estimate(column string, e fitting.Estimate) cells {
	if e.Err == 0 {
		e.Err = math.NaN()
	}
	return c.number(column, e.Value).number(column+"_err", e.Err)
}

func (c cells) from(r row, columns ...string) cells {
	for _, column := range columns {
		c[column] = r.Value(column)
	}
	return c
}

func (f *fit) add(table string, c cells) {
	c.from(f.rows[0], f.keep...)
	t := f.tables[table]
	values := make([]artifacts.Value, len(t.Columns))
	for i, column := range t.Columns {
		values[i] = c[column]
	}
	t.Add(values...)
}

// warn records a doubt, in the task and in the note column.
func (f *fit) warn(format string, args ...any) {
	f.notes = append(f.notes, fmt.Sprintf(format, args...))
	f.doubt(format, args...)
}

// doubt is warn for the task alone. It is for what leaves the result as it is, and so its bytes too.
func (f *fit) doubt(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	var group []string
	for _, column := range f.keep {
		// A coordinate is in the task's label.
		if f.task.Value(column).IsNull() && !f.rows[0].Value(column).IsNull() {
			group = append(group, column+"="+f.rows[0].text(column))
		}
	}
	if group != nil {
		text = strings.Join(group, " ") + ": " + text
	}
	f.task.Warn("%s", text)
}

// conclude adds the main row of a fit that succeeded.
func (f *fit) conclude(c cells, q fitting.Quality, status string) {
	if q.P < 0.01 {
		f.warn("poor fit: χ² = %.3g for %d degrees of freedom (p = %.1g); the errors are widened by %.2g", q.Chi2, q.Dof, q.P, q.Scale)
	}
	c["dof"] = artifacts.Int(q.Dof)
	f.finish(c.number("chi2", q.Chi2).number("p_value", q.P).number("error_scale", q.Scale), status)
}

// extrapolated is conclude for a law that nothing checks unless there are points to spare.
func (f *fit) extrapolated(c cells, q fitting.Quality) {
	if q.Dof == 0 {
		f.warn("there are only as many points as parameters, so nothing checks the law; add a point")
	}
	f.conclude(c, q, statusOK)
}

// refuse adds a main row that has no numbers, but the reason.
func (f *fit) refuse(err error) {
	status := "failed"
	for _, cause := range []error{fitting.ErrTooFew, fitting.ErrDegenerate, fitting.ErrUnconverged} {
		if errors.Is(err, cause) {
			status = cause.Error()
		}
	}
	f.warn("no result: %v", err)
	f.finish(cells{}, status)
}

func (f *fit) finish(c cells, status string) {
	both := texts(status, strings.Join(f.notes, ". "))
	c["status"], c["note"] = both[0], both[1]
	f.add(pipeline.Main, c)
}

// measured returns the rows that have both H_c and the column x, and says how many do not.
func (f *fit) measured(x string) (rows []row) {
	missing := 0
	for _, r := range f.rows {
		_, located := r.number(x)
		if _, found := r.number("H_c"); found && located {
			rows = append(rows, r)
		} else if r.text("status") != statusNoTransition {
			missing++
		}
	}
	if missing > 0 {
		f.warn("%d of %d rows lack a number for H_c or %s, and are left out", missing, len(f.rows), x)
	}
	return rows
}

func criticalPoint(r row, x float64) fitting.Point {
	return fitting.Point{X: x, Y: r.float("H_c"), Err: r.float("H_c_err")}
}

// along calls draw at evenly spaced places from one end to the other.
func along(from, to float64, draw func(x float64)) {
	for i := range curvePoints + 1 {
		draw(math.FMA(float64(to)-float64(from), float64(i)/curvePoints, from))
	}
}
