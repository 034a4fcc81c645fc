package stages

import (
	"cmp"
	"context"
	"io"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/figure"
)

type figureParams struct {
	X      string    `spec:"x" default:"" doc:"the column along the horizontal axis; its _err column, if any, gives error bars"`
	Y      string    `spec:"y" default:"" doc:"the column along the vertical axis, likewise"`
	By     []string  `spec:"by" doc:"columns that split the rows into series; by default the parameters that have to"`
	Table  string    `spec:"table" default:"main" doc:"the table of the inputs to draw"`
	Style  string    `spec:"style" default:"joined" enum:"joined,points,line,dashed,steps,rule" doc:"markers joined by a thin line, markers, a line, a dashed line, a histogram, or a vertical line at each x"`
	Layers []layer   `spec:"layers" doc:"what to draw, in order; by default one layer for each stage under needs"`
	XScale string    `spec:"x_scale" default:"linear" enum:"linear,log" doc:"the horizontal scale"`
	YScale string    `spec:"y_scale" default:"linear" enum:"linear,log" doc:"the vertical scale"`
	XRange []float64 `spec:"x_range" doc:"[low, high]; by default all the data"`
	YRange []float64 `spec:"y_range" doc:"likewise"`
	XLabel string    `spec:"x_label" default:"" doc:"by default the column's symbol; between $ signs, _ and ^ and Greek names such as \\lambda work as in TeX"`
	YLabel string    `spec:"y_label" default:"" doc:"likewise"`
	Title  string    `spec:"title" default:"" doc:"text above the figure"`
	YLines []float64 `spec:"y_lines" doc:"heights of horizontal guide lines"`
	Inset  []float64 `spec:"inset" doc:"[x low, x high, y low, y high] of a region to magnify in the upper right corner"`
	Legend string    `spec:"legend" default:"auto" enum:"auto,top_right,top_left,bottom_left,bottom_right,none" doc:"where the legend goes; auto finds the emptiest corner"`
	// Parameters are those of the inputs that parameterNames lacks. They too may split the rows into series.
	Parameters []string `derived:"parameters" since:"0.2.0"`
}

// layer enters the key as JSON, so the names in its json tags are frozen.
type layer struct {
	From   pipeline.Need  `json:"From" spec:"from" default:"" doc:"the stage to draw; by default the first under needs"`
	Table  string         `json:"Table" spec:"table" default:"" doc:"by default the figure's"`
	X      string         `json:"X" spec:"x" default:"" doc:"by default the figure's"`
	Y      string         `json:"Y" spec:"y" default:"" doc:"by default the figure's"`
	By     []string       `json:"By" spec:"by" doc:"by default the figure's; series with equal values share a colour across layers"`
	Where  pipeline.Where `json:"Where" spec:"where" doc:"conditions on the rows"`
	Style  string         `json:"Style" spec:"style" default:"" enum:"joined,points,line,dashed,steps,rule" doc:"by default the figure's, but a line for a table named curve"`
	Label  string         `json:"Label" spec:"label" default:"" doc:"its entry in the legend"`
	Colour string         `json:"Colour" spec:"colour" default:"" enum:"black,grey,blue,vermilion,green,purple,orange,sky" doc:"one colour for all its series"`
	Open   bool           `json:"Open" spec:"open" default:"false" doc:"hollow markers"`
}

var plottedColumns = []string{"layer", "series", "x", "x_err", "y", "y_err"}

func figureKind() pipeline.Kind[figureParams] {
	return pipeline.Kind[figureParams]{
		Info: pipeline.Info{
			Name: "figure", Revision: 2, Presentation: true, Summary: "A plot, as SVG, PDF and PNG.",
			Needs:  pipeline.Needs{Gather: pipeline.All},
			Tables: []pipeline.TableInfo{{Name: pipeline.Main, Columns: plottedColumns, Summary: "the points that were drawn"}},
			Files:  figure.Formats,
		},
		Resolve: resolveFigure,
		Cost:    func(*figureParams, pipeline.Coordinates) pipeline.Cost { return pipeline.Cost{Seconds: 0.3} },
		Run:     runFigure,
	}
}

// resolveFigure moves everything that layers inherit into them.
func resolveFigure(p *figureParams, s *pipeline.Setting) error {
	p.Layers = slices.Clone(p.Layers)
	explicit := p.Layers != nil
	for need := 1; !explicit && need <= s.Needs(); need++ {
		p.Layers = append(p.Layers, layer{From: pipeline.Need(need)})
	}
	var everyColumn []string
	for i := range p.Layers {
		columns, err := p.Layers[i].resolve(p, s, explicit)
		if err != nil {
			return err
		}
		everyColumn = append(everyColumn, columns...)
	}
	for _, name := range p.By {
		if err := matchColumn("by", &name, slices.Compact(slices.Sorted(slices.Values(everyColumn)))); err != nil {
			return err
		}
	}
	p.Parameters = sortedSet(p.Parameters)
	p.XLabel, p.YLabel = cmp.Or(p.XLabel, symbol(p.Layers[0].X)), cmp.Or(p.YLabel, symbol(p.Layers[0].Y))
	p.X, p.Y, p.By, p.Table, p.Style = "", "", nil, "", ""
	if p.Inset != nil && len(p.Inset) != 4 {
		return pipeline.Invalid("inset", "inset is [x low, x high, y low, y high]")
	}
	err := cmp.Or(checkRange("x_range", p.XRange, p.XScale), checkRange("y_range", p.YRange, p.YScale))
	if p.Inset != nil {
		err = cmp.Or(err, checkRange("inset", p.Inset[:2], p.XScale), checkRange("inset", p.Inset[2:], p.YScale))
	}
	return err
}

func checkRange(parameter string, ends []float64, scale string) error {
	if ends != nil && (len(ends) != 2 || ends[0] >= ends[1] || scale == "log" && ends[0] <= 0) {
		return pipeline.Invalid(parameter, "%s needs a low end and a higher one, both positive on a log scale", parameter)
	}
	return nil
}

func (l *layer) resolve(p *figureParams, s *pipeline.Setting, explicit bool) ([]string, error) {
	blame := func(parameter string, own bool) string {
		if explicit && own {
			return "layers"
		}
		return parameter
	}
	tableAt, xAt, yAt := blame("table", l.Table != ""), blame("x", l.X != ""), blame("y", l.Y != "")
	l.From, l.Table, l.X, l.Y = max(l.From, 1), cmp.Or(l.Table, p.Table), cmp.Or(l.X, p.X), cmp.Or(l.Y, p.Y)
	if l.Style == "" && l.Table == "curve" {
		l.Style = "line"
	}
	l.Style, l.By = cmp.Or(l.Style, p.Style), slices.Clone(l.By)
	columns, err := s.Columns(l.From, l.Table)
	if err != nil {
		return nil, invalid(tableAt, err)
	}
	for i := range l.By {
		err = cmp.Or(err, matchColumn("layers", &l.By[i], columns))
	}
	if l.By == nil {
		for _, name := range p.By {
			if i := suggest.Match(name, columns); i >= 0 {
				l.By = append(l.By, columns[i])
			}
		}
	}
	layout, absent := s.Layout(l.From, l.Table)
	if absent != nil {
		return nil, invalid(tableAt, absent)
	}
	if err = cmp.Or(err, matchNumbers(xAt, &l.X, layout), matchNumbers(yAt, &l.Y, layout)); err != nil {
		return nil, err
	}
	s.UseColumns(append([]string{l.X, l.Y}, l.By...)...)
	if l.By == nil {
		p.Parameters = append(p.Parameters, laterParameters(slices.Concat(layout.Coordinates, layout.Parameters))...)
	}
	l.Where, err = resolveWhere(s, l.Where, l.From, l.Table)
	return columns, err
}

// splitting returns the parameters in which rows at one x differ, without any that adds nothing.
func splitting(table *artifacts.Table, x, y string, later []string) (by []string) {
	rows := rowsOf(table)
	count := len(groupBy(rows, x))
	for _, column := range slices.Concat(parametersAmong(table.Columns), later) {
		if column == x || column == y || column == "replica" && x != "step" {
			continue
		}
		if finer := len(groupBy(rows, slices.Concat([]string{x, column}, by)...)); finer > count {
			by, count = append(by, column), finer
		}
	}
	return by
}

func (l *layer) series(t *pipeline.Task, later []string) (all []figure.Series, err error) {
	table, err := t.Table(pipeline.Inputs{Need: l.From}, l.Table)
	if err != nil {
		return nil, err
	}
	l.Where.Apply(table)
	unifyRoundings(table, slices.Concat(parameterNames, later, l.By)...)
	by := l.By
	if by == nil {
		by = splitting(table, l.X, l.Y, later)
	}
	xErr, yErr := errorsOf(table.Columns, l.X), errorsOf(table.Columns, l.Y)
	for _, rows := range groupBy(rowsOf(table), by...) {
		var identity []string
		for _, column := range by {
			if value := rows[0].Value(column); !value.IsNull() {
				identity = append(identity, describeValue(column, value))
			}
		}
		s := figure.Series{Identity: strings.Join(identity, ", "), Label: l.Label, Style: l.Style, Colour: l.Colour, Open: l.Open}
		sortRows(rows, l.X, l.Y)
		for _, r := range rows {
			x, hasX := r.number(l.X)
			if y, hasY := r.number(l.Y); hasX && hasY {
				s.Points = append(s.Points, figure.Point{X: x, Y: y, XErr: r.float(xErr), YErr: r.float(yErr)})
			}
		}
		if s.Points != nil {
			all = append(all, s)
		}
	}
	return all, nil
}

func runFigure(_ context.Context, p *figureParams, t *pipeline.Task) error {
	plot := figure.Plot{
		Title: p.Title, YLines: p.YLines, Inset: p.Inset, Legend: p.Legend,
		X: figure.Axis{Label: p.XLabel, Log: p.XScale == "log", Range: p.XRange}, Y: figure.Axis{Label: p.YLabel, Log: p.YScale == "log", Range: p.YRange},
	}
	plotted := artifacts.NewTable(plottedColumns...)
	for i, l := range p.Layers {
		all, err := l.series(t, p.Parameters)
		if err != nil {
			return err
		}
		if all == nil {
			t.Warn("layer %d has no row with numbers in both %s and %s, so it is not drawn", i+1, l.X, l.Y)
		}
		for _, s := range all {
			for _, point := range s.Points {
				plotted.Add(slices.Concat([]artifacts.Value{artifacts.Int(i + 1)}, texts(figure.PlainText(s.Name())), floats(point.X, point.XErr, point.Y, point.YErr))...)
			}
		}
		plot.Series = append(plot.Series, all...)
	}
	if hidden := plot.OffScale(); hidden > 0 {
		t.Warn("%d points are not positive, and are missing from the log scale", hidden)
	}
	if err := t.Put(pipeline.Main, plotted); err != nil {
		return err
	}
	for _, format := range figure.Formats {
		if err := t.PutBlob(format, false, func(w io.Writer) error { return plot.Write(w, format) }); err != nil {
			return err
		}
	}
	return nil
}
