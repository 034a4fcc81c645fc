package figure

import (
	"fmt"
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
)

const maxEntries = 14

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
		shared := slices.ContainsFunc(p.Series, func(o Series) bool {
			return o.Label == s.Label && o.Identity != s.Identity
		})
		if s.Label == "" || !shared {
			add(entry{text: s.Name(), series: s, look: looks[i]})
			continue
		}
		add(entry{text: s.Identity, series: s, look: looks[i]})
	}
	for i, s := range p.Series {
		if !slices.ContainsFunc(all, func(e entry) bool { return e.text == s.Name() }) {
			add(entry{text: s.Label, series: s, look: look{colour: color.Black, marker: 0, open: looks[i].open}})
		}
	}
	if len(all) > maxEntries {
		rest := entry{text: fmt.Sprintf("and %d more", len(all)-maxEntries+1), series: Series{Style: "none"}}
		all = append(all[:maxEntries-1], rest)
	}
	return all
}

func (p Plot) legend(c canvas, f frame, looks []look, taken []vg.Rectangle) {
	const sample, gap, margin, lineHeight = 16, 4, 7, 1.25 * legendSize
	entries := p.entries(looks)
	if p.Legend == "none" || len(entries) == 0 {
		return
	}
	size := vg.Point{Y: lineHeight * vg.Length(len(entries))}
	room := f.Size().X - 2*margin - sample - gap
	for _, e := range entries {
		size.X = max(size.X, sample+gap+min(textWidth(e.text, legendSize), room))
	}
	low := f.Min.Add(vg.Point{X: margin, Y: margin})
	high := f.Max.Sub(size).Sub(vg.Point{X: margin, Y: margin})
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
	at := slices.MinFunc(places, func(a, b vg.Point) int {
		return p.covered(f, a, size, taken) - p.covered(f, b, size, taken)
	})
	if i := slices.Index(names, p.Legend); i >= 0 {
		at = places[i]
	}
	for i, e := range entries {
		y := at.Y + size.Y - lineHeight*(vg.Length(i)+0.5)
		if e.series.Style != "points" && e.series.Style != "none" {
			c.StrokeLine2(e.series.lineStyle(e.look), at.X, y, at.X+sample, y)
		}
		if e.series.marked() {
			e.look.mark(c, vg.Point{X: at.X + sample/2, Y: y})
		}
		c.text(e.text, fitted(e.text, legendSize, room), vg.Point{X: at.X + sample + gap, Y: y - legendSize/3}, 0)
	}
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
