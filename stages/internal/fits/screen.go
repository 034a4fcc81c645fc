package fits

import (
	"errors"
	"fmt"
	"slices"

	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/sources"
)

// screen looks for rows that may not be separate measurements of the same thing. It warns or refuses, and reports
// whether the fit can go on. The plan guarantees that the rows of simulations are separate measurements, but a file may
// hold anything.
func (f *Fit) screen(shape Shape, unstated []string) bool {
	if f.Rows[0].Table.Has(col.Units.String()) && len(model.UnitsIn(f.Rows)) > 1 {
		f.Refuse(errors.New("some rows are in natural units and some in the paper's; " +
			"add by: units, or keep one kind with where"))
		return false
	}
	f.doubtMoments(shape)
	f.doubtPooling(shape, unstated)
	f.leaveOutExact(shape)
	others := slices.DeleteFunc(slices.Clone(shape.Consumed), func(c col.Column) bool { return c == col.Fit })
	points := rows.Group(f.Rows, others...)
	for _, point := range points {
		if rows.Differ(point, col.Fit) {
			f.Refuse(fmt.Errorf("at %v=%s there are roots of several fits, and the same runs would count twice; "+
				"add by: fit, or keep one with where", shape.X, point[0].Text(shape.X)))
			return false
		}
	}
	if len(points) < len(f.Rows) {
		f.doubtCopies(shape)
	}
	return true
}

// doubtMoments warns if critical values of different moments are fitted together. That happens if the column moment is
// not known to be datline's own, and so has not split the rows.
func (f *Fit) doubtMoments(shape Shape) {
	if col.IsCritical(shape.Y) && !slices.Contains(shape.Consumed, col.Moment) && rows.Differ(f.Rows, col.Moment) {
		f.Doubt("rows that differ in moment are fitted together; %s", col.MomentAdvice)
	}
}

// leaveOutExact drops the rows whose errors cancel, with a warning. For example, the first row of y/y(0) is 1 whatever
// was measured, so it tells the fit nothing.
func (f *Fit) leaveOutExact(shape Shape) {
	measured := rows.Where(f.Rows, func(r rows.Row) bool {
		return !f.ErrorOf(r, shape.Y).Cancelled()
	})
	if left := len(f.Rows) - len(measured); left > 0 && len(measured) > 0 {
		f.Warn("in %d of %d rows the errors of %v cancel, so those rows measure nothing, and are left out",
			left, len(f.Rows), shape.Y)
		f.Rows = measured
	}
}

// doubtCopies warns about equal rows, which may be copies of one measurement. All rows still count, since only the user
// can tell. Values without errors are often equal by chance, so they give a warning only if every row has an equal row.
func (f *Fit) doubtCopies(shape Shape) {
	measured := rows.Where(f.Rows, func(r rows.Row) bool { return !r.Value(shape.Y).IsNull() })
	sets := rows.Group(measured, append(slices.Clone(shape.Consumed), shape.Y, shape.Y.Err())...)
	copies, withErrors := 0, false
	for _, equal := range sets {
		// The fit itself allows for rows that are known to be one measurement.
		if len(equal) > 1 && sources.Covariance(f.Measurement(equal[0]), f.Measurement(equal[1])) == 0 {
			copies += len(equal) - 1
			withErrors = withErrors || equal[0].Or(shape.Y.Err(), 0) != 0
		}
	}
	lone := slices.ContainsFunc(sets, func(equal []rows.Row) bool { return len(equal) == 1 })
	if copies > 0 && (withErrors || !lone) {
		f.Doubt("%d of %d rows are equal to others in the fit's columns, and count as separate measurements; "+
			"remove them if they are copies", copies, len(f.Rows))
	}
}

// SeparatesClocks refuses a group that mixes clocks with different numbers of states, since those are different models.
// It reports whether the fit can go on. A fit that runs across grids must call it.
func (f *Fit) SeparatesClocks() bool {
	if model.SpaceOf(f.Rows[0]).States() > 0 && rows.Differ(f.Rows, col.Points) {
		f.Refuse(errors.New("clocks with different numbers of states are different models; add by: points"))
		return false
	}
	return true
}
