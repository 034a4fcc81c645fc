package stages

import (
	"context"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/grids"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
)

type zeroFieldParams struct {
	Spin string `spec:"spin" default:"heisenberg" enum:"heisenberg,xy" column:"spin" doc:"three components, or two"`
	graphParams
}

var zeroFieldColumns = []string{"T_g", "H_c", "branching", "J", "eigenvalue", "next_eigenvalue"}

func zeroFieldKind() pipeline.Kind[zeroFieldParams] {
	return pipeline.Kind[zeroFieldParams]{
		Info: pipeline.Info{
			Name: "zero_field", Revision: 1, Summary: "The closed form for T_g: B·f(mβJ)² = 1, where B is the mean excess degree.",
			Tables: []pipeline.TableInfo{{Name: pipeline.Main, Columns: zeroFieldColumns,
				Summary: "T_g, where H_c is 0; and, as a check, the two largest odd eigenvalues of the kernel diagonalized at T_g on about 500 points, of which the first should be 1"}},
			Headline: []string{"T_g"},
		},
		Resolve: func(p *zeroFieldParams, _ *pipeline.Setting) error {
			_, err := p.resolve()
			return err
		},
		Cost: func(*zeroFieldParams, pipeline.Coordinates) pipeline.Cost { return pipeline.Cost{Seconds: 0.05} },
		Run:  runZeroField,
	}
}

func runZeroField(ctx context.Context, p *zeroFieldParams, t *pipeline.Task) error {
	g, err := p.build()
	if err != nil {
		return err
	}
	grid, err := grids.Clock(500)
	if p.Spin != "xy" {
		grid, err = grids.Sphere(ctx, grids.Lattice{M: 7}, 1)
	}
	if err != nil {
		return err
	}
	tg := solvers.ZeroFieldTemperature(g, grid.Dim)
	largest, next, err := solvers.OddEigenvalues(grid, g, tg)
	if err != nil {
		return err
	}
	table := artifacts.NewTable(zeroFieldColumns...)
	table.Add(floats(tg, 0, g.Branching(), g.J(), largest, next)...)
	return t.Put(pipeline.Main, table)
}
