package stages

import (
	"cmp"
	"math"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/markup"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/figure"
	"github.com/datline/datline/stages/internal/rows"
)

const (
	// mapStyle is the style that draws a function on the sphere.
	mapStyle = "map"
	// mostMaps is the largest number of maps that one figure draws.
	mostMaps = 24
)

// inheritAsMap gives a layer with the style map its defaults, which draw the density of the marginals.
func (l *layer) inheritAsMap(p *figureParams, s *pipeline.Setting) {
	if l.Table == "" && p.Table == pipeline.Main && s.Kind(l.From) == "observables" {
		l.Table = marginalsTable.Name
	}
	// x matters only for XY spins, whose map is a curve. A mistake in the table's name is reported later.
	along := col.X
	if columns, _ := s.Columns(l.From, cmp.Or(l.Table, p.Table)); slices.Contains(columns, col.Angle.String()) {
		along = col.Angle
	}
	l.X = cmp.Or(l.X, p.X, along.String())
	l.Y = cmp.Or(l.Y, p.Y, col.Density.String())
}

// checkMaps refuses a figure that mixes maps with other styles, and a map of a table that has no directions. The layers
// must have been resolved.
func (p *figureParams) checkMaps(s *pipeline.Setting) error {
	for _, l := range p.Layers {
		if (l.Style == mapStyle) != (p.Layers[0].Style == mapStyle) {
			return pipeline.Invalid(
				"layers",
				"layers: maps have no axes for the others; give them a figure of their own",
			)
		}
		if l.Style != mapStyle {
			continue
		}
		layout, err := s.Layout(l.From, l.Table)
		has := func(c col.Column) bool { return slices.Contains(layout.Columns, c.String()) }
		directed := has(col.X) && has(col.Y) && (has(col.Height) || has(col.Z))
		if err == nil && !directed {
			return pipeline.Invalid("style", "style: a map needs directions in the columns x, y and z")
		}
		p.YLabel = cmp.Or(p.YLabel, markup.Literal(l.Y))
	}
	return nil
}

// heightIn returns the column with the z component of a direction. A table stage respells a header z as Z, the degree,
// so a user's table has the component under that name.
func heightIn(table *artifacts.Table) col.Column {
	if table.Has(col.Height.String()) {
		return col.Height
	}
	return col.Z
}

// mapOf returns the map of some rows, as a list of one. The list is empty if all directions lie on the equator, as
// those of XY spins do.
func mapOf(name string, table *artifacts.Table, group []rows.Row, value col.Column) []figure.Map {
	m := figure.Map{Name: name}
	flat := true
	for _, r := range group {
		s := grids.Vec{r.Or(col.X, math.NaN()), r.Or(col.Y, math.NaN()), r.Or(heightIn(table), math.NaN())}
		if v, known := r.Number(value); known && s.Norm() > 0 {
			s = s.Scale(1 / s.Norm())
			m.Points = append(m.Points, figure.Place{X: s[0], Y: s[1], Z: s[2], Value: v})
			flat = flat && s[2] == 0
		}
	}
	if flat {
		return nil
	}
	return []figure.Map{m}
}
