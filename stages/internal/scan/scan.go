// Package scan owns the facts about the variables along which the line is looked for. Pilots and
// roots ask a [Variable], and do not branch on which variable it is.
//
// Closed forms and fitted constants here only say where to measure. They never overrule a
// measurement. They do decide which simulations a spec asks for, so changing one orphans stored results.
package scan

import (
	"slices"

	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/scout"
)

// Variables lists those that can be scanned.
var Variables = []Variable{field{}, temperature{}}

// Variable is a parameter of the model along which log λ crosses zero.
type Variable interface {
	// Column is the parameter's column. The column of its root has _c appended.
	Column() col.Column
	// In returns the variable's place among the parameters of a simulation.
	In(*model.Physics) *float64
	// Falling returns 1 if log λ falls as the variable grows, and −1 if it rises. Searches and fits
	// work on log λ times this sign, which always falls.
	Falling() float64
	// Lowest and Highest bound the values that may be added to a scan.
	Lowest() float64
	Highest(model.Simulation) float64

	// Guess returns the value from which a pilot searches, and how far T lies below the end of the line
	// there, as a share of that end: 1 − T/T_g on the dAT line.
	Guess(model.Simulation) (value, tau float64)
	// Search looks for the range that is worth scanning. The simulation is at the guess.
	// rough says that log λ comes from sweeps of a small population.
	Search(s model.Simulation, logLambda scout.Evaluate, rough bool) (scout.Window, error)

	// Slope returns the usual size of the slope of log λ, for a simulation near the root. It enters only
	// estimates of cost.
	Slope(model.Simulation) float64
	// Bend bounds the higher Taylor coefficients of log λ, in units of its slope and of the root, for
	// the scan that a row belongs to.
	Bend(rows.Row) float64
	// Needless reports whether a closed form expects no root in the scan that a row belongs to.
	Needless(rows.Row) bool
	// MayJump reports whether log λ may be erratic on the unstable side of that scan.
	MayJump(rows.Row) bool
}

// Critical returns the column of a variable's root.
func Critical(v Variable) col.Column { return col.Named(v.Column().String() + "_c") }

// Name is the type of a parameter that names a variable.
type Name string

// Choices returns the names that a spec may give.
func (Name) Choices() (names []string) {
	for _, v := range Variables {
		names = append(names, v.Column().String())
	}
	return names
}

// Variable returns the variable of a name that is one of the choices.
func (n Name) Variable() Variable { return Variables[slices.Index(n.Choices(), string(n))] }

// highestHOverT keeps a pilot's field where its weight fits in the floating point of the dense sum.
const highestHOverT = 250

// usualBend is [Variable.Bend] where nothing more is known. It is the largest value measured for
// Heisenberg spins at Z = 3 in a field of fixed norm, which is at T = 0.55.
const usualBend = 0.5
