package figure

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/plot/vg"
)

// These are the sizes within a legend, in points. A sample is the piece of line or the marker before a text.
const (
	sampleWidth  = 16
	sampleGap    = 4
	columnGap    = 8
	legendMargin = 7
)

type entry struct {
	text   string
	series Series
	look   look
}

// entries returns the entries of the legend, each once. If series of several identities share a label, each identity
// gets an entry, and the label gets one more entry in a neutral colour.
func (p Plot) entries(looks []look) (all []entry) {
	add := func(e entry) {
		listed := slices.ContainsFunc(all, func(other entry) bool { return other.text == e.text })
		if !listed && e.text != "" {
			all = append(all, e)
		}
	}
	for i, s := range p.Series {
		if !p.sharesLabel(s) {
			add(entry{text: s.Name(), series: s, look: looks[i]})
			continue
		}
		// The label gets an entry of its own below, so this entry shows only the colour and the shape.
		solid := looks[i]
		solid.open = solid.open && !slices.ContainsFunc(p.Series, func(o Series) bool { return !o.Open && o.marked() })
		add(entry{text: s.Identity, series: s, look: solid})
	}
	for i, s := range p.Series {
		if p.sharesLabel(s) {
			neutral := look{colour: palette[cmp.Or(s.Colour, "black")], open: looks[i].open}
			add(entry{text: s.Label, series: s, look: neutral})
		}
	}
	return all
}

// sharesLabel reports whether a series with another identity has the same label as s.
func (p Plot) sharesLabel(s Series) bool {
	other := func(o Series) bool { return o.Label == s.Label && o.Identity != s.Identity }
	return s.Label != "" && slices.ContainsFunc(p.Series, other)
}

// columns is a legend's entries, laid out.
type columns struct {
	entries []entry
	rows    int
	// font is the size of the texts.
	font vg.Length
	// cell is the size of one entry, and size is the size of all entries together.
	cell, size vg.Point
}

// arrange lays out the entries of a legend in the given room. It takes enough columns to stay within the given share of
// the room's height, as far as the width allows. If some entries do not fit, the last entry says how many are left out.
func arrange(entries []entry, font vg.Length, room vg.Point, share float64) (l columns) {
	l.font = font
	lineHeight := 1.25 * font
	l.cell.Y = lineHeight
	for _, e := range entries {
		above, below := overhang(e.text, font)
		l.cell.Y = max(l.cell.Y, lineHeight+above+below)
		l.cell.X = max(l.cell.X, min(sampleWidth+sampleGap+textWidth(e.text, font), room.X))
	}
	ceil := func(a, b int) int { return (a + b - 1) / b }
	mostRows := max(int(room.Y/l.cell.Y), 1)
	mostColumns := max(int((room.X+columnGap)/(l.cell.X+columnGap)), 1)
	count := min(ceil(len(entries), max(int(share*float64(mostRows)), 1)), mostColumns)
	if most := count * mostRows; len(entries) > most {
		rest := entry{text: fmt.Sprintf("and %d more", len(entries)-most+1), series: Series{Style: "none"}}
		entries = append(entries[:most-1], rest)
	}
	l.entries = entries
	l.rows = ceil(len(entries), count)
	count = ceil(len(entries), l.rows)
	l.size = vg.Point{X: vg.Length(count)*(l.cell.X+columnGap) - columnGap, Y: vg.Length(l.rows) * l.cell.Y}
	return l
}

// legend is a legend that has been placed. corner is its lower left corner.
type legend struct {
	columns
	corner vg.Point
}

// placeLegend places the legend inside the frame. free is false if it was placed automatically and still hides data.
func (p Plot) placeLegend(f frame, looks []look) (l legend, free bool) {
	entries := p.entries(looks)
	if p.Legend == "none" || len(entries) == 0 {
		return l, true
	}
	room := f.Size().Sub(vg.Point{X: 2 * legendMargin, Y: 2 * legendMargin})
	l.columns = arrange(entries, p.legible(legendSize), room, 2.0/3)
	taken := p.noteBoxes(f)
	if p.Inset != nil {
		taken = append(taken, p.withLabels(p.insetPlace(f)))
	}
	l.corner = p.legendPlace(f, l.size, taken)
	const grazed = 4 // A score below this is only a line through a corner of the legend.
	return l, p.Legend != "auto" || p.covered(f, l.corner, l.size, taken) < grazed
}

// legendAbove places the legend above the frame, and returns the frame that is left. The legend takes up to two fifths
// of the frame's height.
func (p Plot) legendAbove(f frame, looks []look) (l legend, rest frame) {
	l.columns = arrange(p.entries(looks), p.legible(legendSize), vg.Point{X: f.Size().X, Y: 0.4 * f.Size().Y}, 0)
	l.corner = vg.Point{X: f.centre().X - l.size.X/2, Y: f.Max.Y - l.size.Y + 3}
	f.Max.Y -= l.size.Y
	return l, f
}

func (l legend) draw(c canvas) {
	for i, e := range l.entries {
		at := l.corner.Add(vg.Point{
			X: vg.Length(i/l.rows) * (l.cell.X + columnGap),
			Y: l.size.Y - l.cell.Y*(vg.Length(i%l.rows)+0.5),
		})
		e.drawSample(c, at)
		size := fitted(e.text, l.font, max(l.cell.X-sampleWidth-sampleGap, 1))
		c.text(e.text, size, at.Add(vg.Point{X: sampleWidth + sampleGap, Y: -l.font / 3}), 0)
	}
}

func (e entry) drawSample(c canvas, at vg.Point) {
	end := at.Add(vg.Point{X: sampleWidth})
	if e.series.Style == "band" || e.series.Style == "level" {
		half := vg.Point{Y: 3}
		c.fill(vg.Rectangle{Min: at.Sub(half), Max: end.Add(half)}, e.look.tint())
	}
	if e.series.Style != "points" && e.series.Style != "none" {
		c.StrokeLine2(e.series.lineStyle(e.look), at.X, at.Y, end.X, end.Y)
	}
	if e.series.marked() {
		e.look.mark(c, at.Add(vg.Point{X: sampleWidth / 2}))
	}
}
