package stages

import (
	"context"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/physics"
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
	Coupling model.Coupling `spec:"coupling" default:"antiferro" since:"0.2.0"`
}

var zeroFieldDocs = docs{
	"spin": "three components, or two",
	"coupling": "only gaussian differs: f² is then averaged over J, " +
		"and the table has the column coupling in place of the eigenvalues",
}

// unequalTable is the main table for couplings that differ in size.
var unequalTable = pipeline.TableInfo{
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
	if !p.Coupling.Law().OneSize() {
		own := col.Names(col.Coupling)
		s.Promise(pipeline.Main, pipeline.Layout{Columns: unequalTable.Columns, Parameters: own, Text: own})
	} else {
		p.Coupling = "antiferro" // All laws of one size have one T_g, and so one key.
	}
	_, err := p.Resolve()
	return err
}

func runZeroField(ctx context.Context, p *zeroFieldParams, t *pipeline.Task) error {
	g, err := p.Build()
	if err != nil {
		return err
	}
	space := p.Spin.Space()
	tg := physics.GlassTemperature(space, 0, p.Coupling.Law(), g.Branching())
	if !p.Coupling.Law().OneSize() {
		main := newOutput(unequalTable)
		law := artifacts.Text(string(p.Coupling))
		main.Add(append([]artifacts.Value{law}, rows.Floats(tg, 0, g.Branching(), g.J())...)...)
		return putAll(t, main)
	}
	grid, err := space.Build(ctx, space.Fine())
	if err != nil {
		return err
	}
	largest, next, err := solvers.OddEigenvalues(grid, g, tg)
	if err != nil {
		return err
	}
	main := newOutput(zeroFieldTable)
	main.Add(rows.Floats(tg, 0, g.Branching(), g.J(), largest, next)...)
	return putAll(t, main)
}
