// Package scan owns the facts about the variables that can be scanned for a phase boundary, such as H and T. Pilots and
// roots ask a [Variable], and never branch on which variable it is. To add a variable, write one file and list the
// variable in [Variables]. Specs, the schema and the reference take their choices from that list.
//
// A pilot is the short search that chooses the values of an automatic scan. The end of a line is the temperature at
// which the line meets H = 0, which is T_g for the dAT line.
//
// The closed forms and fitted constants here may say where to measure, but they never overrule a measurement. Each
// fitted constant needs a name, and a comment that says how it was measured and for which models it holds. The
// constants do decide which simulations a spec asks for, so changing one leaves stored results unused.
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
	// Column returns the variable's column. The column of its root has _c appended.
	Column() col.Column
	// Falling returns 1 if log λ is known to fall as the variable grows, in the scan that a row belongs to.
	// It returns −1 if log λ is known to rise, and 0 if only the measurements can tell.
	Falling(rows.Row) float64
	// Range returns the lowest and the highest value that the variable can have.
	Range() (low, high float64)
	// Bend returns a bound on the higher Taylor coefficients of log λ, for the scan that a row belongs to. They are in
	// units of the slope and of the root, as Options.Bend of package precision takes them.
	Bend(rows.Row) float64
	// Needless reports whether a closed form expects no root in the scan that a row belongs to. A clearly unstable run
	// overrules it.
	Needless(rows.Row) bool
	// MayJump reports whether log λ may be erratic on the unstable side of the scan that a row belongs to.
	MayJump(rows.Row) bool
}

// Placeable is a parameter of the model whose scan a pilot can place. Its values are in the units of the spec.
type Placeable interface {
	Variable
	// In returns a pointer to the variable within the parameters of a simulation.
	In(*model.Parameters) *float64
	// Reach returns the lowest and the highest value that may be added to a scan.
	Reach(model.Simulation) (low, high float64)

	// Guess returns the value from which a pilot starts its search. tau says how far T then lies below the end of the
	// line, as a share of that end. On the dAT line, tau is 1 − T/T_g.
	Guess(model.Simulation) (value, tau float64)
	// Search returns the range that is worth scanning. The simulation has the guess as the value of the variable. rough
	// says that log λ comes from the sweeps of a small population, which are biased at low T.
	Search(s model.Simulation, guess float64, logLambda scout.Evaluate, rough bool) (scout.Window, error)

	// Slope returns the usual size of the slope of log λ, for a simulation near the root. It enters only
	// estimates of cost.
	Slope(model.Simulation) float64
}

// Named returns the variable of a column. It knows the names of [Variables] in any letter case. Any other name gives
// the variable that [Other] returns.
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

// usual has the default methods, for a variable that has no closed form and no known jump.
type usual struct{}

func (usual) Bend(rows.Row) float64  { return usualBend }
func (usual) Needless(rows.Row) bool { return false }
func (usual) MayJump(rows.Row) bool  { return false }

// negated returns −log λ as a function. A search needs a falling function, so it uses this where log λ rises.
func negated(logLambda scout.Evaluate) scout.Evaluate {
	return func(x float64, effort int) (fitting.Estimate, error) {
		y, err := logLambda(x, effort)
		y.Value = -y.Value
		return y, err
	}
}

// highestHOverT is the largest H/T that a pilot tries with the dense sum. It keeps the Boltzmann weight of the field
// within the range of floating point.
const highestHOverT = 250

// usualBend is the result of [Variable.Bend] where nothing more is known. It is the largest bend measured for
// Heisenberg spins at Z = 3 in a field of fixed norm, which occurs at T = 0.55.
const usualBend = 0.5
