package stages

import (
	"cmp"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/markup"
	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/figure"
	"github.com/datline/datline/stages/internal/fits"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
)

// layer is one entry under layers. It enters the key as JSON, so the names in its json tags are frozen.
type layer struct {
	From  pipeline.Need  `json:"From" spec:"from" default:""`
	Table string         `json:"Table" spec:"table" default:""`
	X     string         `json:"X" spec:"x" default:""`
	Y     string         `json:"Y" spec:"y" default:""`
	By    []string       `json:"By" spec:"by"`
	Where pipeline.Where `json:"Where" spec:"where"`

	Style  string `json:"Style" spec:"style" default:"" enum:"joined,points,line,dashed,band,steps,rule,level,map"`
	Label  string `json:"Label" spec:"label" default:""`
	Colour string `json:"Colour" spec:"colour" default:"" enum:"black,grey,blue,vermilion,green,purple,orange,sky"`
	Open   bool   `json:"Open" spec:"open" default:"false"`

	Quote []string `json:"Quote,omitzero" spec:"quote" since:"0.2.0"`

	Join  bool   `json:"Join,omitzero" spec:"join" default:"false" since:"0.3.0"`
	Along string `json:"Along,omitzero" spec:"along" default:"" enum:"x,y" since:"0.3.0"`
	Shade *shade `json:"Shade,omitzero" spec:"shade" since:"0.3.0"`
}

// levelStyle is the style that draws horizontal lines. It is the only style that needs no x.
const levelStyle = "level"

var layerDocs = docs{
	"layers.from":  "The stage whose rows the layer draws. The default is the first stage under needs.",
	"layers.table": "The table of that stage to draw. The default is the table that the figure names.",
	"layers.x":     "The column along the horizontal axis. The default is the figure's column x.",
	"layers.y":     "The column along the vertical axis. The default is the figure's column y.",
	"layers.by": "The columns that split the layer's rows into series. The default is the figure's parameter by. " +
		"Series with equal values in these columns have the same colour in every layer.",
	"layers.where": "Conditions that select the rows to draw.",
	"layers.style": "How the layer is drawn, with the choices that the figure's parameter style explains. The " +
		"default is the figure's style. A table named curve is drawn as a line by default, or as a band if it comes " +
		"from a stage of the kind fit.",
	"layers.label":  "The text for the layer in the legend.",
	"layers.colour": "One colour for all series of the layer. By default each series gets a colour of its own.",
	"layers.open": "Whether the markers are hollow. If the layer has no label, the legend explains the hollow " +
		"markers by the conditions under its where.",
	"layers.quote": "Results for the legend to state, as in a = 0.38(2). They are columns of the main table of the " +
		"layer's stage.",
}

// resolve fills in what the layer inherits from the figure, and checks its columns. It returns the columns that the
// parameter by may name. explicit says that the spec lists the layers itself.
func (l *layer) resolve(p *figureParams, s *pipeline.Setting, explicit bool) ([]string, error) {
	// An error points at the layer if the layer states the wrong value itself. Otherwise it points at the figure.
	stated := *l
	blame := func(parameter, own string) string {
		if explicit && own != "" {
			return "layers"
		}
		return parameter
	}
	l.inherit(p, s)
	possible, err := s.Columns(l.From, l.Table)
	if err != nil {
		return nil, model.Blame(blame("table", stated.Table), err)
	}
	layout, err := s.Layout(l.From, l.Table)
	if err != nil {
		return nil, model.Blame(blame("table", stated.Table), err)
	}
	err = l.resolveBy(p.By, possible)
	if l.Style != levelStyle {
		err = cmp.Or(err, col.MatchNumbers(s, blame("x", stated.X), &l.X, layout))
	}
	err = cmp.Or(err, col.MatchNumbers(s, blame("y", stated.Y), &l.Y, layout), l.resolveQuote(s))
	if err != nil {
		return nil, err
	}
	p.Outcomes = append(p.Outcomes, slices.Concat(col.Overruled(layout), layout.Dependent))
	p.Moments = p.Moments || col.States(layout, col.Moment)
	p.Units = p.Units || col.States(layout, col.Units)
	p.Symbols = p.Symbols || hasLaterSymbols(s.Kind(l.From), layout)
	s.UseColumns(append([]string{l.X, l.Y}, l.By...)...)
	if l.By == nil {
		later := col.LaterParameters(slices.Concat(layout.Coordinates, layout.Parameters))
		p.Parameters = append(p.Parameters, later...)
	}
	l.Where, err = col.MatchWhere(s, l.Where, l.From, l.Table)
	return possible, err
}

func (l *layer) inherit(p *figureParams, s *pipeline.Setting) {
	l.From = max(l.From, 1)
	if cmp.Or(l.Style, p.Style) == mapStyle {
		l.inheritAsMap(p, s)
	}
	l.Table = cmp.Or(l.Table, p.Table)
	l.X = cmp.Or(l.X, p.X)
	l.Y = cmp.Or(l.Y, p.Y)
	if l.Style == "" && l.Table == fits.Curve {
		l.Style = "line"
		if s.Kind(l.From) == "fit" {
			l.Style = "band"
		}
	}
	l.Style = cmp.Or(l.Style, p.Style)
	if l.Style == levelStyle {
		l.X = ""
	}
}

// resolveBy respells the columns under the layer's by. A layer without by inherits those columns of the figure's by
// that its table can have.
func (l *layer) resolveBy(inherited, possible []string) error {
	l.By = slices.Clone(l.By)
	for i := range l.By {
		if err := col.Match("layers", &l.By[i], possible); err != nil {
			return err
		}
	}
	if l.By != nil {
		return nil
	}
	for _, name := range inherited {
		if i := suggest.Match(name, possible); i >= 0 {
			l.By = append(l.By, possible[i])
		}
	}
	return nil
}

// splitting returns the columns that split a table into series. It starts from by, and adds each parameter that tells
// apart some rows with the same x.
func splitting(table *artifacts.Table, x, y col.Column, by, parameters []col.Column) []col.Column {
	all := rows.Of(table)
	count := rows.Count(all, append([]col.Column{x}, by...)...)
	for _, c := range parameters {
		// Replicas belong in one series, unless x is a step of a run or a point of a grid.
		if c == x || c == y || c == col.Replica && x != col.Step && x != col.Index {
			continue
		}
		if finer := rows.Count(all, append([]col.Column{x, c}, by...)...); finer > count {
			by = append(by, c)
			count = finer
		}
	}
	return by
}

// series returns the series and the maps that the layer draws. Each map also comes as a series, so that the main table
// lists its points. outcomes has the columns that must not split the rows. If this layer joins another layer, host has
// the columns that split the other layer.
func (l *layer) series(
	t *pipeline.Task,
	p *figureParams,
	outcomes []string,
	host []col.Column,
) (all []drawnSeries, maps []figure.Map, err error) {
	table, err := t.Table(pipeline.Inputs{Need: l.From}, l.Table)
	if err != nil {
		return nil, nil, err
	}
	l.Where.Apply(table)
	results, err := l.quotable(t)
	if err != nil {
		return nil, nil, err
	}
	x := col.Named(l.X)
	y := col.Named(l.Y)
	by := col.AllNamed(l.By...)
	for _, name := range p.AlsoBy {
		if table.Has(name) && !slices.Contains(l.By, name) {
			by = append(by, col.Named(name))
		}
	}
	if p.Units && len(model.UnitsIn(rows.Of(table))) > 1 {
		host = append(slices.Clip(host), col.Units)
	}
	for _, c := range host {
		if table.Has(c.String()) && !slices.Contains(by, c) && c != x && c != y {
			by = append(by, c)
		}
	}
	named := slices.Contains(by, col.Moment) || x == col.Moment || y == col.Moment
	if p.Moments && !named && col.HasOwn(table.Columns, col.Moment) {
		by = append(by, col.Moment)
	}
	parameters := col.AllNamed(slices.Concat(col.ParametersAmong(table.Columns, outcomes...), p.Parameters)...)
	rows.UnifyRoundings(rows.Of(table), slices.Concat(parameters, by)...)
	if l.By == nil && l.Style == mapStyle {
		parameters = slices.DeleteFunc(parameters, func(c col.Column) bool { return c == heightIn(table) })
		by = splitting(table, col.Index, y, by, append(parameters, col.Marginal))
	} else if l.By == nil {
		by = splitting(table, x, y, by, parameters)
	}
	xErr := x.ErrorsIn(table.Columns)
	yErr := y.ErrorsIn(table.Columns)
	mixed := false
	for _, group := range rows.Group(rows.Of(table), by...) {
		s := drawnSeries{layer: l, by: by}
		s.Series = figure.Series{
			Identity: p.identity(group[0], by),
			Label:    l.labelOf(t, p, group[0], by, results),
			Style:    l.Style,
			Colour:   l.Colour,
			Open:     l.Open,
			AlongY:   l.Along == "y",
			Shade:    l.Shade.drawn(),
		}
		mixed = mixed || !named && col.IsCritical(y) && rows.Differ(group, col.Moment)
		rows.Sort(group, x, y)
		for _, r := range group {
			across, hasX := r.Number(x)
			up, hasY := r.Number(y)
			if (hasX || l.Style == levelStyle) && hasY {
				s.Points = append(s.Points, figure.Point{X: across, Y: up, XErr: r.Or(xErr, 0), YErr: r.Or(yErr, 0)})
				s.rows = append(s.rows, r)
			}
		}
		if s.Points != nil && l.Style == mapStyle {
			s.Style = "line"
			maps = append(maps, mapOf(s.Name(), table, group, y)...)
		}
		if s.Points != nil {
			all = append(all, s)
		} else if l.Style == mapStyle {
			t.Warn("%s has no %s, and is not drawn; at T = 0, draw y: cost", markup.PlainText(s.Name()), l.Y)
		}
	}
	if mixed {
		t.Warn("rows that differ in moment are drawn as one series; %s", col.MomentAdvice)
	}
	return all, maps, nil
}

// identity returns the words that say which values of the parameters a series is for, such as "Z = 3, gaussian".
func (p *figureParams) identity(r rows.Row, by []col.Column) string {
	var parts []string
	for _, c := range by {
		if value := r.Value(c); !value.IsNull() {
			parts = append(parts, p.describe(c, value))
		}
	}
	return strings.Join(parts, ", ")
}

// needed says, for a warning, what a row must have to be drawn.
func (l *layer) needed() string {
	if l.Style == levelStyle {
		return "a number in " + l.Y
	}
	return "numbers in both " + l.X + " and " + l.Y
}
