package figure

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// look is how a series is drawn.
type look struct {
	colour color.Color
	marker int
	open   bool
	// dashes tells apart the lines that share a colour.
	dashes []vg.Length
}

// dashPatterns has the dashes of the lines. Each time the colours are used up, the next pattern is taken.
var dashPatterns = [][]vg.Length{nil, {6, 2}, {1, 1.5}, {5, 1.5, 1, 1.5}, {2.5, 2.5}, {9, 2}, {5, 1.5, 1, 1.5, 1, 1.5}}

// looks returns the look of each series. Series with the same identity look alike.
func (p Plot) looks() []look {
	var identities []string
	looks := make([]look, len(p.Series))
	for i, s := range p.Series {
		if s.Host > 0 && s.Colour == "" {
			looks[i] = looks[s.Host-1]
			looks[i].open = s.Open
			continue
		}
		identity := s.Identity
		if identity == "" {
			identity = s.Label
		}
		k := slices.Index(identities, identity)
		if k < 0 {
			k = len(identities)
			if s.Colour == "" { // A series with a colour of its own uses up none of the cycle.
				identities = append(identities, identity)
			}
		}
		looks[i] = look{colour: palette[cycle[k%len(cycle)]], marker: k % len(markers), open: s.Open}
		looks[i].dashes = dashPatterns[k/len(cycle)%len(dashPatterns)]
		if s.Colour != "" {
			looks[i].dashes = nil
			looks[i].colour = palette[s.Colour]
		}
	}
	return looks
}

// markers are regular polygons. Each has its number of corners, the angle of its first corner in degrees, and a radius
// that makes all markers look about equally large.
var markers = []struct {
	corners       int
	angle, radius float64
}{
	{corners: 20, angle: 0, radius: 2.2},
	{corners: 4, angle: 45, radius: 2.7},
	{corners: 3, angle: 90, radius: 3},
	{corners: 4, angle: 0, radius: 2.8},
	{corners: 3, angle: -90, radius: 3},
	{corners: 5, angle: 90, radius: 2.5},
	{corners: 3, angle: 180, radius: 3},
}

func (l look) mark(c canvas, at vg.Point) {
	var path vg.Path
	m := markers[l.marker]
	for k := range m.corners {
		sin, cos := math.Sincos(math.Pi * (m.angle/180 + 2*float64(k)/float64(m.corners)))
		corner := at.Add(vg.Point{X: vg.Length(m.radius * cos), Y: vg.Length(m.radius * sin)})
		if k == 0 {
			path.Move(corner)
		} else {
			path.Line(corner)
		}
	}
	path.Close()
	if l.open {
		c.SetColor(color.White)
		c.Fill(path)
		c.SetLineStyle(draw.LineStyle{Color: l.colour, Width: 0.7})
		c.Stroke(path)
		return
	}
	c.SetColor(l.colour)
	c.Fill(path)
}

func (s Series) marked() bool { return s.Style == "joined" || s.Style == "points" }

func (s Series) lineStyle(l look) draw.LineStyle {
	style := draw.LineStyle{Color: l.colour, Width: 1, Dashes: l.dashes}
	switch s.Style {
	case "joined":
		style.Width = 0.5
	case "dashed", "rule":
		style.Width = 0.8
		style.Dashes = append([]vg.Length{4, 2.5}, l.dashes...)
	case "level":
		style.Width = 0.6
		style.Dashes = append([]vg.Length{1.5, 1.5}, l.dashes...)
	}
	return style
}

// route returns the lines that draw a series, in the coordinates of the canvas.
func (s Series) route(f frame) [][]vg.Point {
	var line []vg.Point
	var rules [][]vg.Point
	for i, p := range s.course() {
		at := f.place(p)
		switch {
		case s.Style == "level":
			rules = append(rules, []vg.Point{{X: f.Min.X, Y: at.Y}, {X: f.Max.X, Y: at.Y}})
		case s.Style == "rule" && (i == 0 || p.X != s.Points[i-1].X):
			rules = append(rules, []vg.Point{{X: at.X, Y: f.Min.Y}, {X: at.X, Y: f.Max.Y}})
		case s.Style == "steps" && i > 0:
			before := line[len(line)-1]
			edge := (before.X + at.X) / 2
			line = append(line, vg.Point{X: edge, Y: before.Y}, vg.Point{X: edge, Y: at.Y}, at)
		case s.Style != "points" && s.Style != "rule" && s.Style != "none":
			line = append(line, at)
		}
	}
	if len(line) > 1 {
		return [][]vg.Point{line}
	}
	return rules
}

func (s Series) drawLine(c canvas, f frame, l look) {
	c.StrokeLines(s.lineStyle(l), c.ClipLinesXY(s.route(f)...)...)
}

// tint returns the pale colour of a band, which shows what lies under it.
func (l look) tint() color.Color {
	pale := color.NRGBAModel.Convert(l.colour).(color.NRGBA)
	pale.A = 0x40
	return pale
}

func (s Series) drawBand(c canvas, f frame, l look) {
	if s.Style == "level" {
		s.drawLevelErrors(c, f, l)
	}
	if s.Style != "band" || len(s.Points) < 2 {
		return
	}
	var edge []vg.Point
	for _, p := range s.Points {
		edge = append(edge, f.place(Point{X: p.X, Y: p.Y + p.YErr}))
	}
	for _, p := range slices.Backward(s.Points) {
		edge = append(edge, f.place(Point{X: p.X, Y: p.Y - p.YErr}))
	}
	c.FillPolygon(l.tint(), c.ClipPolygonXY(edge))
}

func (s Series) drawLevelErrors(c canvas, f frame, l look) {
	for _, p := range s.Points {
		low := f.place(Point{Y: p.Y - p.YErr}).Y
		high := f.place(Point{Y: p.Y + p.YErr}).Y
		edge := []vg.Point{{X: f.Min.X, Y: low}, {X: f.Max.X, Y: low}, {X: f.Max.X, Y: high}, {X: f.Min.X, Y: high}}
		c.FillPolygon(l.tint(), c.ClipPolygonXY(edge))
	}
}

func (s Series) drawMarkers(c canvas, f frame, l look) {
	const serif = 1.6
	for _, p := range s.Points {
		at := f.place(p)
		if !s.marked() || !c.Contains(at) {
			continue
		}
		var bars [][]vg.Point
		bar := func(from, to Point, across vg.Point) {
			a := f.place(from)
			b := f.place(to)
			bars = append(
				bars,
				[]vg.Point{a, b},
				[]vg.Point{a.Sub(across), a.Add(across)},
				[]vg.Point{b.Sub(across), b.Add(across)},
			)
		}
		if p.YErr > 0 {
			bar(Point{X: p.X, Y: p.Y - p.YErr}, Point{X: p.X, Y: p.Y + p.YErr}, vg.Point{X: serif})
		}
		if p.XErr > 0 {
			bar(Point{X: p.X - p.XErr, Y: p.Y}, Point{X: p.X + p.XErr, Y: p.Y}, vg.Point{Y: serif})
		}
		c.StrokeLines(draw.LineStyle{Color: l.colour, Width: 0.6}, c.ClipLinesXY(bars...)...)
		l.mark(c, at)
	}
}
