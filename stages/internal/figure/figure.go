// Package figure draws plots that are fit for a journal, as SVG, PDF and PNG. The same [Plot] gives the same bytes on
// every run. The package typesets its own mathematics, and knows nothing of tables or stages.
//
// The frame is the box in which the data are drawn. The look of a series is its colour, marker and dashes. A figure is
// "on paper" if it has a Size, and then follows the rules in print.go.
package figure

import (
	"cmp"
	"fmt"
	"image/color"
	"io"
	"slices"
	"strings"
	"sync"
	"time"

	"codeberg.org/go-pdf/fpdf"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Formats lists the file formats that [Plot.Write] accepts.
var Formats = []string{"svg", "pdf", "png"}

// Plot describes a figure. Its texts may have mathematics between dollar signs, as package markup defines it.
type Plot struct {
	Title  string
	X, Y   Axis
	Series []Series
	// YLines has the values of y at which dotted guide lines are drawn.
	YLines []float64
	// Inset is the region to magnify, as x low, x high, y low and y high. It is nil for no inset.
	Inset []float64
	// Legend is auto, none, or a corner such as top_right.
	Legend string
	// Size is the width and the height in cm, as the figure is to be printed. Without a Size the figure is for a
	// screen, and is larger than a journal's column.
	Size  []float64
	Notes []Note
	// Units, if set, is a small text in the lower right corner.
	Units string
	// Maps, if there are any, are drawn in place of the axes. Y is then the scale of their colours.
	Maps []Map
}

// Note is a text at a place on the axes.
type Note struct {
	Text string
	X, Y float64
	// Align is 0 if the text starts at its place, 0.5 if it is centred there, and 1 if it ends there.
	Align float64
	// Colour, if set, is a name in the palette.
	Colour string
}

// Axis describes an axis. Range has its low and its high end. If Range is nil, the axis is fitted to the data.
type Axis struct {
	Label string
	Log   bool
	Range []float64
}

// Series is a set of points that are drawn alike. Its Points must be in the order of X.
type Series struct {
	// Identity says which values of the parameters the series is for, and Label is any further text for the legend.
	// Series with the same Identity share a colour and a marker. They also share one entry in the legend, unless their
	// Labels differ.
	Identity, Label string
	// Style is joined, points, line, dashed, band, steps, rule, level or none. The style level ignores X.
	Style string
	// Colour, if set, is a name in the palette.
	Colour string
	// Open makes the markers hollow.
	Open   bool
	Points []Point
	// Joined has points of other series through which the line of this series runs too.
	Joined []Point
	// AlongY makes the line take its points in the order of Y.
	AlongY bool
	Shade  Shade
	// Host is the number of the series whose line this series has joined, counted from 1. The two then share a colour.
	// Host is 0 if there is no such series.
	Host int
}

// Point is a data point. It gets an error bar for each of its errors that is positive.
type Point struct{ X, Y, XErr, YErr float64 }

// Name returns the series' entry in a legend.
func (s Series) Name() string {
	if s.Identity == "" || s.Label == "" {
		return s.Identity + s.Label
	}
	return s.Identity + ", " + s.Label
}

// palette has the colours of Okabe and Ito, which stay distinct under every common colour blindness. cycle is the order
// in which series get them. The markers of the series differ too, for print in grey.
var (
	palette = map[string]color.RGBA{
		"blue":      {R: 0x00, G: 0x72, B: 0xb2, A: 0xff},
		"vermilion": {R: 0xd5, G: 0x5e, B: 0x00, A: 0xff},
		"green":     {R: 0x00, G: 0x9e, B: 0x73, A: 0xff},
		"purple":    {R: 0xcc, G: 0x79, B: 0xa7, A: 0xff},
		"orange":    {R: 0xe6, G: 0x9f, B: 0x00, A: 0xff},
		"sky":       {R: 0x56, G: 0xb4, B: 0xe9, A: 0xff},
		"black":     {R: 0x00, G: 0x00, B: 0x00, A: 0xff},
		"grey":      {R: 0x80, G: 0x80, B: 0x80, A: 0xff},
	}
	cycle = []string{"blue", "vermilion", "green", "purple", "orange", "sky", "black", "grey"}
)

// These sizes are in points. On paper everything is shrunk by the factor inPrint. That takes the default figure to a
// journal's column of 8.6 cm, and its letters to the size of a caption. See also smallestText.
const (
	defaultWidth, defaultHeight = 306, 234
	labelSize                   = 12
	tickSize                    = 10
	legendSize                  = 9
	inPrint                     = 0.8
)

// page returns the width and the height of the whole figure.
func (p Plot) page() (width, height vg.Length) {
	if p.Size == nil {
		return defaultWidth, defaultHeight
	}
	return vg.Length(p.Size[0]) * vg.Centimeter, vg.Length(p.Size[1]) * vg.Centimeter
}

// OffScale returns the number of points that a log scale cannot show.
func (p Plot) OffScale() (count int) {
	for _, s := range p.Series {
		for _, point := range s.Points {
			if s.marked() && !p.showable(s, point) {
				count++
			}
		}
	}
	return count
}

func (p Plot) showable(s Series, point Point) bool {
	return (!p.X.Log || point.X > 0 || s.Style == "level") && (!p.Y.Log || point.Y > 0)
}

// fixPDFDates makes a PDF reproducible, by fixing its dates and the order of its catalogue.
var fixPDFDates = sync.OnceFunc(func() {
	epoch := time.Unix(0, 0).UTC()
	fpdf.SetDefaultCreationDate(epoch)
	fpdf.SetDefaultModificationDate(epoch)
	fpdf.SetDefaultCatalogSort(true)
})

// Write draws the plot in one of the Formats.
func (p Plot) Write(w io.Writer, format string) error {
	switch format {
	case "svg":
		return p.writeSVG(w)
	case "pdf":
		return p.writePDF(w)
	case "png":
		return p.writePNG(w)
	}
	return fmt.Errorf("there is no figure format %q", format)
}

func (p Plot) writePDF(w io.Writer) error {
	fixPDFDates()
	surface := vgpdf.New(p.page())
	p.draw(canvas{Canvas: draw.New(surface), flips: true})
	_, err := surface.WriteTo(w)
	return err
}

// writeSVG writes the figure with its texts as text. A reader may lack the font. So the file names similar fonts too,
// and fixes the length of each text to keep the layout.
func (p Plot) writeSVG(w io.Writer) error {
	surface := vgsvg.New(p.page())
	widths := []vg.Length{}
	p.draw(canvas{Canvas: draw.New(surface), widths: &widths})
	var svg strings.Builder
	if _, err := surface.WriteTo(&svg); err != nil {
		return err
	}
	pieces := strings.Split(svg.String(), "<text ") // The library has escaped any < in a label.
	for i, length := range widths {
		piece := strings.Replace(pieces[i+1], "Liberation Serif", "Liberation Serif,Times New Roman,Times,serif", 1)
		pieces[i+1] = fmt.Sprintf(`textLength="%.2f" lengthAdjust="spacingAndGlyphs" %s`, length.Points(), piece)
	}
	// The library labels an embedded PNG picture as a JPEG, which some editors refuse.
	whole := strings.ReplaceAll(strings.Join(pieces, "<text "), `href="data:image/jpg`, `href="data:image/png`)
	_, err := io.WriteString(w, whole)
	return err
}

func (p Plot) draw(c canvas) {
	c.fill(c.Rectangle, color.White)
	if p.Size != nil {
		c.Push()
		defer c.Pop()
		c.Scale(inPrint, inPrint)
		c.Max = c.Max.Scale(1 / inPrint)
		c.Canvas.Canvas = paper{c.Canvas.Canvas}
	}
	if p.Units != "" {
		c.colouredText(p.Units, p.legible(tickSize-2), vg.Point{X: c.Max.X - 11, Y: 7}, 1, palette["grey"])
	}
	if p.Maps != nil {
		p.drawMaps(c)
		return
	}
	looks := p.looks()
	f := p.layOut(c)
	key, free := p.placeLegend(f, looks)
	if !free {
		key, f = p.legendAbove(f, looks)
	}
	p.panel(c, f, looks)
	for i, box := range p.noteBoxes(f) {
		size := p.legible(tickSize)
		at := vg.Point{X: box.Min.X, Y: box.Min.Y + size/2 - size/3}
		c.colouredText(p.Notes[i].Text, size, at, 0, palette[cmp.Or(p.Notes[i].Colour, "black")])
	}
	if p.Inset != nil {
		inset := frame{
			Rectangle: p.insetPlace(f),
			x:         newScale(Axis{Log: p.X.Log, Range: p.Inset[:2]}, nil, 3),
			y:         newScale(Axis{Log: p.Y.Log, Range: p.Inset[2:]}, nil, 3),
			size:      p.legible(tickSize - 2),
		}
		c.fill(inset.Rectangle, color.White)
		p.panel(c, inset, looks)
	}
	key.draw(c)
}

// drawTitle draws the title, if there is one, and returns the height that it takes.
func (p Plot) drawTitle(c canvas) vg.Length {
	if p.Title == "" {
		return 0
	}
	above, below := overhang(p.Title, labelSize)
	at := vg.Point{X: c.Max.X / 2, Y: c.Max.Y - labelSize - above}
	c.text(p.Title, fitted(p.Title, labelSize-1, c.Max.X-20), at, 0.5)
	return labelSize + 3 + above + below
}

// layOut draws the title and the labels of the axes, and returns the frame that they leave.
func (p Plot) layOut(c canvas) frame {
	x, y := p.scales(c.Size())
	f := frame{x: x, y: y, size: p.legible(tickSize)}
	xAbove, xBelow := overhang(p.X.Label, labelSize)
	yAbove, yBelow := overhang(p.Y.Label, labelSize)
	f.Min = vg.Point{
		X: labelSize + 12 + y.widestTick(f.size) + yAbove + yBelow,
		Y: labelSize + f.size + 13 + xAbove + xBelow,
	}
	f.Max = c.Max.Sub(vg.Point{X: max(11, x.widestTick(f.size)/2+1), Y: 7})
	f.Max.Y -= p.drawTitle(c)
	c.text(p.X.Label, fitted(p.X.Label, labelSize, f.Size().X), vg.Point{X: f.centre().X, Y: 7 + xBelow}, 0.5)
	middle := vg.Point{X: labelSize + 1 + yAbove, Y: f.centre().Y}
	c.verticalText(p.Y.Label, fitted(p.Y.Label, labelSize, f.Size().Y), middle)
	return f
}

// panel draws all series in a frame, which is the main frame or the inset.
func (p Plot) panel(c canvas, f frame, looks []look) {
	inside := c
	inside.Rectangle = f.Rectangle
	shown := slices.Clone(p.Series)
	for i, s := range shown {
		hidden := func(point Point) bool { return !p.showable(s, point) }
		shown[i].Points = slices.DeleteFunc(slices.Clone(s.Points), hidden)
		shown[i].Joined = slices.DeleteFunc(slices.Clone(s.Joined), hidden)
		shown[i].drawShade(inside, f, looks[i])
	}
	for _, y := range p.YLines {
		if at := f.place(Point{X: f.x.low, Y: y}).Y; at >= f.Min.Y && at <= f.Max.Y {
			dotted := draw.LineStyle{Color: palette["grey"], Width: 0.5, Dashes: []vg.Length{1, 2}}
			inside.StrokeLine2(dotted, f.Min.X, at, f.Max.X, at)
		}
	}
	for i, s := range shown {
		s.drawBand(inside, f, looks[i])
	}
	f.draw(c)
	// All lines go under all markers.
	for i, s := range shown {
		s.drawLine(inside, f, looks[i])
	}
	for i, s := range shown {
		s.drawMarkers(inside, f, looks[i])
	}
}

// scales fits the axes to the data.
func (p Plot) scales(size vg.Point) (x, y scale) {
	var xs, ys []float64
	for _, s := range p.Series {
		for _, point := range s.Points {
			cropped := p.X.Range != nil && (point.X < p.X.Range[0] || point.X > p.X.Range[1])
			if cropped && s.Style != "level" || !p.showable(s, point) {
				continue
			}
			if s.Style != "level" {
				xs = append(xs, point.X, point.X-point.XErr, point.X+point.XErr)
			}
			if s.Style != "rule" {
				ys = append(ys, point.Y, point.Y-point.YErr, point.Y+point.YErr)
			}
		}
	}
	for _, n := range p.Notes {
		xs = append(xs, n.X)
		ys = append(ys, n.Y)
	}
	// The default figure has about six labels on each axis. The x axis gets fewer if its labels would touch.
	y = newScale(p.Y, append(ys, p.YLines...), min(max(int(6*size.Y/defaultHeight+0.5), 3), 8))
	count := min(max(int(6*size.X/defaultWidth), 3), 10)
	x = newScale(p.X, xs, count)
	const margins = labelSize + 12
	ticks := p.legible(tickSize)
	for count > 2 && x.crowded(size.X-margins-y.widestTick(ticks)-x.widestTick(ticks)/2, ticks) {
		count--
		x = newScale(p.X, xs, count)
	}
	return x, y
}
