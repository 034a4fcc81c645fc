package stages

import (
	"context"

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
			Docs:     allDocs(docs{"spin": "three components, or two"}, model.GraphDocs),
		},
		Resolve: func(p *zeroFieldParams, _ *pipeline.Setting) error {
			_, err := p.Resolve()
			return err
		},
		Cost: func(*zeroFieldParams, pipeline.Coordinates) pipeline.Cost { return pipeline.Cost{Seconds: 0.05} },
		Run:  runZeroField,
	}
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
