package col

import (
	"slices"

	"github.com/datline/datline/pipeline"
)

// HasOwnMoment reports whether a table has the column moment, in datline's sense. In a user's file that
// name may mean a magnetic moment. So it counts only beside a column that comes from a measurement of log λ.
func HasOwnMoment(columns []string) bool {
	has := func(c Column) bool { return slices.Contains(columns, c.name) }
	return has(Moment) && slices.ContainsFunc([]Column{LogLambda, Method, Ansatz}, has)
}

// StatesMoment reports whether the rows of a stage say which moment of the perturbation they are for.
func StatesMoment(layout pipeline.Layout) bool {
	parameters := slices.Concat(layout.Coordinates, layout.Parameters)
	return HasOwnMoment(layout.Columns) && slices.Contains(parameters, Moment.name)
}

// IsCritical reports whether the meaning of a column depends on the moment.
func IsCritical(c Column) bool { return c == LogLambda || c == Hc || c == Tc }

// MomentAdvice is for a critical column whose rows differ in a moment that is not known to be datline's.
const MomentAdvice = "if that column is the moment of the perturbation, add by: moment"
