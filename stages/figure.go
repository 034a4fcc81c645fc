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
	// Parameters are those of the inputs that the frozen list lacks. They too may split the rows into series.
	Parameters []string `derived:"parameters" since:"0.2.0"`
	// Moments says that some layer has another moment than the second. Every series then names its moment.
	Moments bool `derived:"moments" since:"0.3.0"`
	// Outcomes has, for each layer, the results that are named like parameters. They split no rows.
	Outcomes [][]string `derived:"outcomes" key:"inferred" since:"0.3.0"`
	// Units says that some layer names its units, and Symbols that the labels use [laterSymbols].
	Units   bool `derived:"units" key:"inferred" since:"0.3.0"`
	Symbols bool `derived:"symbols" key:"inferred" since:"0.3.0"`
}

var figureDocs = docs{
	"x":       "the column along the horizontal axis; its _err column, if any, gives error bars",
	"y":       "the column along the vertical axis, likewise",
	"by":      "columns that split the rows into series; by default the parameters that have to",
	"also_by": "columns that split the rows, and show in the legend, beside the parameters that have to",
	"table":   "the table of the inputs to draw",
	"style": "markers joined by a thin line, markers, a line, a dashed line, a line in a band of its errors, " +
		"a histogram, a vertical line at each x, a horizontal one at each y, or maps of y over the sphere; " +
		"those draw the density of marginals by default, and are curves for XY spins",
	"layers":  "what to draw, in order; by default one layer for each stage under needs",
	"x_scale": "the horizontal scale",
	"y_scale": "the vertical scale",
	"x_range": "[low, high]; by default all the data",
	"y_range": "likewise",
	"x_label": `by default the column's symbol; ` +
		`between $ signs, _, ^ and macros such as \lambda, \frac and \langle work as in TeX`,
	"y_label": "likewise",
	"title":   "text above the figure",
	"y_lines": "heights of horizontal guide lines",
	"inset":   "[x low, x high, y low, y high] of a region to magnify in the emptiest corner",
	"legend":  "where the legend goes; auto finds an empty place, or else goes above",
	"size":    "one_column (8.6 cm wide), two_column (17.8 cm), or [width, height] in cm, as it will be printed",
	"names":   "what the legend calls the values of a column, as in {field: {sphere: fixed norm}}",
}

var plottedTable = pipeline.TableInfo{
	Name:    pipeline.Main,
	Columns: col.Names(col.Layer, col.Series, col.X, col.X.Err(), col.Y, col.Y.Err()),
	Summary: "the points that were drawn",
}

func figureKind() pipeline.Kind[figureParams] {
	return pipeline.Kind[figureParams]{
		Info: pipeline.Info{
			Name:         "figure",
			Summary:      "A plot, as SVG, PDF and PNG.",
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

// resolveFigure moves everything that layers inherit into them, so that a figure has one key
// wherever the spec says it.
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
		s.UseColumns(col.Units.String()) // A layer in the paper's units must then say so too.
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
	for _, l := range p.Layers { // The first that has an x names the axis.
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
	// hosts are the places of the series of the last layer that joins no other, and by is what splits those.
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
