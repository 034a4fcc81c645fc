package stages

import (
	"context"
	"fmt"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/grids"
	"github.com/datline/datline/pipeline"
)

type gridParams struct {
	Points  int     `spec:"points" default:"" min:"4" column:"points" doc:"number of points: 10(m² + mn + n²) + 2 on the sphere, any on the circle; may be left out if lattice is given"`
	Alpha   float64 `spec:"alpha" default:"1" above:"0" max:"12" column:"alpha" doc:"exponent of the potential r^-alpha under which the sphere's points relax"`
	Lattice []int   `spec:"lattice" column:"lattice" doc:"[m, n], to choose between two lattices of one size; by default the one with antipodes"`
	Spin    string  `spec:"spin" default:"heisenberg" enum:"heisenberg,xy" column:"spin" doc:"three components on a sphere, or two on a clock"`
}

var (
	gridColumns  = []string{"energy", "spacing", "spread"}
	pointColumns = []string{"index", "x", "y", "z", "neighbour_1", "neighbour_2", "neighbour_3", "neighbour_4", "neighbour_5", "neighbour_6"}
)

func gridKind() pipeline.Kind[gridParams] {
	return pipeline.Kind[gridParams]{
		Info: pipeline.Info{
			Name: "grid", Revision: 1, Summary: "A relaxed icosahedral lattice on the sphere, or a clock on the circle.",
			Tables: []pipeline.TableInfo{
				{Name: pipeline.Main, Columns: gridColumns, Summary: "the sum of r^-alpha over pairs, and the mean and standard deviation of the distance between neighbours, on the unit sphere"},
				{Name: "points", Columns: pointColumns, Summary: "unit vectors and their neighbours, anticlockwise"},
			},
		},
		Resolve: resolveGrid,
		Cost: func(p *gridParams, _ pipeline.Coordinates) pipeline.Cost {
			return pipeline.Cost{Seconds: 0.02 + float64(7e-8*float64(p.Points*p.Points)), Memory: 64 << 20}
		},
		Run: runGrid,
	}
}

func resolveGrid(p *gridParams, _ *pipeline.Setting) error {
	switch {
	case p.Points == 0 && p.Lattice == nil:
		return pipeline.Invalid("points", "points is missing; add it, as in points: 272")
	case p.Spin == "xy" && p.Lattice != nil:
		return pipeline.Invalid("lattice", "a clock has no lattice; give points alone")
	case p.Spin == "xy":
		p.Alpha = 1 // Equal spacing is the minimum under any.
		return invalid("points", grids.CheckClock(p.Points))
	case p.Lattice == nil:
		l, err := grids.LatticeOfSize(p.Points)
		p.Lattice = []int{l.M, l.N}
		return invalid("points", err)
	case len(p.Lattice) != 2:
		return pipeline.Invalid("lattice", "lattice is a pair [m, n], as in [3, 3]")
	}
	// [n, m] is the mirror image of [m, n], and has the same physics.
	l := grids.Lattice{M: max(p.Lattice[0], p.Lattice[1]), N: min(p.Lattice[0], p.Lattice[1])}
	if err := l.Check(); err != nil {
		return invalid("lattice", err)
	} else if p.Points != 0 && p.Points != l.Size() {
		return pipeline.Invalid("lattice", "the lattice [%d, %d] has %d points, not %d; change one, or remove points", l.M, l.N, l.Size(), p.Points)
	}
	p.Points, p.Lattice = l.Size(), []int{l.M, l.N}
	return nil
}

// invalid points an error of the numerics, if there is one, at a parameter.
func invalid(parameter string, err error) error {
	if err == nil {
		return nil
	}
	return pipeline.Invalid(parameter, "%w", err)
}

func runGrid(ctx context.Context, p *gridParams, t *pipeline.Task) (err error) {
	var g *grids.Grid
	if p.Spin == "xy" {
		g, err = grids.Clock(p.Points)
	} else {
		g, err = grids.Sphere(ctx, grids.Lattice{M: p.Lattice[0], N: p.Lattice[1]}, p.Alpha)
	}
	if err != nil {
		return err
	}
	summary, points := artifacts.NewTable(gridColumns...), artifacts.NewTable(pointColumns...)
	spacing, spread := g.NeighbourDistances()
	summary.Add(floats(g.Energy(p.Alpha), spacing, spread)...)
	for i, v := range g.Points {
		row := append([]artifacts.Value{artifacts.Int(i)}, floats(v[:]...)...)
		for _, q := range g.Neighbours[i] {
			row = append(row, artifacts.Int(q))
		}
		points.Add(row...)
	}
	return putAll(t, output{pipeline.Main, summary}, output{"points", points})
}

// loadGrid reads a table of points from the task's input.
func loadGrid(t *pipeline.Task, name string) (*grids.Grid, error) {
	table, err := t.Table(everyInput, name)
	if err != nil {
		return nil, err
	}
	g := &grids.Grid{Dim: dimension(t.Text("spin")), Neighbours: make([][]int, len(table.Rows))}
	for i := range table.Rows {
		r := row{table, i}
		g.Points = append(g.Points, grids.Vec{r.float("x"), r.float("y"), r.float("z")})
		for _, column := range pointColumns[4:] {
			if q, ok := r.number(column); ok {
				g.Neighbours[i] = append(g.Neighbours[i], int(q))
			}
		}
	}
	if err := g.Check(); err != nil {
		return nil, fmt.Errorf("the stored grid is unusable: %w", err)
	}
	return g, nil
}

func dimension(spin string) int {
	if spin == "xy" {
		return 2
	}
	return 3
}

// minResolution is the resolution below which a grid counts as too coarse. A marginal is a peak
// whose variance is about T, and the sum over a triangular lattice misses its integral by about
// 6·exp(−T·N_p/2): 4% here, and ten times less at 15.
const minResolution = 10

// resolution returns T·N_p on the sphere, and on the clock the number with the same meaning.
func resolution(spin string, points, t float64) float64 {
	if strings.EqualFold(spin, "xy") {
		return 0.4 * t * points * points
	}
	return t * points
}
