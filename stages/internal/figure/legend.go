package figure

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/plot/vg"
)

// Sizes of a legend, in points.
const (
	sampleWidth  = 16
	sampleGap    = 4
	columnGap    = 8
	legendMargin = 7
	lineHeight   = 1.25 * legendSize
)

type entry struct {
	text   string
	series Series
	look   look
}

// entries lists each identity once, and each label once, in black if it spans several colours.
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
		// The label has an entry of its own, so this one is about the colour and the shape alone.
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

// sharesLabel reports whether series for other values of the parameters have this one's label too.
func (p Plot) sharesLabel(s Series) bool {
	other := func(o Series) bool { return o.Label == s.Label && o.Identity != s.Identity }
	return s.Label != "" && slices.ContainsFunc(p.Series, other)
}

// columns is a legend's entries, laid out.
type columns struct {
	entries []entry
	rows    int
	// cell is the room of one entry, and size that of all.
	cell, size vg.Point
}

// arrange takes as many columns as keep a legend within two thirds of the frame's height, if they
// fit. What is left over is counted in the last entry.
func arrange(entries []entry, room vg.Point) (l columns) {
	l.cell.Y = lineHeight
	for _, e := range entries {
		above, below := overhang(e.text, legendSize)
		l.cell.Y = max(l.cell.Y, lineHeight+above+below)
		l.cell.X = max(l.cell.X, min(sampleWidth+sampleGap+textWidth(e.text, legendSize), room.X))
	}
	ceil := func(a, b int) int { return (a + b - 1) / b }
	mostRows := max(int(room.Y/l.cell.Y), 1)
	mostColumns := max(int((room.X+columnGap)/(l.cell.X+columnGap)), 1)
	count := min(ceil(len(entries), max(2*mostRows/3, 1)), mostColumns)
	if most := count * mostRows; len(entries) > most {
		rest := entry{text: fmt.Sprintf("and %d more", len(entries)-most+1), series: Series{Style: "none"}}
		entries = append(entries[:most-1], rest)
	}
	l.entries = entries
	l.rows = ceil(len(entries), count)
	l.size = vg.Point{X: vg.Length(count)*(l.cell.X+columnGap) - columnGap, Y: vg.Length(l.rows) * l.cell.Y}
	return l
}

func (p Plot) legend(c canvas, f frame, looks []look, taken []vg.Rectangle) {
	entries := p.entries(looks)
	if p.Legend == "none" || len(entries) == 0 {
		return
	}
	l := arrange(entries, f.Size().Sub(vg.Point{X: 2 * legendMargin, Y: 2 * legendMargin}))
	corner := p.legendPlace(f, l.size, taken)
	for i, e := range l.entries {
		at := corner.Add(vg.Point{
			X: vg.Length(i/l.rows) * (l.cell.X + columnGap),
			Y: l.size.Y - l.cell.Y*(vg.Length(i%l.rows)+0.5),
		})
		e.drawSample(c, at)
		size := fitted(e.text, legendSize, max(l.cell.X-sampleWidth-sampleGap, 1))
		c.text(e.text, size, at.Add(vg.Point{X: sampleWidth + sampleGap, Y: -legendSize / 3}), 0)
	}
}

func (e entry) drawSample(c canvas, at vg.Point) {
	end := at.Add(vg.Point{X: sampleWidth})
	if e.series.Style == "band" {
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

// legendPlace returns the lower left corner of a legend of that size.
func (p Plot) legendPlace(f frame, size vg.Point, taken []vg.Rectangle) vg.Point {
	low := f.Min.Add(vg.Point{X: legendMargin, Y: legendMargin})
	high := f.Max.Sub(size).Sub(vg.Point{X: legendMargin, Y: legendMargin})
	names := []string{"top_right", "top_left", "bottom_left", "bottom_right"}
	places := []vg.Point{high, {X: low.X, Y: high.Y}, low, {X: high.X, Y: low.Y}}
	for _, share := range []vg.Length{0.15, 0.3, 0.5} { // Along the edges, if no corner is free.
		up := low.Y + share*(high.Y-low.Y)
		places = append(
			places,
			vg.Point{X: high.X, Y: up},
			vg.Point{X: low.X, Y: up},
			vg.Point{X: (low.X + high.X) / 2, Y: high.Y - (up - low.Y - 0.15*(high.Y-low.Y))},
		)
	}
	if i := slices.Index(names, p.Legend); i >= 0 {
		return places[i]
	}
	return slices.MinFunc(places, func(a, b vg.Point) int {
		return p.covered(f, a, size, taken) - p.covered(f, b, size, taken)
	})
}

// covered measures how much of the data a legend at that place would hide.
func (p Plot) covered(f frame, at, size vg.Point, taken []vg.Rectangle) (score int) {
	const clearance = 3
	low := at.Sub(vg.Point{X: clearance, Y: clearance})
	high := at.Add(size).Add(vg.Point{X: clearance, Y: clearance})
	inside := func(q vg.Point) bool { return q.X >= low.X && q.X <= high.X && q.Y >= low.Y && q.Y <= high.Y }
	for _, r := range taken {
		if r.Min.X < high.X && r.Max.X > low.X && r.Min.Y < high.Y && r.Max.Y > low.Y {
			score += 1e6
		}
	}
	for _, s := range p.Series {
		for _, point := range s.Points {
			if s.marked() && inside(f.place(point)) {
				score += 50
			}
		}
		for _, line := range s.route(f) {
			for i := 1; i < len(line); i++ {
				for k := range 10 {
					if inside(line[i-1].Add(line[i].Sub(line[i-1]).Scale(vg.Length(k) / 10))) {
						score++
					}
				}
			}
		}
	}
	return score
}
