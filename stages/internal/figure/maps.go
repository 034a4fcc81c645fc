package figure

import (
	"cmp"
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Map is a function on the sphere, which is drawn in Mollweide's projection. That projection preserves areas, so a
// density looks as large as it is on the sphere. The x axis points at the viewer, and the z axis points up.
type Map struct {
	Name   string
	Points []Place
}

// Place is a point of a [Map]: a unit vector, and the value of the function there.
type Place struct{ X, Y, Z, Value float64 }

// colourScale returns the scale of the colours. It is the axis Y, fitted to the values of all maps.
func (p Plot) colourScale() scale {
	var values []float64
	for _, m := range p.Maps {
		for _, place := range m.Points {
			if !p.Y.Log || place.Value > 0 {
				values = append(values, place.Value)
			}
		}
	}
	axis := p.Y
	if axis.Range == nil && values != nil && slices.Min(values) < slices.Max(values) {
		axis.Range = []float64{slices.Min(values), slices.Max(values)}
		// A log scale spans six decades at most, so that the tails of a density do not take it up. A linear scale that
		// nearly reaches 0 starts at 0.
		if axis.Log {
			axis.Range[0] = max(axis.Range[0], 1e-6*axis.Range[1])
		} else if 0 < axis.Range[0] && axis.Range[0] < axis.Range[1]/20 {
			axis.Range[0] = 0
		}
	}
	return newScale(axis, values, 5)
}

// colours returns the colours of a map. They run from white to black with evenly falling brightness, so they survive
// print in grey.
func colours() (all [256]color.Color) {
	heat := moreland.ExtendedBlackBody()
	heat.SetMax(1)
	for i := range all {
		all[i], _ = heat.At(1 - float64(i)/255) // The argument is in range.
	}
	return all
}

// drawMaps draws all maps beside one colour bar. It chooses the number of columns that makes the maps largest.
func (p Plot) drawMaps(c canvas) {
	const margin, barWidth = 6, 9
	font := p.legible(tickSize)
	nameHeight := font + 4
	room := vg.Rectangle{Min: vg.Point{X: margin, Y: margin}, Max: c.Max.Sub(vg.Point{X: margin, Y: margin})}
	room.Max.Y -= p.drawTitle(c)
	values := p.colourScale()
	left := room.Max.X - barWidth
	room.Max.X = left - values.widestTick(font) - labelSize - 3*margin

	var across int
	var width vg.Length
	for columns := 1; columns <= len(p.Maps); columns++ {
		lines := vg.Length((len(p.Maps) + columns - 1) / columns)
		fits := min(room.Size().X/vg.Length(columns)-margin, 2*(room.Size().Y/lines-nameHeight-margin))
		if fits > width || across == 0 {
			across, width = columns, max(fits, 1)
		}
	}
	cell := vg.Point{X: width + margin, Y: width/2 + nameHeight + margin}
	height := cell.Y * vg.Length((len(p.Maps)+across-1)/across)
	top := room.Min.Y + (room.Size().Y+height)/2
	for i, m := range p.Maps {
		corner := vg.Point{X: room.Min.X + cell.X*vg.Length(i%across), Y: top - cell.Y*vg.Length(i/across+1) + margin}
		m.draw(c, vg.Rectangle{Min: corner, Max: corner.Add(vg.Point{X: width, Y: width / 2})}, values)
		c.text(m.Name, fitted(m.Name, font, width), corner.Add(vg.Point{X: width / 2, Y: width/2 + 4}), 0.5)
	}
	bar := vg.Rectangle{
		Min: vg.Point{X: left, Y: top - height + margin},
		Max: vg.Point{X: left + barWidth, Y: top - margin},
	}
	p.drawBar(c, bar, values)
}

func (p Plot) drawBar(c canvas, bar vg.Rectangle, values scale) {
	font := p.legible(tickSize)
	// Each shade covers the rest of the bar, so that no viewer shows seams between them.
	shades := colours()
	rest := bar
	for _, shade := range shades {
		c.fill(rest, shade)
		rest.Min.Y += bar.Size().Y / vg.Length(len(shades))
	}
	c.SetLineStyle(hairline)
	c.Stroke(bar.Path())
	for _, t := range values.ticks {
		at := vg.Point{X: bar.Min.X, Y: bar.Min.Y + bar.Size().Y*vg.Length(values.at(t.value))}
		if t.label != "" {
			c.StrokeLine2(hairline, at.X-2, at.Y, at.X, at.Y)
			c.text(t.label, font, at.Sub(vg.Point{X: 4, Y: font / 3}), 1)
		}
	}
	middle := vg.Point{X: bar.Min.X - values.widestTick(font) - 10, Y: bar.Min.Y + bar.Size().Y/2}
	c.verticalText(p.Y.Label, fitted(p.Y.Label, labelSize, bar.Size().Y), middle)
}

var hairline = draw.LineStyle{Color: color.Black, Width: 0.5}

// draw draws the map in a box. Each pixel gets the colour of the nearest point, so that the cells of the grid show.
func (m Map) draw(c canvas, box vg.Rectangle, values scale) {
	const wide, high = 720, 360
	shades := colours()
	picture := image.NewRGBA(image.Rect(0, 0, wide, high))
	points := slices.SortedFunc(slices.Values(m.Points), func(a, b Place) int { return cmp.Compare(a.Z, b.Z) })
	for row := range high {
		height := 1 - (2*float64(row)+1)/high
		if c.flips {
			height = -height
		}
		for column := range wide {
			picture.Set(column, row, color.White)
			if at, inside := unproject((2*float64(column)+1)/wide-1, height); inside {
				share := min(max(values.at(nearest(points, at).Value), 0), 1)
				picture.Set(column, row, shades[int(255*share)])
			}
		}
	}
	c.DrawImage(box, picture)
	var outline []vg.Point
	for step := range 181 {
		sin, cos := math.Sincos(math.Pi * float64(step) / 90)
		outline = append(outline, box.Min.Add(vg.Point{
			X: box.Size().X * vg.Length(1+cos) / 2,
			Y: box.Size().Y * vg.Length(1+sin) / 2,
		}))
	}
	c.StrokeLines(hairline, outline)
}

// unproject returns the direction that Mollweide's projection draws at (x, y). The map's ellipse is here squeezed into
// the unit disc. inside is false outside that disc.
func unproject(x, y float64) (at Place, inside bool) {
	theta := math.Asin(y)
	longitude := math.Pi * x / math.Cos(theta)
	at.Z = (2*theta + math.Sin(2*theta)) / math.Pi
	across := math.Sqrt(1 - at.Z*at.Z)
	at.X = across * math.Cos(longitude)
	at.Y = across * math.Sin(longitude)
	return at, x*x+y*y <= 1
}

// nearest returns the point that is closest to a direction. The points must be sorted by Z, because the search goes
// outwards from the direction's own Z.
func nearest(points []Place, to Place) (best Place) {
	start, _ := slices.BinarySearchFunc(points, to, func(a, b Place) int { return cmp.Compare(a.Z, b.Z) })
	least := math.Inf(1)
	for _, step := range []int{1, -1} {
		for i := start + min(step, 0); 0 <= i && i < len(points); i += step {
			p := points[i]
			height := (p.Z - to.Z) * (p.Z - to.Z)
			if height > least {
				break
			}
			if square := height + (p.X-to.X)*(p.X-to.X) + (p.Y-to.Y)*(p.Y-to.Y); square < least {
				best, least = p, square
			}
		}
	}
	return best
}
