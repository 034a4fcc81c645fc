package col

import (
	"slices"

	"github.com/datline/datline/pipeline"
)

// Added are the parameters of simulations that came after the frozen list of names. A user's file may have
// a column of such a name that means something else: moment may be a magnetic moment.
var Added = []Column{Moment, PFerro, JMean, Perturbation, Units}

// HasOwn reports whether a table has one of the [Added] columns, in datline's sense. The column counts only beside
// a column that comes from a measurement of log λ. A bias also counts beside a column that describes the couplings.
// The units are known by their values, so they need no such company.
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

// States reports whether the rows of a stage have one of the [Added] columns as a parameter.
func States(layout pipeline.Layout, c Column) bool {
	return HasOwn(layout.Columns, c) && slices.Contains(slices.Concat(layout.Coordinates, layout.Adopted), c.name)
}

// StatedIn returns the [Added] columns that any of the layouts states.
func StatedIn(layouts ...pipeline.Layout) (names []string) {
	for _, c := range Added {
		if slices.ContainsFunc(layouts, func(layout pipeline.Layout) bool { return States(layout, c) }) {
			names = append(names, c.name)
		}
	}
	return names
}

// IsCritical reports whether the meaning of a column depends on the moment.
func IsCritical(c Column) bool { return c == LogLambda || c == Hc || c == Tc }

// MomentAdvice is for a critical column whose rows differ in a moment that is not known to be datline's.
const MomentAdvice = "if that column is the moment of the perturbation, add by: moment"
