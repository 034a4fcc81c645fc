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
	// Points is a pointer, so that it is a coordinate only if the spec states it. A join with the results on any grid
	// then finds this T_g.
	Points *int `spec:"points" min:"2" column:"points" since:"0.3.0"`
	model.Graphs
	// Coupling is not a coordinate. All couplings of one size have the same T_g, and a where that selects one such law
	// must still find the row.
	Coupling model.Coupling `spec:"coupling" default:"antiferro" since:"0.2.0"`
	model.Bias
	model.InUnits
}

var zeroFieldDocs = docs{
	"spin": "The kind of spin. heisenberg is a continuous spin with three components, and xy is one with two " +
		"components. ising has two states. clock has as many states in a plane as there are points.",
	"points": "The number of states of a clock. For continuous spins it asks for the closed form on a grid of that " +
		"many points, which differs only on very small grids.",
	"coupling": "The distribution of the couplings. antiferro is the paper's constant J < 0, plus_minus has " +
		"couplings of one size with random signs, and gaussian has normally distributed couplings. The first two " +
		"give the same result, except with p_ferro or on an odd clock. With gaussian, or on a grid without antipodes " +
		"such as an odd clock, the table has the column coupling in place of the eigenvalues.",
	"units": model.UnitsDoc,
}

var zeroFieldTable = pipeline.TableInfo{
	Name:    pipeline.Main,
	Columns: col.Names(col.Tg, col.Hc, col.Branching, col.J, col.Eigenvalue, col.NextEigenvalue),
	Summary: "The column T_g is the spin glass temperature, and H_c is 0, so that a figure can draw the row as the " +
		"end of the dAT line. The column branching is B, and J is the root mean square of the couplings. As a check, " +
		"eigenvalue and next_eigenvalue are the two largest odd eigenvalues of the linearized equations at T_g on a " +
		"grid, and the first should be 1. Biased couplings add T_ferro, which is empty if the bias is too weak for a " +
		"ferromagnet.",
}

func zeroFieldKind() pipeline.Kind[zeroFieldParams] {
	return pipeline.Kind[zeroFieldParams]{
		Info: pipeline.Info{
			Name: "zero_field",
			Summary: "Computes the critical temperatures at H = 0 from their closed forms. The spin glass sets in " +
				"at T_g, where B·⟨f²⟩ = 1, and the ferromagnet at T_ferro, where B·⟨f⟩ = 1. Here B is the mean " +
				"excess degree, and f is the mean cosine between two spins that are joined by a single bond.",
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

// points returns the size of the grid whose closed form is wanted. It is 0 if the spec states no points, which asks for
// the spins themselves.
func (p *zeroFieldParams) points() int {
	if p.Points == nil {
		return 0
	}
	return *p.Points
}

func (p *zeroFieldParams) space() physics.Space { return p.Spin.On(p.points()) }
func (p *zeroFieldParams) law() physics.Law     { return p.Bias.On(p.Coupling) }

// grid returns the shape of the grid whose closed form is wanted. Without points it is a fine grid.
func (p *zeroFieldParams) grid() (physics.Shape, error) {
	if p.Points == nil && p.space().Fine().Points > 0 {
		return p.space().Fine(), nil
	}
	return p.space().Resolve(physics.Shape{Points: p.points(), Alpha: 1})
}

// hasOneEigenvalue reports whether every bond passes on the same share of a perturbation. Only then does the table have
// the eigenvalues.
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
		p.Coupling = "antiferro" // All laws of one size have the same T_g, so they get the same key.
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

// checkOnGrid adds the eigenvalues of the kernel at T_g to a row, as a check of the closed form. It diagonalizes the
// kernel on a fine grid. A small grid that has its own T_g is used itself.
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
