package model

import (
	"math"
	"strings"

	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/rows"
)

// Columns are the columns that a row needs to determine its T_g. Z alone is not enough, because it may be the mean
// degree of any graph, with spins of any kind.
var Columns = []col.Column{col.Z, col.Graph, col.Spin}

// Stated is the model that a row of a table belongs to, as far as the closed forms need it. Its
// temperatures are in the row's own units.
type Stated struct {
	Space physics.Space
	// Points is 0 if the row names no grid.
	Points int
	// simulation has the rest of the model. Its T, H and population are not set.
	simulation Simulation
}

// StatedBy returns the model of a row, and whether the row states enough to determine it. The row needs all of
// [Columns], and a clock also needs its points.
func StatedBy(r rows.Row) (Stated, bool) {
	var at pipeline.Coordinates
	for _, c := range append([]col.Column{col.Degrees, col.Points, col.Perturbation}, Columns...) {
		at = append(at, pipeline.Coordinate{Name: c.String(), Value: r.Value(c)})
	}
	p, err := pipeline.Inherited[struct {
		Graphs
		Spins
	}](at)
	if err != nil || lacksStates(r) {
		return Stated{}, false
	}
	g, err := p.Build()
	s := Physics{Coupling: couplingOf(r), Bias: biasOf(r), InUnits: InUnits{Units: UnitsOf(r)}}.On(g, at, 0)
	return Stated{Space: s.Space, Points: s.Points, simulation: s}, err == nil
}

// lacksStates reports whether a row names a clock without its number of states.
func lacksStates(r rows.Row) bool {
	const some = 3
	return Spin(r.Text(col.Spin)).On(some).States() == some && r.Or(col.Points, 0) < 2
}

// PerturbationOf returns the perturbation that a row names, or the default.
func PerturbationOf(r rows.Row) Perturbation { return perturbationNamed(r.Text(col.Perturbation)) }

// MomentOf returns the moment that a row names, or the second moment if it names none. A value that the chain cannot
// measure is ignored, since the column must then hold another quantity.
func MomentOf(r rows.Row) physics.Moment {
	if k := physics.Moment(r.Or(col.Moment, 0)); k.Measurable() {
		return k
	}
	return physics.Second
}

// InPaperUnits converts a temperature and a field from a row's units to the paper's units. The results are NaN if the
// row is in natural units and does not state its graph.
func InPaperUnits(r rows.Row, t, h float64) (paperT, paperH float64) {
	if UnitsOf(r) != Natural {
		return t, h
	}
	stated, known := StatedBy(r)
	if !known {
		return math.NaN(), math.NaN()
	}
	return t / stated.simulation.Units.Energy, h / stated.simulation.Units.Field
}

// SpaceOf returns the spins that a row names, or the default.
func SpaceOf(r rows.Row) physics.Space { return Spin(r.Text(col.Spin)).On(int(r.Or(col.Points, 0))) }

// LawOf returns the couplings that a row names, or the default.
func LawOf(r rows.Row) physics.Law { return biasOf(r).On(couplingOf(r)) }

// FieldOf returns the law of the field that a row names, or the default.
func FieldOf(r rows.Row) solvers.Field { return FieldLaws[strings.ToLower(r.Text(col.Field))] }

// couplingOf returns the law of the couplings that a row names. A row of zero_field may have a p_ferro and no law,
// which means plus_minus.
func couplingOf(r rows.Row) Coupling {
	if r.Value(col.Coupling).IsNull() && biasOf(r).PFerro != fairShare {
		return Coupling(physics.Laws[solvers.PlusMinus].Name())
	}
	return Coupling(r.Text(col.Coupling))
}

// GridTemperature returns T_g on the row's own grid.
func (s Stated) GridTemperature() float64 {
	return float64(s.simulation.GridTemperature() * s.simulation.Units.Energy)
}

// EndOfLine returns the temperature at which the line of the moment k meets H = 0. It is for the row's own grid and
// perturbation. See [Simulation.EndOfLine].
func (s Stated) EndOfLine(k physics.Moment) float64 {
	s.simulation.Moment = k
	return float64(s.simulation.EndOfLine(s.Points) * s.simulation.Units.Energy)
}

// LimitTemperature returns T_g of the spins themselves, which the grid approximates. The kind zero_field gives this
// value if it has no points.
func (s Stated) LimitTemperature() float64 {
	s.simulation.Points = 0
	return s.GridTemperature()
}

// Magnetizes reports whether the model, when it is cooled at H = 0, becomes a ferromagnet before it reaches T_g.
func (s Stated) Magnetizes() bool { return s.simulation.Magnetizes() }
