package scan

import (
	"math"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/scout"
)

// degree is the variable Z. Only a Poisson graph allows every value of Z.
type degree struct{ usual }

// leastDegree and mostDegree are the ends of a search. Below a mean degree of 1 there is no giant component, and so no
// transition.
const leastDegree, mostDegree = 1.01, 100

func (degree) Column() col.Column                         { return col.Z }
func (degree) In(p *model.Parameters) *float64            { return &p.Z }
func (degree) Range() (low, high float64)                 { return 0, math.Inf(1) }
func (degree) Reach(model.Simulation) (low, high float64) { return leastDegree, mostDegree }

// Falling returns −1, because more neighbours make both instabilities grow.
func (degree) Falling(rows.Row) float64 { return -1 }

// Slope comes from the closed form at H = 0 in natural units, where Λ is proportional to Z.
func (degree) Slope(s model.Simulation) float64 { return 1 / s.Graph.MeanDegree() }

// Guess returns a Z that is not a whole number, so that a regular graph is refused at once. Its tau gives the pilot an
// equilibration of the usual length.
func (degree) Guess(model.Simulation) (value, tau float64) { return 3.5, 0.25 }

// Search works on Z − 1, so that no window reaches a graph without a giant component.
func (degree) Search(_ model.Simulation, guess float64, logLambda scout.Evaluate, _ bool) (scout.Window, error) {
	byExcess := func(x float64, effort int) (fitting.Estimate, error) { return logLambda(1+x, effort) }
	window, err := scout.Find(negated(byExcess), guess-1, leastDegree-1, mostDegree-1)
	window.Centre++
	return window, err
}
