package fits

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/rows"
)

// screen looks for rows that are not independent measurements of one thing, and reports whether
// the fit can go on. A simulation's are, by the plan; a file may hold anything.
func (f *Fit) screen(shape Shape) bool {
	f.doubtMoments(shape)
	others := slices.DeleteFunc(slices.Clone(shape.Consumed), func(c col.Column) bool { return c == col.Fit })
	points := rows.Group(f.Rows, others...)
	if len(points) == len(f.Rows) {
		return true
	}
	for _, point := range points {
		if rows.Differ(point, col.Fit) {
			f.Refuse(fmt.Errorf("at %v=%s there are roots of several fits, and the same runs would count twice; "+
				"add by: fit, or keep one with where", shape.X, point[0].Text(shape.X)))
			return false
		}
	}
	f.dropCopies(shape)
	f.doubtPooling(shape, points)
	return true
}

// doubtMoments is for a column moment that is not known to be datline's, and so has not split the rows.
func (f *Fit) doubtMoments(shape Shape) {
	if col.IsCritical(shape.Y) && !slices.Contains(shape.Consumed, col.Moment) && rows.Differ(f.Rows, col.Moment) {
		f.Doubt("rows that differ in moment are fitted together; %s", col.MomentAdvice)
	}
}

// dropCopies lets a row count once, however often it stands in the input. Two measurements may
// agree to the few digits that are printed, though; so where only some such rows do, they stay.
func (f *Fit) dropCopies(shape Shape) {
	const chanceDigits = 6
	// A column that numbers the rows would make every one of them unique.
	columns := slices.DeleteFunc(col.AllNamed(f.Rows[0].Table.Columns...), func(c col.Column) bool {
		return !col.IsKnown(c.String()) && rows.Count(f.Rows, c) == len(f.Rows)
	})
	sets := rows.Group(f.Rows, columns...)
	if len(sets) == len(f.Rows) {
		return
	}
	allCopied := !slices.ContainsFunc(sets, func(equal []rows.Row) bool { return len(equal) == 1 })
	copies := map[rows.Row]bool{}
	for _, equal := range sets {
		// The logarithm of a short number is a long one, so digits say nothing of a user's own column.
		beyondChance := !shape.Ungrouped && significantDigits(equal[0].Or(shape.Y, 0)) > chanceDigits
		if allCopied || beyondChance {
			for _, r := range equal[1:] {
				copies[r] = true
			}
		}
	}
	if len(f.Rows)-len(copies) > len(sets) {
		f.Doubt("some rows are equal in every column, and count as separate measurements; " +
			"remove them if they are copies")
	}
	if len(copies) > 0 {
		f.Warn("%d of %d rows are copies of others, and are left out", len(copies), len(f.Rows))
		f.Rows = slices.DeleteFunc(f.Rows, func(r rows.Row) bool { return copies[r] })
	}
}

func significantDigits(x float64) int {
	mantissa, _, _ := strings.Cut(strconv.FormatFloat(x, 'e', -1, 64), "e")
	return len(strings.Trim(strings.Replace(mantissa, ".", "", 1), "-"))
}

// doubtPooling points out a column of the user's that looks like a parameter: it has few values,
// and they differ among rows that are taken to measure the same thing.
func (f *Fit) doubtPooling(shape Shape, points [][]rows.Row) {
	for _, name := range f.Rows[0].Table.Columns {
		c := col.Named(name)
		if col.IsKnown(name) || strings.HasSuffix(name, "_err") || slices.Contains(shape.Consumed, c) {
			continue
		}
		if c == col.Moment && col.IsCritical(shape.Y) {
			continue // doubtMoments has spoken.
		}
		if rows.Count(f.Rows, c, shape.Y) == rows.Count(f.Rows, c) {
			continue // It is the measurement itself, or that is derived from it.
		}
		differs := func(point []rows.Row) bool { return rows.Differ(point, c) }
		if 2*rows.Count(f.Rows, c) <= len(f.Rows) && slices.ContainsFunc(points, differs) {
			f.Doubt("rows that differ in %q are fitted together; if it is a parameter, add by: %[1]s", name)
			return
		}
	}
}
