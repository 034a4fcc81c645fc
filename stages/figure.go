package stages

import (
	"cmp"
	"context"
	"io"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/markup"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/figure"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
)

type figureParams struct {
	X      string    `spec:"x" default:""`
	Y      string    `spec:"y" default:""`
	By     []string  `spec:"by"`
	AlsoBy []string  `spec:"also_by" since:"0.2.0"`
	Table  string    `spec:"table" default:"main"`
	Style  string    `spec:"style" default:"joined" enum:"joined,points,line,dashed,band,steps,rule,level,map"`
	Layers []layer   `spec:"layers"`
	XScale string    `spec:"x_scale" default:"linear" enum:"linear,log"`
	YScale string    `spec:"y_scale" default:"linear" enum:"linear,log"`
	XRange []float64 `spec:"x_range"`
	YRange []float64 `spec:"y_range"`
	XLabel string    `spec:"x_label" default:""`
	YLabel string    `spec:"y_label" default:""`
	Title  string    `spec:"title" default:""`
	YLines []float64 `spec:"y_lines"`
	Inset  []float64 `spec:"inset"`
	Legend string    `spec:"legend" default:"auto" enum:"auto,top_right,top_left,bottom_left,bottom_right,none"`

	Size        pipeline.Raw                 `spec:"size" key:"-" shape:"text,list" since:"0.2.0"`
	Annotations []annotation                 `spec:"annotations" since:"0.2.0"`
	Names       map[string]map[string]string `spec:"names" since:"0.2.0"`

	// Centimetres is the size, as width and height.
	Centimetres []float64 `derived:"centimetres" since:"0.2.0"`
	// Parameters are the parameters of the inputs that the frozen list in package col lacks. Like the listed
	// parameters, they may split the rows into series.
	Parameters []string `derived:"parameters" since:"0.2.0"`
	// Moments says that some layer has a moment other than the second. Every series then names its moment.
	Moments bool `derived:"moments" since:"0.3.0"`
	// Outcomes has, for each layer, the columns that are named like parameters but must not split the rows. They are
	// results or labels, or they follow from the other parameters.
	Outcomes [][]string `derived:"outcomes" key:"inferred" since:"0.3.0"`
	// Units says that some layer names its units. Symbols says that the labels use [laterSymbols].
	Units   bool `derived:"units" key:"inferred" since:"0.3.0"`
	Symbols bool `derived:"symbols" key:"inferred" since:"0.3.0"`
}

var figureDocs = docs{
	"x": "The column along the horizontal axis. If it has a column of errors, named with _err, the points get " +
		"horizontal error bars.",
	"y": "The column along the vertical axis. If it has a column of errors, named with _err, the points get vertical " +
		"error bars.",
	"by": "The columns that split the rows into series. By default the rows are split by every parameter that is " +
		"needed to tell apart rows with the same x.",
	"also_by": "Further columns that split the rows into series, and so appear in the legend. Unlike by, this keeps " +
		"the default splitting too.",
	"table": "The name of the table to draw, from each stage under needs.",
	"style": "How a series is drawn: joined is markers joined by a thin line, points is markers alone, line is a " +
		"solid line, and dashed is a dashed line. band is a line in a band of its errors, and steps is a histogram. " +
		"rule is a vertical line at each x, and level is a horizontal line at each y. map colours the sphere by y, " +
		"which by default is the density of the marginals, and for XY spins it draws curves against the angle.",
	"layers": "The layers to draw, in order. Each takes its rows from one table. The default is one layer for each " +
		"stage under needs.",
	"x_scale": "The scale of the horizontal axis. linear is evenly spaced, and log is logarithmic.",
	"y_scale": "The scale of the vertical axis. linear is evenly spaced, and log is logarithmic.",
	"x_range": "The ends [low, high] of the horizontal axis. By default the axis covers all the data.",
	"y_range": "The ends [low, high] of the vertical axis. By default the axis covers all the data within x_range.",
	"x_label": "The label of the horizontal axis. The default is the symbol of the column x. Between $ signs, _, ^ " +
		"and macros such as \\lambda, \\frac and \\langle work as in TeX.",
	"y_label": "The label of the vertical axis. The default is the symbol of the column y. Mathematics goes between " +
		"$ signs, as in TeX.",
	"title":   "A text above the figure.",
	"y_lines": "The values of y at which dotted horizontal lines are drawn, to guide the eye.",
	"inset":   "A region to magnify, given as [x low, x high, y low, y high]. The inset goes in the emptiest corner.",
	"legend": "Where the legend goes. auto finds a place that hides no data, or else puts the legend above the " +
		"frame. top_right, top_left, bottom_left and bottom_right are the corners inside the frame. none leaves the " +
		"legend out.",
	"size": "The size of the figure in print. one_column is 8.6 cm wide, two_column is 17.8 cm wide, and [width, " +
		"height] gives any size in cm. By default the figure is made for a screen.",
	"names": "The words that the legend uses for the values of a column, as in {field: {sphere: fixed norm}}.",
}

var plottedTable = pipeline.TableInfo{
	Name:    pipeline.Main,
	Columns: col.Names(col.Layer, col.Series, col.X, col.X.Err(), col.Y, col.Y.Err()),
	Summary: "A row for each point that was drawn. The column layer is the number of its layer, counted from 1. The " +
		"column series is the name of its series.",
}

func figureKind() pipeline.Kind[figureParams] {
	return pipeline.Kind[figureParams]{
		Info: pipeline.Info{
			Name:         "figure",
			Summary:      "Draws a plot of the tables of other stages, as SVG, PDF and PNG.",
			Revision:     5,
			Presentation: true,
			Needs:        pipeline.Needs{Gather: pipeline.All},
			Tables:       []pipeline.TableInfo{plottedTable},
			Files:        figure.Formats,
			Docs:         allDocs(figureDocs, layerDocs, joinDocs, annotationDocs),
		},
		Resolve: resolveFigure,
		Cost:    func(*figureParams, pipeline.Coordinates) pipeline.Cost { return pipeline.Cost{Seconds: 0.3} },
		Run:     runFigure,
	}
}

// resolveFigure checks a figure, and moves everything that the layers inherit into the layers. So a figure has the same
// key whether the spec gives a value to the figure or to each layer.
func resolveFigure(p *figureParams, s *pipeline.Setting) error {
	if err := cmp.Or(p.resolveSize(), p.checkTexts(), p.checkRanges()); err != nil {
		return err
	}
	p.Layers = slices.Clone(p.Layers) // The tasks of a matrix share the list.
	explicit := p.Layers != nil
	if !explicit {
		for need := range s.Needs() {
			p.Layers = append(p.Layers, layer{From: pipeline.Need(need + 1)})
		}
	}
	p.Outcomes = nil
	var everyColumn []string
	for i := range p.Layers {
		columns, err := p.Layers[i].resolve(p, s, explicit)
		if err != nil {
			return err
		}
		everyColumn = append(everyColumn, columns...)
	}
	for _, name := range p.By {
		if err := col.Match("by", &name, col.SortedSet(everyColumn)); err != nil {
			return err
		}
	}
	if p.Moments {
		s.UseColumns(col.Moment.String())
	}
	if p.Units {
		s.UseColumns(col.Units.String()) // A layer in the paper's units then needs the column too.
	}
	p.AlsoBy = slices.Clone(p.AlsoBy)
	for i := range p.AlsoBy {
		if err := col.Match("also_by", &p.AlsoBy[i], col.SortedSet(everyColumn)); err != nil {
			return err
		}
	}
	s.UseColumns(p.AlsoBy...)
	if err := cmp.Or(p.checkMaps(s), p.checkJoins()); err != nil {
		return err
	}
	s.Promise(pipeline.Main, withUnits(plottedTable, p.Units))
	p.Parameters = col.SortedSet(p.Parameters)
	for _, l := range p.Layers { // The first layer that has an x names the axis.
		p.XLabel = cmp.Or(p.XLabel, p.symbol(col.Named(l.X)))
	}
	p.YLabel = cmp.Or(p.YLabel, p.symbol(col.Named(p.Layers[0].Y)))
	p.X = ""
	p.Y = ""
	p.By = nil
	p.Table = ""
	p.Style = ""
	return p.resolveNames(col.SortedSet(everyColumn))
}

func (p *figureParams) checkRanges() error {
	err := cmp.Or(checkRange("x_range", p.XRange, p.XScale), checkRange("y_range", p.YRange, p.YScale))
	switch {
	case p.Inset == nil:
		return err
	case len(p.Inset) != 4:
		return pipeline.Invalid("inset", "inset is [x low, x high, y low, y high]")
	}
	return cmp.Or(err, checkRange("inset", p.Inset[:2], p.XScale), checkRange("inset", p.Inset[2:], p.YScale))
}

func checkRange(parameter string, ends []float64, scale string) error {
	ascending := len(ends) == 2 && ends[0] < ends[1]
	if ends == nil || ascending && (scale != "log" || ends[0] > 0) {
		return nil
	}
	return pipeline.Invalid(parameter, "%s needs a low end and a higher one, both positive on a log scale", parameter)
}

func runFigure(_ context.Context, p *figureParams, t *pipeline.Task) error {
	plot := figure.Plot{
		Title:  p.Title,
		X:      figure.Axis{Label: p.XLabel, Log: p.XScale == "log", Range: p.XRange},
		Y:      figure.Axis{Label: p.YLabel, Log: p.YScale == "log", Range: p.YRange},
		YLines: p.YLines,
		Inset:  p.Inset,
		Legend: p.Legend,
		Size:   p.Centimetres,
	}
	for _, a := range p.Annotations {
		plot.Notes = append(plot.Notes, a.note())
	}
	drawn, maps, err := p.gatherSeries(t)
	if err != nil {
		return err
	}
	plot.Maps = maps
	plot.Units = unitsTag(t, drawn)
	for _, s := range drawn {
		plot.Series = append(plot.Series, s.Series)
	}
	if curves := len(plot.Series) - len(plot.Maps); curves > 0 && plot.Maps != nil {
		t.Warn("%d series of XY spins are not drawn among the maps; give them a figure of their own", curves)
	}
	if len(plot.Maps) > mostMaps {
		t.Warn("only the first %d of %d maps are drawn; choose with where", mostMaps, len(plot.Maps))
		plot.Maps = plot.Maps[:mostMaps]
	}
	if hidden := plot.OffScale(); hidden > 0 {
		t.Warn("%d points are not positive, and are missing from the log scale", hidden)
	}
	if shrunk := plot.TooSmall(); shrunk != nil {
		t.Warn("%.60q fits only with capitals below 2 mm, which journals refuse; shorten it, or enlarge size",
			shrunk[0])
	}
	if err := putAll(t, p.listPoints(drawn)); err != nil {
		return err
	}
	for _, format := range figure.Formats {
		if err := t.PutBlob(format, false, func(w io.Writer) error { return plot.Write(w, format) }); err != nil {
			return err
		}
	}
	return nil
}

// gatherSeries returns what the layers draw, with the lines joined across layers.
func (p *figureParams) gatherSeries(t *pipeline.Task) (drawn []drawnSeries, maps []figure.Map, err error) {
	// hosts has the places in drawn of the series that a joining layer may join. They are the series of the last layer
	// without join. by has the columns that split that layer.
	var hosts []int
	var by []col.Column
	for i := range p.Layers {
		l := &p.Layers[i]
		if !l.Join {
			hosts, by = nil, nil
		}
		all, own, err := l.series(t, p, p.Outcomes[i], by)
		if err != nil {
			return nil, nil, err
		}
		maps = append(maps, own...)
		if all == nil {
			t.Warn("layer %d has no row with %s, so it is not drawn", i+1, l.needed())
		}
		joined := false
		for _, s := range all {
			s.number = i + 1
			s.name = markup.PlainText(s.Name())
			s.Label = cmp.Or(s.Label, p.hollowLabel(i))
			if l.Join {
				joined = s.join(drawn, hosts) || joined
			} else {
				hosts, by = append(hosts, len(drawn)), s.by
			}
			drawn = append(drawn, s)
		}
		if l.Join && all != nil && !joined {
			t.Warn("layer %d joins no line, since its rows are for another model than the layer before it", i+1)
		}
	}
	return drawn, maps, nil
}

// listPoints returns the main table, which has a row for each point that was drawn.
func (p *figureParams) listPoints(drawn []drawnSeries) output {
	plotted := newOutput(plottedTable)
	plotted.Columns = withUnits(plottedTable, p.Units).Columns
	for _, s := range drawn {
		for i, point := range s.Points {
			cells := rows.Cells{col.Layer: artifacts.Int(s.number)}
			cells.Text(col.Series, s.name)
			if s.Style != levelStyle {
				cells.Number(col.X, point.X)
				cells.Number(col.X.Err(), point.XErr)
			}
			cells.Number(col.Y, point.Y)
			cells.Number(col.Y.Err(), point.YErr)
			if p.Units {
				cells.Text(col.Units, string(model.UnitsOf(s.rows[i])))
			}
			cells.AddTo(plotted.Table)
		}
	}
	return plotted
}
