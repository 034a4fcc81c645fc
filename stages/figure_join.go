package stages

import (
	"cmp"
	"slices"
	"strings"

	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/figure"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
)

// This file has what a phase diagram needs: lines that run across layers, and shaded regions.

// shade has the colours on each side of a layer's line. It enters the key as JSON, so the names in its json tags are
// frozen.
type shade struct {
	Below colourOrOwn `json:"below" spec:"below" default:""`
	Above colourOrOwn `json:"above" spec:"above" default:""`
	Left  colourOrOwn `json:"left" spec:"left" default:""`
	Right colourOrOwn `json:"right" spec:"right" default:""`
}

// colourOrOwn is a colour of the palette, or the word for the colour of the line itself.
type colourOrOwn string

func (colourOrOwn) Choices() []string { return append(figure.Colours(), figure.OwnColour) }

var joinDocs = docs{
	"layers.join": "Whether the layer's points are added to the line of the layer before it. Use it to carry a dAT " +
		"line on to T_g. A point joins every series that has the same model.",
	"layers.along": "The order in which the line passes through its points. x sorts them along the horizontal axis, " +
		"and y along the vertical axis. The default is x, or y if the layer is shaded to the left or the right.",
	"layers.shade": "Pale colours for the regions between the line and the edges of the figure, as in {below: sky}. " +
		"A later layer paints over an earlier layer.",
	"layers.shade.below": "The colour of the region below the line. own is the colour of the line.",
	"layers.shade.above": "The colour of the region above the line. own is the colour of the line.",
	"layers.shade.left":  "The colour of the region to the left of the line. own is the colour of the line.",
	"layers.shade.right": "The colour of the region to the right of the line. own is the colour of the line.",
}

// hasCourse reports whether the layer's style lets its points form a line. The line need not be drawn: it may only
// bound a shaded region.
func (l *layer) hasCourse() bool {
	return slices.Contains([]string{"joined", "points", "line", "dashed"}, l.Style)
}

// checkJoins refuses join, along and shade where they cannot work, and fills in the default of along. The layers must
// have been resolved.
func (p *figureParams) checkJoins() error {
	for i := range p.Layers {
		l := &p.Layers[i]
		shaped := l.Shade != nil || l.Along != ""
		switch {
		case l.Join && i == 0:
			return pipeline.Invalid("layers", "layers: the first layer has no line before it to join; remove join")
		case (l.Join || shaped) && !l.hasCourse() || l.Join && !p.Layers[i-1].hasCourse():
			return pipeline.Invalid("layers", "layers: join, along and shade need the style joined, points, line or "+
				"dashed, and layer %d or the layer that it joins has another", i+1)
		case l.Join && shaped:
			return pipeline.Invalid("layers", "layers: layer %d joins another layer, "+
				"so give along and shade to that layer", i+1)
		case l.Along == "" && l.Shade != nil && cmp.Or(l.Shade.Left, l.Shade.Right) != "":
			l.Along = "y"
		}
	}
	return nil
}

func (s *shade) drawn() figure.Shade {
	if s == nil {
		return figure.Shade{}
	}
	return figure.Shade{Below: string(s.Below), Above: string(s.Above), Left: string(s.Left), Right: string(s.Right)}
}

// drawnSeries is a series, with the rows behind it.
type drawnSeries struct {
	figure.Series
	layer *layer
	// number is the number of the layer, counted from 1. name is the name of the series in the main table.
	number int
	name   string
	// rows has the row of each point. by has the columns that have split the layer into series.
	rows []rows.Row
	by   []col.Column
}

// join adds the points of a series to the lines of the same model in an earlier layer. The series itself keeps only its
// markers. hosts has the places in all of the lines that it may join. join reports whether any point has joined a line.
func (s *drawnSeries) join(all []drawnSeries, hosts []int) bool {
	s.Style = "none"
	if s.layer.Style == "joined" || s.layer.Style == "points" {
		s.Style = "points"
	}
	var joined []int
	for _, place := range hosts {
		host := &all[place]
		shared := host.constants(s.layer)
		for i, r := range s.rows {
			if !slices.ContainsFunc(shared, func(c col.Column) bool { return conflict(r, host.rows[0], c) }) {
				host.Joined = append(host.Joined, s.Points[i])
				joined = append(joined, place)
			}
		}
	}
	if len(slices.Compact(joined)) == 1 {
		s.Host = joined[0] + 1
	}
	return joined != nil
}

// constants returns the columns in which a point of the other layer must agree with this series to join its line. They
// say which model the line is for. A column is left out if either layer has it on an axis, or if it varies along the
// line.
func (s *drawnSeries) constants(other *layer) []col.Column {
	columns := slices.Concat(s.by, model.Columns, []col.Column{col.Degrees, col.PFerro, col.JMean, col.Units})
	if model.SpaceOf(s.rows[0]).States() > 0 {
		columns = append(columns, col.Points)
	}
	axes := col.AllNamed(s.layer.X, s.layer.Y, other.X, other.Y)
	return slices.DeleteFunc(columns, func(c col.Column) bool {
		return slices.Contains(axes, c) || rows.Differ(s.rows, c)
	})
}

// conflict reports whether two rows both have a value in a column, and the values differ.
func conflict(a, b rows.Row, c col.Column) bool {
	x, numeric := a.Number(c)
	agrees := strings.EqualFold(a.Text(c), b.Text(c)) || numeric && b.Near(c, x)
	return !agrees && !a.Value(c).IsNull() && !b.Value(c).IsNull()
}
