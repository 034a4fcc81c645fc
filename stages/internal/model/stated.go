package model

import (
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/rows"
)

// Columns are those that together state what T_g depends on. Z alone does not: it may be the mean
// degree of any graph, with spins of any kind.
var Columns = []col.Column{col.Z, col.Graph, col.Spin}

// Stated is the model that a row of a table belongs to, as far as the closed forms need it.
type Stated struct {
	Space physics.Space
	// Points is 0 if the row names no grid.
	Points    int
	law       physics.Law
	branching float64
}

// StatedBy returns the model of a row, and whether the row has all the Columns.
func StatedBy(r rows.Row) (Stated, bool) {
	var at pipeline.Coordinates
	for _, c := range append([]col.Column{col.Degrees}, Columns...) {
		at = append(at, pipeline.Coordinate{Name: c.String(), Value: r.Value(c)})
	}
	p, err := pipeline.Inherited[struct {
		Graphs
		Spins
	}](at)
	if err != nil {
		return Stated{}, false
	}
	g, err := p.Build()
	stated := Stated{Space: p.Spin.Space(), Points: int(r.Or(col.Points, 0)), law: LawOf(r), branching: g.Branching()}
	return stated, err == nil
}

// MomentOf returns the moment that a row names, or the default. A number that no chain can have
// measured is another quantity by that name.
func MomentOf(r rows.Row) physics.Moment {
	if k := physics.Moment(r.Or(col.Moment, 0)); k.Measurable() {
		return k
	}
	return physics.Second
}

// TooCoarse is [physics.TooCoarse] for the grid and the moment of a row, at a root in the field h at the
// temperature t. Max-sum has no peak to resolve, and a row that names no grid is taken to be fine.
func TooCoarse(r rows.Row, t, h float64) (resolution float64, coarse bool) {
	return physics.TooCoarse(SpaceOf(r), int(r.Or(col.Points, 0)), t/physics.Narrowing(MomentOf(r), h))
}

// SpaceOf returns the spins that a row names, or the default.
func SpaceOf(r rows.Row) physics.Space { return Spin(r.Text(col.Spin)).Space() }

// LawOf returns the couplings that a row names, or the default.
func LawOf(r rows.Row) physics.Law { return Coupling(r.Text(col.Coupling)).Law() }

// GridTemperature returns T_g on the row's own grid.
func (s Stated) GridTemperature() float64 {
	return physics.GlassTemperature(s.Space, s.Points, s.law, s.branching)
}

// EndOfLine is [Simulation.EndOfLine] on the row's own grid.
func (s Stated) EndOfLine(k physics.Moment) float64 {
	return physics.EndOfLine(s.Space, s.Points, s.law, s.branching, k)
}

// LimitTemperature returns T_g of the spins that the grid stands for, as the kind zero_field has it.
func (s Stated) LimitTemperature() float64 {
	return physics.GlassTemperature(s.Space, 0, s.law, s.branching)
}
