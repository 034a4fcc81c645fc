package physics

import "math"

// Units has the factors that convert values from the paper's units to other units. The solvers work only in the paper's
// units.
type Units struct {
	// Energy is the factor for an energy and for a temperature.
	Energy float64
	// Field is the factor for a field.
	Field float64
	// Spin is the factor for a spin's length.
	Spin float64
}

// Paper is the paper's own units, so it leaves every value as it is.
var Paper = Units{Energy: 1, Field: 1, Spin: 1}

// Natural returns the units in which spins have length 1, and the mean of J² is 1. They depend on the
// number of components of a spin, and on the mean excess degree of the graph.
func Natural(dim int, branching float64) Units {
	m := float64(dim)
	return Units{
		Energy: math.Sqrt(branching) / m,
		Field:  math.Sqrt(branching / m),
		Spin:   1 / math.Sqrt(m),
	}
}
