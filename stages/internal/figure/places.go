package figure

import (
	"slices"

	"gonum.org/v1/plot/vg"
)

// This file finds room in the frame for the notes, the inset and the legend.

// noteBoxes returns the box that each note takes. A note that would cross the frame is moved inside.
func (p Plot) noteBoxes(f frame) (boxes []vg.Rectangle) {
	const clearance = 5
	for _, n := range p.Notes {
		size := vg.Point{X: textWidth(n.Text, p.legible(tickSize)), Y: p.legible(tickSize)}
		corner := f.place(Point{X: n.X, Y: n.Y}).Sub(vg.Point{X: vg.Length(n.Align) * size.X, Y: size.Y / 2})
		corner.X = max(min(corner.X, f.Max.X-size.X-clearance), f.Min.X+clearance)
		corner.Y = max(min(corner.Y, f.Max.Y-size.Y-clearance), f.Min.Y+clearance)
		boxes = append(boxes, vg.Rectangle{Min: corner, Max: corner.Add(size)})
	}
	return boxes
}

// insetLabels returns the room that an inset's labels take to its left, and below it.
func (p Plot) insetLabels() vg.Point { return vg.Point{X: 2.5, Y: 1.5}.Scale(p.legible(tickSize - 2)) }

func (p Plot) withLabels(inset vg.Rectangle) vg.Rectangle {
	return vg.Rectangle{Min: inset.Min.Sub(p.insetLabels()), Max: inset.Max}
}

// insetPlace returns the box of the inset, in the corner where it hides the least data.
func (p Plot) insetPlace(f frame) vg.Rectangle {
	size := vg.Point{X: 0.43 * f.Size().X, Y: 0.42 * f.Size().Y}
	margin := vg.Point{X: 11, Y: 9}
	labels := p.insetLabels()
	low := f.Min.Add(margin).Add(labels)
	high := f.Max.Sub(margin).Sub(size)
	corners := []vg.Point{high, {X: low.X, Y: high.Y}, low, {X: high.X, Y: low.Y}}
	hidden := func(at vg.Point) int { return p.covered(f, at.Sub(labels), size.Add(labels), p.noteBoxes(f)) }
	best := slices.MinFunc(corners, func(a, b vg.Point) int { return hidden(a) - hidden(b) })
	return vg.Rectangle{Min: best, Max: best.Add(size)}
}

// legendPlace returns the lower left corner for a legend of the given size. Unless the plot names a corner, it takes
// the place that hides the least data. taken has the boxes to avoid.
func (p Plot) legendPlace(f frame, size vg.Point, taken []vg.Rectangle) vg.Point {
	low := f.Min.Add(vg.Point{X: legendMargin, Y: legendMargin})
	high := f.Max.Sub(size).Sub(vg.Point{X: legendMargin, Y: legendMargin})
	names := []string{"top_right", "top_left", "bottom_left", "bottom_right"}
	places := []vg.Point{high, {X: low.X, Y: high.Y}, low, {X: high.X, Y: low.Y}}
	for _, share := range []vg.Length{0.15, 0.3, 0.5} { // These places along the edges serve if no corner is free.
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

// covered returns a score for how much a box would hide, with its lower left corner at the given point. Overlapping a
// taken box counts most, then hiding a marker, and then hiding a piece of a line.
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
				step := line[i].Sub(line[i-1])
				// The segment is sampled about every 3 pt. It may reach far beyond the frame, so the samples are
				// limited.
				samples := int(min(max(step.X, -step.X, step.Y, -step.Y), 3000)/3) + 1
				for k := range samples {
					if inside(line[i-1].Add(step.Scale(vg.Length(k) / vg.Length(samples)))) {
						score++
					}
				}
			}
		}
	}
	return score
}
