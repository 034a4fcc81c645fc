package figure

import (
	"cmp"
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
)

// Shade names the colours of the regions between a line and each edge of the frame. An empty name leaves that region
// unshaded.
type Shade struct{ Below, Above, Left, Right string }

// OwnColour stands in a Shade for the colour of the line.
const OwnColour = "own"

// Colours returns the names in the palette.
func Colours() []string { return slices.Clone(cycle) }

// course returns the points that the line of a series runs through, in order.
func (s Series) course() []Point {
	if s.Joined == nil && !s.AlongY {
		return s.Points
	}
	points := slices.Concat(s.Points, s.Joined)
	slices.SortStableFunc(points, func(a, b Point) int {
		if s.AlongY {
			return cmp.Compare(a.Y, b.Y)
		}
		return cmp.Compare(a.X, b.X)
	})
	return points
}

func (s Series) drawShade(c canvas, f frame, l look) {
	var line []vg.Point
	for _, p := range s.course() {
		line = append(line, f.place(p))
	}
	if len(line) < 2 {
		return
	}
	first, last := line[0], line[len(line)-1]
	for _, side := range []struct {
		colour string
		// corners close the outline along the edge of the frame.
		corners []vg.Point
	}{
		{s.Shade.Below, []vg.Point{{X: last.X, Y: f.Min.Y}, {X: first.X, Y: f.Min.Y}}},
		{s.Shade.Above, []vg.Point{{X: last.X, Y: f.Max.Y}, {X: first.X, Y: f.Max.Y}}},
		{s.Shade.Left, []vg.Point{{X: f.Min.X, Y: last.Y}, {X: f.Min.X, Y: first.Y}}},
		{s.Shade.Right, []vg.Point{{X: f.Max.X, Y: last.Y}, {X: f.Max.X, Y: first.Y}}},
	} {
		colour := l.colour
		if side.colour != OwnColour {
			colour = palette[side.colour]
		}
		if side.colour != "" {
			c.FillPolygon(wash(colour), c.ClipPolygonXY(slices.Concat(line, side.corners)))
		}
	}
}

// wash returns a pale version of a colour. It is opaque, so that a later region covers an earlier region.
func wash(colour color.Color) color.Color {
	const strength = 0.22
	pale := func(x uint8) uint8 { return 0xff - uint8(strength*float64(0xff-x)) }
	full := color.RGBAModel.Convert(colour).(color.RGBA)
	return color.RGBA{R: pale(full.R), G: pale(full.G), B: pale(full.B), A: 0xff}
}
