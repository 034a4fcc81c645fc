package stages

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
)

type gridParams struct {
	Points  int     `spec:"points" default:"" min:"2" column:"points"`
	Alpha   float64 `spec:"alpha" default:"1" above:"0" max:"12" column:"alpha"`
	Lattice []int   `spec:"lattice" column:"lattice" oneof:"points,lattice,spin"`
	model.Spins
}

var gridDocs = docs{
	"points": "The number of directions. A sphere has 10(m² + mn + n²) + 2 points for whole numbers m and n, such as " +
		"12, 32, 42, 72, 162 or 272. XY spins take any number from 4 on, and a clock any number from 2 on. " +
		"The parameter may be left out for Ising spins, or if lattice is given.",
	"alpha": "The exponent of the repulsive potential r^-alpha that spreads the points evenly over the sphere.",
	"lattice": "The pair [m, n] that defines the icosahedral lattice on the sphere. It is needed only to choose " +
		"between two lattices with the same number of points. The default prefers a lattice in which every point has " +
		"its antipode.",
	"spin": "The kind of spin. heisenberg is a continuous spin with three components and xy is one with two " +
		"components, and for both the grid is an approximation. ising has two states. clock has as many states in a " +
		"plane as there are points.",
}

var (
	gridSummary = pipeline.TableInfo{
		Name:    pipeline.Main,
		Columns: col.Names(col.Energy, col.Spacing, col.Spread),
		Summary: "One row that describes the grid, on the unit sphere. The column energy is the sum of r^-alpha " +
			"over all pairs of points. The columns spacing and spread are the mean and the standard deviation of the " +
			"distance between neighbours.",
	}
	gridPoints = pipeline.TableInfo{
		Name:    "points",
		Columns: slices.Concat(col.Names(col.Index, col.X, col.Y, col.Height), col.Names(col.Neighbours...)),
		Summary: "A row for each point. The columns x, y and z are its unit vector. The neighbour columns have the " +
			"index of each of its neighbours, in anticlockwise order.",
	}
)

// gridCoordinates are the columns that tell one grid from another.
var gridCoordinates = []col.Column{col.Points, col.Alpha, col.Lattice}

// gridKind declares the kind grid. Its output may never change, as the package comment explains.
func gridKind() pipeline.Kind[gridParams] {
	return pipeline.Kind[gridParams]{
		Info: pipeline.Info{
			Name: "grid",
			Summary: "Makes the set of directions that a spin can take. Heisenberg spins get a relaxed icosahedral " +
				"lattice on the sphere. XY spins and clocks get equally spaced points on a circle, and Ising spins " +
				"get two states.",
			Revision: 1,
			Tables:   []pipeline.TableInfo{gridSummary, gridPoints},
			Docs:     gridDocs,
		},
		Resolve: resolveGrid,
		Cost: func(p *gridParams, _ pipeline.Coordinates) pipeline.Cost {
			const perPair = 7e-8 // Seconds for each pair of points, over the whole relaxation.
			return pipeline.Cost{Seconds: 0.02 + float64(perPair*float64(p.Points*p.Points)), Memory: 64 << 20}
		},
		Run: runGrid,
	}
}

// resolveGrid completes the parameters, so that two spellings of one grid have one key.
func resolveGrid(p *gridParams, _ *pipeline.Setting) error {
	shape, err := p.Spin.On(p.Points).Resolve(p.shape())
	if err != nil && p.Points == 0 && p.Lattice == nil {
		usual := map[int]int{2: 16, 3: 272}[p.Spin.On(0).Dim()]
		return pipeline.Invalid("points", "points is missing; add it, as in points: %d", usual)
	}
	p.Points = shape.Points
	p.Lattice = shape.Lattice
	p.Alpha = shape.Alpha
	return model.Blame("points", err)
}

func (p *gridParams) shape() physics.Shape {
	return physics.Shape{Points: p.Points, Lattice: p.Lattice, Alpha: p.Alpha}
}

func runGrid(ctx context.Context, p *gridParams, t *pipeline.Task) error {
	g, err := p.Spin.On(p.Points).Build(ctx, p.shape())
	if err != nil {
		return err
	}
	summary := newOutput(gridSummary)
	spacing, spread := g.NeighbourDistances()
	if spacing == 0 { // The states of a discrete spin have no neighbours.
		spacing = math.NaN()
	}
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

// loadGrid reads a grid from the named table of the task's input. dim is the number of components of a spin.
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

// warnOfCoarseGrid warns if the task's grid is too coarse for marginals with the given peak.
func warnOfCoarseGrid(t *pipeline.Task, peak physics.Peak) {
	points := int(t.Float(col.Points.String()))
	if resolution, coarse := peak.TooCoarse(model.SpaceAt(t.Coordinates), points); coarse {
		t.Warn("%s", coarseGridWarning(resolution))
	}
}

func coarseGridWarning(resolution float64) string {
	return tooCoarse(resolution) + "; use more points in the grid stage"
}

func tooCoarse(resolution float64) string {
	shown := min(resolution, physics.MinResolution-0.1) // The number shown must not round up to the limit.
	return fmt.Sprintf("the grid is too coarse for this T (resolution %.2g, below %d)", shown, physics.MinResolution)
}

// warnOfMissingAntipodes warns of a constant J < 0 on a grid that lacks the antipodes of its points. On such a grid a
// constant J is not equivalent to ±J. The difference matters only if the sign of J changes the eigenvalue of a bond, or
// if the grid is too coarse for the marginals. In all other cases there is no warning.
func warnOfMissingAntipodes(s model.Simulation, setting *pipeline.Setting) error {
	if !s.Law().StandsForRandomSigns() {
		return nil
	}
	grid, err := pipeline.Inherited[gridParams](setting.Coordinates)
	if err != nil || s.Space.HasAntipodes(grid.shape()) {
		return err
	}
	_, coarse := s.TooCoarse()
	switch {
	case !coarse && !physics.FeelsSign(s.Space.Bond(s.Points), s.Graph.J(), s.T):
	case physics.IsOddClock(s.Space):
		setting.Warn("%s", oddClockWarning(s.Points))
	default:
		setting.Warn("the grid of %d points lacks antipodes, so a constant J < 0 is not equivalent to ±J on it; "+
			"for the spin glass, use coupling: plus_minus, or a grid with antipodes", s.Points)
	}
	return nil
}
