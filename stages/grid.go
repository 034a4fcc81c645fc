package stages

import (
	"context"
	"fmt"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/grids"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
)

type gridParams struct {
	Points  int     `spec:"points" default:"" min:"4" column:"points"`
	Alpha   float64 `spec:"alpha" default:"1" above:"0" max:"12" column:"alpha"`
	Lattice []int   `spec:"lattice" column:"lattice" oneof:"points,lattice"`
	model.Spins
}

var gridDocs = docs{
	"points": "number of points: 10(m² + mn + n²) + 2 on the sphere, any on the circle; " +
		"may be left out if lattice is given",
	"alpha":   "exponent of the potential r^-alpha under which the sphere's points relax",
	"lattice": "[m, n], to choose between two lattices of one size; by default the one with antipodes",
	"spin":    "three components on a sphere, or two on a clock",
}

var (
	gridSummary = pipeline.TableInfo{
		Name:    pipeline.Main,
		Columns: col.Names(col.Energy, col.Spacing, col.Spread),
		Summary: "the sum of r^-alpha over pairs, and the mean and standard deviation of the distance between " +
			"neighbours, on the unit sphere",
	}
	gridPoints = pipeline.TableInfo{
		Name:    "points",
		Columns: slices.Concat(col.Names(col.Index, col.X, col.Y, col.Height), col.Names(col.Neighbours...)),
		Summary: "unit vectors and their neighbours, anticlockwise",
	}
)

// gridCoordinates tell one grid from another.
var gridCoordinates = []col.Column{col.Points, col.Alpha, col.Lattice}

func gridKind() pipeline.Kind[gridParams] {
	return pipeline.Kind[gridParams]{
		Info: pipeline.Info{
			Name:     "grid",
			Summary:  "A relaxed icosahedral lattice on the sphere, or a clock on the circle.",
			Revision: 1,
			Tables:   []pipeline.TableInfo{gridSummary, gridPoints},
			Docs:     gridDocs,
		},
		Resolve: resolveGrid,
		Cost: func(p *gridParams, _ pipeline.Coordinates) pipeline.Cost {
			const perPair = 7e-8 // Seconds, over the whole relaxation.
			return pipeline.Cost{Seconds: 0.02 + float64(perPair*float64(p.Points*p.Points)), Memory: 64 << 20}
		},
		Run: runGrid,
	}
}

// resolveGrid fills in whichever of points and lattice is left out, so that both spellings have one key.
func resolveGrid(p *gridParams, _ *pipeline.Setting) error {
	switch {
	case p.Points == 0 && p.Lattice == nil:
		return pipeline.Invalid("points", "points is missing; add it, as in points: 272")
	case p.XY() && p.Lattice != nil:
		return pipeline.Invalid("lattice", "a clock has no lattice; give points alone")
	case p.XY():
		p.Alpha = 1 // Equal spacing is the minimum under any.
		return model.Blame("points", grids.CheckClock(p.Points))
	case p.Lattice == nil:
		l, err := grids.LatticeOfSize(p.Points)
		p.Lattice = []int{l.M, l.N}
		return model.Blame("points", err)
	case len(p.Lattice) != 2:
		return pipeline.Invalid("lattice", "lattice is a pair [m, n], as in [3, 3]")
	}
	// [n, m] is the mirror image of [m, n], and has the same physics.
	l := grids.Lattice{M: slices.Max(p.Lattice), N: slices.Min(p.Lattice)}
	if err := l.Check(); err != nil {
		return model.Blame("lattice", err)
	}
	if p.Points != 0 && p.Points != l.Size() {
		return pipeline.Invalid("lattice", "the lattice [%d, %d] has %d points, not %d; change one, or remove points",
			l.M, l.N, l.Size(), p.Points)
	}
	p.Points = l.Size()
	p.Lattice = []int{l.M, l.N}
	return nil
}

func (p *gridParams) build(ctx context.Context) (*grids.Grid, error) {
	if p.XY() {
		return grids.Clock(p.Points)
	}
	return grids.Sphere(ctx, grids.Lattice{M: p.Lattice[0], N: p.Lattice[1]}, p.Alpha)
}

func runGrid(ctx context.Context, p *gridParams, t *pipeline.Task) error {
	g, err := p.build(ctx)
	if err != nil {
		return err
	}
	summary := newOutput(gridSummary)
	spacing, spread := g.NeighbourDistances()
	summary.Add(rows.Floats(g.Energy(p.Alpha), spacing, spread)...)

	points := newOutput(gridPoints)
	for i, v := range g.Points {
		row := append([]artifacts.Value{artifacts.Int(i)}, rows.Floats(v[:]...)...)
		for _, q := range g.Neighbours[i] {
			row = append(row, artifacts.Int(q))
		}
		points.Add(row...)
	}
	return putAll(t, summary, points)
}

// loadGrid reads a table of points from the task's input.
func loadGrid(t *pipeline.Task, name string, dim int) (*grids.Grid, error) {
	table, err := t.Table(pipeline.Inputs{}, name)
	if err != nil {
		return nil, err
	}
	g := &grids.Grid{Dim: dim, Neighbours: make([][]int, len(table.Rows))}
	for i, r := range rows.Of(table) {
		g.Points = append(g.Points, grids.Vec{r.Float(col.X), r.Float(col.Y), r.Float(col.Height)})
		for _, c := range col.Neighbours {
			if q, ok := r.Number(c); ok {
				g.Neighbours[i] = append(g.Neighbours[i], int(q))
			}
		}
	}
	if err := g.Check(); err != nil {
		return nil, fmt.Errorf("the stored grid is unusable: %w", err)
	}
	return g, nil
}
