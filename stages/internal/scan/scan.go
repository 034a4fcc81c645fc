// Package scan owns the facts about the variables along which a boundary is looked for. Pilots and
// roots ask a [Variable], and do not branch on which variable it is.
//
// Closed forms and fitted constants here only say where to measure. They never overrule a
// measurement. They do decide which simulations a spec asks for, so changing one orphans stored results.
package scan

import (
	"math"
	"strings"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/scout"
)

// Variables lists the parameters whose scans a pilot can place. A root may be over any other number too.
var Variables = []Placeable{field{}, temperature{}, share{}, meanCoupling{}, degree{}}

// Variable is a number along which log λ crosses zero.
type Variable interface {
	// Column is the variable's column. The column of its root has _c appended.
	Column() col.Column
	// Falling returns 1 if log λ is known to fall as the variable grows, in the scan that a row belongs to.
	// It returns −1 if log λ is known to rise, and 0 if only the measurements can tell.
	Falling(rows.Row) float64
	// Range bounds the values that the variable can have.
	Range() (low, high float64)
	// Bend bounds the higher Taylor coefficients of log λ, in units of its slope and of the root, for
	// the scan that a row belongs to.
	Bend(rows.Row) float64
	// Needless reports whether a closed form expects no root in the scan that a row belongs to.
	Needless(rows.Row) bool
	// MayJump reports whether log λ may be erratic on the unstable side of that scan.
	MayJump(rows.Row) bool
}

// Placeable is a parameter of the model that a pilot can search. Its values are in the units of the spec.
type Placeable interface {
	Variable
	// In returns the variable's place among the parameters of a simulation.
	In(*model.Parameters) *float64
	// Reach bounds the values that may be added to a scan.
	Reach(model.Simulation) (low, high float64)

	// Guess returns the value from which a pilot searches, and how far T lies below the end of the line
	// there, as a share of that end: 1 − T/T_g on the dAT line.
	Guess(model.Simulation) (value, tau float64)
	// Search looks for the range that is worth scanning. The simulation is at the guess.
	// rough says that log λ comes from sweeps of a small population.
	Search(s model.Simulation, guess float64, logLambda scout.Evaluate, rough bool) (scout.Window, error)

	// Slope returns the usual size of the slope of log λ, for a simulation near the root. It enters only
	// estimates of cost.
	Slope(model.Simulation) float64
}

// Named returns the variable of a column. It knows the names of [Variables] in any letter case.
func Named(name string) Variable {
	for _, v := range Variables {
		if strings.EqualFold(v.Column().String(), name) {
			return v
		}
	}
	return Other(name)
}

// Names returns the columns of [Variables].
func Names() (names []string) {
	for _, v := range Variables {
		names = append(names, v.Column().String())
	}
	return names
}

// Critical returns the column of a variable's root.
func Critical(v Variable) col.Column { return col.Named(v.Column().String() + "_c") }

// Other returns a variable of which nothing is known but its column.
func Other(name string) Variable { return other{column: col.Named(name)} }

type other struct {
	usual
	column col.Column
}

func (o other) Column() col.Column       { return o.column }
func (other) Falling(rows.Row) float64   { return 0 }
func (other) Range() (low, high float64) { return math.Inf(-1), math.Inf(1) }

// usual has the answers for a variable that has no closed form and no known jump.
type usual struct{}

func (usual) Bend(rows.Row) float64  { return usualBend }
func (usual) Needless(rows.Row) bool { return false }
func (usual) MayJump(rows.Row) bool  { return false }

// negated returns the function that a search needs where log λ rises.
func negated(logLambda scout.Evaluate) scout.Evaluate {
	return func(x float64, effort int) (fitting.Estimate, error) {
		y, err := logLambda(x, effort)
		y.Value = -y.Value
		return y, err
	}
}

// highestHOverT keeps a pilot's field where its weight fits in the floating point of the dense sum.
const highestHOverT = 250

// usualBend is [Variable.Bend] where nothing more is known. It is the largest value measured for
// Heisenberg spins at Z = 3 in a field of fixed norm, which is at T = 0.55.
const usualBend = 0.5
