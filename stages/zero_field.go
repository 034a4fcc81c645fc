package stages

import (
	"context"
	"slices"

	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
)

type zeroFieldParams struct {
	model.Spins
	// Points is no coordinate unless it is stated, so that a join with the results on any grid finds its T_g.
	Points *int `spec:"points" min:"2" column:"points" since:"0.3.0"`
	model.Graphs
	// Coupling is no coordinate: a where for one law of fixed size would then leave out the other's T_g.
	Coupling model.Coupling `spec:"coupling" default:"antiferro" since:"0.2.0"`
	model.Bias
	model.InUnits
}

var zeroFieldDocs = docs{
	"spin":   gridDocs["spin"],
	"points": "the number of states of a clock; with continuous spins, it asks for the closed form on that grid",
	"coupling": "plus_minus differs from antiferro only with p_ferro, or on an odd clock; " +
		"with gaussian or on an odd clock, the table has the column coupling in place of the eigenvalues",
	"units": model.UnitsDoc,
}

var zeroFieldTable = pipeline.TableInfo{
	Name:    pipeline.Main,
	Columns: col.Names(col.Tg, col.Hc, col.Branching, col.J, col.Eigenvalue, col.NextEigenvalue),
	Summary: "T_g, where H_c is 0; and, as a check, the two largest odd eigenvalues of the kernel " +
		"diagonalized at T_g on about 500 points, of which the first should be 1; " +
		"biased couplings add T_ferro, which is empty if the bias is too weak",
}

func zeroFieldKind() pipeline.Kind[zeroFieldParams] {
	return pipeline.Kind[zeroFieldParams]{
		Info: pipeline.Info{
			Name: "zero_field",
			Summary: "The closed forms at H = 0: B·⟨f²⟩ = 1 at T_g, and B·⟨f⟩ = 1 at T_ferro. " +
				"B is the mean excess degree, and f the mean cosine across a bond.",
			Revision: 1,
			Tables:   []pipeline.TableInfo{zeroFieldTable},
			Headline: col.Names(col.Tg),
			Docs:     allDocs(zeroFieldDocs, model.GraphDocs, model.BiasDocs),
		},
		Resolve: resolveZeroField,
		Cost:    func(*zeroFieldParams, pipeline.Coordinates) pipeline.Cost { return pipeline.Cost{Seconds: 0.05} },
		Run:     runZeroField,
	}
}

// points returns 0 for the spins that the grids stand for.
func (p *zeroFieldParams) points() int {
	if p.Points == nil {
		return 0
	}
	return *p.Points
}

func (p *zeroFieldParams) space() physics.Space { return p.Spin.On(p.points()) }
func (p *zeroFieldParams) law() physics.Law     { return p.Bias.On(p.Coupling) }

// grid returns the grid whose closed form is asked for.
func (p *zeroFieldParams) grid() (physics.Shape, error) {
	if p.Points == nil && p.space().Fine().Points > 0 {
		return p.space().Fine(), nil
	}
	return p.space().Resolve(physics.Shape{Points: p.points(), Alpha: 1})
}

// hasOneEigenvalue reports whether all couplings pass on the same share of a perturbation.
func (p *zeroFieldParams) hasOneEigenvalue() bool {
	shape, _ := p.grid() // Resolve has checked it.
	return p.law().OneSize() && p.space().HasAntipodes(shape)
}

func (p *zeroFieldParams) layout() (layout pipeline.Layout) {
	if !p.hasOneEigenvalue() {
		own := col.Names(col.Coupling)
		layout = pipeline.Layout{Columns: own, Parameters: own, Text: own}
	}
	columns := []col.Column{col.Tg, col.Hc, col.Branching, col.J}
	if physics.IsBiased(p.space(), p.law()) {
		columns = slices.Insert(columns, 1, col.TFerro)
		layout.Results = col.Names(col.TFerro)
	}
	if p.hasOneEigenvalue() {
		columns = append(columns, col.Eigenvalue, col.NextEigenvalue)
	}
	layout.Columns = slices.Concat(layout.Columns, col.Names(columns...))
	return layout
}

func resolveZeroField(p *zeroFieldParams, s *pipeline.Setting) error {
	if _, err := p.grid(); err != nil && p.Points == nil {
		return pipeline.Invalid("points", "points is missing; add the number of states, as in points: 6")
	} else if err != nil {
		return model.Blame("points", err)
	}
	if err := p.CheckFor(p.Coupling); err != nil {
		return err
	}
	if physics.IsBiased(p.space(), p.law()) {
		s.Note("only the higher of T_g and T_ferro is a transition, since both are instabilities of the paramagnet")
		noteThreeStates(s, p.space())
	} else if p.hasOneEigenvalue() {
		p.Coupling = "antiferro" // All laws of one size have one T_g, and so one key.
	}
	if p.Points != nil && physics.IsOddClock(p.space()) && p.law().StandsForRandomSigns() {
		s.Warn("%s", oddClockWarning(*p.Points))
	}
	noteUnits(s, p.space(), p.Units)
	s.Promise(pipeline.Main, p.layout())
	_, err := p.Resolve()
	return err
}

func runZeroField(ctx context.Context, p *zeroFieldParams, t *pipeline.Task) error {
	g, err := p.Build()
	if err != nil {
		return err
	}
	space := p.space()
	units := p.Units.Factors(space.Dim(), g.Branching())
	closed := physics.ZeroField{Bond: space.Bond(p.points()), Law: p.law(), Branching: g.Branching()}
	tg := physics.GlassTemperature(space, p.points(), p.law(), g.Branching())

	cells := rows.Cells{}
	cells.Number(col.Hc, 0)
	cells.Number(col.Branching, g.Branching())
	cells.Number(col.J, p.Units.Coupling(g.Branching()))
	if closed.HasGlass() {
		cells.Number(col.Tg, tg*units.Energy)
	}
	if ferro := closed.FerroTemperature(); ferro > 0 && physics.IsBiased(space, p.law()) {
		cells.Number(col.TFerro, ferro*units.Energy)
	}
	if !p.hasOneEigenvalue() {
		cells.Text(col.Coupling, string(p.Coupling))
	} else if err := p.checkOnGrid(ctx, cells, g, tg); err != nil {
		return err
	}
	main := newOutput(pipeline.TableInfo{Name: pipeline.Main, Columns: p.layout().Columns})
	cells.AddTo(main.Table)
	return putAll(t, main)
}

// checkOnGrid adds the eigenvalues of the kernel at T_g. A small grid that has its own T_g is taken itself.
func (p *zeroFieldParams) checkOnGrid(ctx context.Context, cells rows.Cells, g solvers.Graph, tg float64) error {
	space := p.space()
	shape := space.Fine()
	if space.Bond(p.points()) != space.Bond(0) {
		shape, _ = p.grid() // Resolve has checked it.
	}
	grid, err := space.Build(ctx, shape)
	if err != nil {
		return err
	}
	largest, next, err := solvers.OddEigenvalues(grid, g, tg)
	cells.Number(col.Eigenvalue, largest)
	cells.Number(col.NextEigenvalue, next)
	return err
}
