package model

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/rows"
)

// The solvers work in the paper's units. A kind converts its parameters on the way in, and its results on the way out.

// Units is the type of the parameter that names the units of a model and of its results.
type Units string

// These are the choices of Units. Paper has spins of length √m and a mean J² of 1/B. Natural has spins of length 1 and
// a mean J² of 1.
const (
	Paper   Units = "paper"
	Natural Units = "natural"
)

// Choices returns the names that a spec may give.
func (Units) Choices() []string { return []string{string(Paper), string(Natural)} }

// InUnits is the parameter that chooses the units.
type InUnits struct {
	Units Units `spec:"units" default:"paper" column:"units" since:"0.3.0"`
}

// UnitsDoc describes the parameter units for the reference.
const UnitsDoc = "The units of the parameters and of the results. paper has spins of length √m and a mean J² of 1/B, " +
	"where m is the number of components of a spin and B is the mean excess degree. natural has spins of length 1 " +
	"and a mean J² of 1."

// Factors returns the factors that turn the paper's units into these units. dim is the number of components of a spin,
// and branching is the mean excess degree.
func (u Units) Factors(dim int, branching float64) physics.Units {
	if u == Natural {
		return physics.Natural(dim, branching)
	}
	return physics.Paper
}

// Coupling returns the root mean square of J in these units, on a graph with that mean excess degree.
func (u Units) Coupling(branching float64) float64 {
	if u == Natural {
		return 1
	}
	return 1 / math.Sqrt(branching)
}

// UnitsOf returns the units of a row, or "" if they are not known. A row that states its model but no units is in the
// paper's units. Any value of the column units other than paper and natural is ignored, since a user's column of that
// name may mean something else.
func UnitsOf(r rows.Row) Units {
	if u := Units(strings.ToLower(r.Text(col.Units))); u == Paper || u == Natural {
		return u
	}
	if slices.ContainsFunc(Columns, func(c col.Column) bool { return r.Value(c).IsNull() }) {
		return ""
	}
	return Paper
}

// UnitsIn returns the units that some rows are known to have, each once.
func UnitsIn(some []rows.Row) (all []Units) {
	for _, r := range some {
		if u := UnitsOf(r); u != "" && !slices.Contains(all, u) {
			all = append(all, u)
		}
	}
	return all
}

// CheckRange refuses a model that the solvers cannot simulate on any grid.
func (s Simulation) CheckRange() error {
	err := s.Check(s.Dim)
	cold := s
	cold.T = 0
	tooLow := s.T > 0 && s.T < solvers.LowestPrunedT*max(s.H, 1)
	if tooLow && cold.Check(s.Dim) == nil && cold.CheckTies() == nil {
		err = fmt.Errorf("%w; use T: 0 for the limit", err)
	}
	// If the error goes away at a moderate T and H, it is about their range. Its text then quotes them in the paper's
	// units, so a user of natural units needs the factors.
	moderate := s.Model
	moderate.T, moderate.H = math.Ceil(min(s.T, 1)), min(s.H, 1)
	if err != nil && s.Units != physics.Paper && moderate.Check(s.Dim) == nil {
		err = fmt.Errorf("%w (these numbers are in the paper's units; "+
			"for natural units multiply T by %.4g, and H by %.4g)", err, s.Units.Energy, s.Units.Field)
	}
	return Blame("T", err)
}
