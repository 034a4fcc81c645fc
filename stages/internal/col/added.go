package col

import (
	"slices"

	"github.com/datline/datline/pipeline"
)

// Added are the parameters of simulations that were added after the lists in spelling.go were frozen. A user's file may
// have a column of such a name that means something else. For example, moment may be a magnetic moment.
var Added = []Column{Moment, PFerro, JMean, Perturbation, Units}

// HasOwn reports whether a table has the [Added] column c, and has it in datline's sense.
//
// The column counts only beside log_lambda, method or ansatz, which show that the table comes from a measurement of log
// λ. The columns p_ferro and J_mean also count beside coupling or branching. The column units needs no other column,
// because its values are enough to recognize it. HasOwn looks only at the names. The kind table also checks the values.
func HasOwn(columns []string, c Column) bool {
	company := []Column{LogLambda, Method, Ansatz}
	switch c {
	case PFerro, JMean:
		company = append(company, Coupling, Branching)
	case Units:
		company = []Column{Units}
	}
	has := func(c Column) bool { return slices.Contains(columns, c.name) }
	return has(c) && slices.ContainsFunc(company, has)
}

// States reports whether the rows of a stage have the [Added] column c as a parameter. It is false if the parameter is
// only implied by its default, and if the column is a user's own quantity.
func States(layout pipeline.Layout, c Column) bool {
	return HasOwn(layout.Columns, c) && slices.Contains(slices.Concat(layout.Coordinates, layout.Adopted), c.name)
}

// StatedIn returns the names of the [Added] columns for which [States] holds in any of the layouts.
func StatedIn(layouts ...pipeline.Layout) (names []string) {
	for _, c := range Added {
		if slices.ContainsFunc(layouts, func(layout pipeline.Layout) bool { return States(layout, c) }) {
			names = append(names, c.name)
		}
	}
	return names
}

// IsCritical reports whether a column is log λ, H_c or T_c, whose meaning depends on the moment of the perturbation.
func IsCritical(c Column) bool { return c == LogLambda || c == Hc || c == Tc }

// MomentAdvice ends the warning about rows of log λ, H_c or T_c that differ in a column moment, when that column may be
// a user's own quantity.
const MomentAdvice = "if that column is the moment of the perturbation, add by: moment"
