package stages

import (
	"context"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/grids"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
)

type zeroFieldParams struct {
	model.Spins
	model.Graphs
	// Coupling is no coordinate: a where for one law of fixed size would then leave out the other's T_g.
	Coupling string `spec:"coupling" default:"antiferro" enum:"antiferro,plus_minus,gaussian" since:"0.2.0"`
}

var zeroFieldDocs = docs{
	"spin": "three components, or two",
	"coupling": "only gaussian differs: f² is then averaged over J, " +
		"and the table has the column coupling in place of the eigenvalues",
}

var normalTable = pipeline.TableInfo{
	Name:    pipeline.Main,
	Columns: col.Names(col.Coupling, col.Tg, col.Hc, col.Branching, col.J),
}

var zeroFieldTable = pipeline.TableInfo{
	Name:    pipeline.Main,
	Columns: col.Names(col.Tg, col.Hc, col.Branching, col.J, col.Eigenvalue, col.NextEigenvalue),
	Summary: "T_g, where H_c is 0; and, as a check, the two largest odd eigenvalues of the kernel " +
		"diagonalized at T_g on about 500 points, of which the first should be 1",
}

func zeroFieldKind() pipeline.Kind[zeroFieldParams] {
	return pipeline.Kind[zeroFieldParams]{
		Info: pipeline.Info{
			Name:     "zero_field",
			Summary:  "The closed form for T_g: B·f(mβJ)² = 1, where B is the mean excess degree.",
			Revision: 1,
			Tables:   []pipeline.TableInfo{zeroFieldTable},
			Headline: col.Names(col.Tg),
			Docs:     allDocs(zeroFieldDocs, model.GraphDocs),
		},
		Resolve: resolveZeroField,
		Cost:    func(*zeroFieldParams, pipeline.Coordinates) pipeline.Cost { return pipeline.Cost{Seconds: 0.05} },
		Run:     runZeroField,
	}
}

func resolveZeroField(p *zeroFieldParams, s *pipeline.Setting) error {
	if p.Coupling == "gaussian" {
		own := col.Names(col.Coupling)
		s.Promise(pipeline.Main, pipeline.Layout{Columns: normalTable.Columns, Parameters: own, Text: own})
	} else {
		p.Coupling = "antiferro"
	}
	_, err := p.Resolve()
	return err
}

// checkGrid returns a grid of about 500 points, with antipodes.
func (p *zeroFieldParams) checkGrid(ctx context.Context) (*grids.Grid, error) {
	if p.XY() {
		return grids.Clock(500)
	}
	return grids.Sphere(ctx, grids.Lattice{M: 7}, 1)
}

func runZeroField(ctx context.Context, p *zeroFieldParams, t *pipeline.Task) error {
	g, err := p.Build()
	if err != nil {
		return err
	}
	if p.Coupling == "gaussian" {
		tg := solvers.Model{Graph: g, Coupling: solvers.Normal}.GlassTemperature(p.Dim())
		main := newOutput(normalTable)
		main.Add(append([]artifacts.Value{artifacts.Text(p.Coupling)}, rows.Floats(tg, 0, g.Branching(), g.J())...)...)
		return putAll(t, main)
	}
	grid, err := p.checkGrid(ctx)
	if err != nil {
		return err
	}
	tg := solvers.ZeroFieldTemperature(g, p.Dim())
	largest, next, err := solvers.OddEigenvalues(grid, g, tg)
	if err != nil {
		return err
	}
	main := newOutput(zeroFieldTable)
	main.Add(rows.Floats(tg, 0, g.Branching(), g.J(), largest, next)...)
	return putAll(t, main)
}
