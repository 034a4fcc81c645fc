package stages

import (
	"fmt"
	"slices"

	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/fits"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/scan"
)

// This file has the notes that explain a root which is not simply the dAT line.

const coldAdvice = "`datline init cold` writes a spec that measures the limit"

const ferroNote = "with perturbation: uniform, the root is where the solution without a net magnetization becomes " +
	"unstable; inside the spin glass this boundary is only replica-symmetric; " +
	"if the magnetization appears by a jump, the transition is not at this root"

// addNotes adds the notes about a root to the plan. A run and its report show them too.
func (p *rootParams) addNotes(s *pipeline.Setting) {
	over := p.variable()
	// The scanned variable is not a coordinate of a root, but a simulation needs a value for it. Any value will do, and
	// 3 is also a valid Z for every graph.
	simulation, err := model.SimulationAt(s.With(over.Column().String(), 3))
	if err != nil {
		noteMomentsOfRows(s, over)
		return
	}
	if simulation.Moment != physics.Second {
		s.Note(notTheLine(simulation.Moment, over))
	}
	if simulation.Perturbation == model.UniformPerturbation {
		s.Note(ferroNote)
		return
	}
	// onGrid says that the root depends on its grid, and that the note can point to the limit for continuous spins.
	// That limit has been measured only in random fields, and fit_first_moment refuses a uniform field.
	onGrid := simulation.T == 0 && simulation.Space.States() == 0 &&
		simulation.Field != solvers.Uniform && simulation.Moment >= physics.Second
	if onGrid && simulation.Rho > 0 {
		s.Note("H_c at T = 0 depends on the grid, and lies below the limit for continuous spins; " + coldAdvice)
	} else if onGrid {
		s.Note("H_c at T = 0 with rho: 0 depends on the grid; for XY spins on a fine grid it is close to " +
			"the limit for continuous spins, and for Heisenberg spins it lies above that limit; " + coldAdvice)
	}
}

// noteMomentsOfRows adds a general note about moments if an input table has a column moment. The values in that column
// are not known while planning.
func noteMomentsOfRows(s *pipeline.Setting, over scan.Variable) {
	layouts, _ := fits.DataLayouts(s) // Planning the fit has checked them.
	if slices.ContainsFunc(layouts, func(l pipeline.Layout) bool { return col.States(l, col.Moment) }) {
		s.Note(fmt.Sprintf("%v is the dAT line only with moment 2: a lower moment gives an upper bound on the "+
			"line, and a higher moment a lower bound; if the column moment is another quantity, rename it",
			scan.Critical(over)))
	}
}

// notTheLine returns the note that explains the root of a moment other than the second.
func notTheLine(k physics.Moment, over scan.Variable) string {
	which := "a moment below 2"
	if k > physics.Second {
		which = "a moment above 2"
	}
	return fmt.Sprintf("with %s, %v is not the dAT line: it is where that moment of the perturbation "+
		"stops growing, which is the line's %s bound", which, scan.Critical(over), k.Side())
}
