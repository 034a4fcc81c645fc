// Package figure draws plots for a journal's column, the same bytes on every run.
package figure

import (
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
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Formats lists the file formats.
var Formats = []string{"svg", "pdf", "png"}

// Plot is a figure. Its texts are markup: see Literal.
type Plot struct {
	Title  string
	X, Y   Axis
	Series []Series
	YLines []float64
	// Inset is x low, x high, y low and y high, or nil.
	Inset []float64
	// Legend is auto, none, or a corner such as top_right.
	Legend string
}

// Axis is a scale and its label. A nil Range fits the data.
type Axis struct {
	Label string
	Log   bool
	Range []float64
}

// Series is a set of points in the order of X.
type Series struct {
	// Identity says which values of the parameters it is for. Series that share one share a colour
	// and a marker, and only the first of them is in the legend, unless they have a Label.
	Identity, Label string
	// Style is joined, points, line, dashed, steps or rule.
	Style string
	// Colour, if set, is a name in the palette.
	Colour string
	Open   bool
	Points []Point
}

// Point has error bars where its errors are positive.
type Point struct{ X, Y, XErr, YErr float64 }

// Name returns the series' entry in a legend.
func (s Series) Name() string {
	if s.Identity == "" || s.Label == "" {
		return s.Identity + s.Label
	}
	return s.Identity + ", " + s.Label
}

// The palette of Okabe and Ito, which stays distinct under every common colour blindness. Markers
// differ too, for print in grey.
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

// Sizes in points. The figure is 1.25 times a journal's column of 8.6 cm.
const (
	width, height = 306, 234
	labelSize     = 12
	tickSize      = 10
	legendSize    = 9
)

// OffScale returns the number of points that a log scale cannot show.
func (p Plot) OffScale() (count int) {
	for _, s := range p.Series {
		for _, point := range s.Points {
			if s.marked() && !p.showable(point) {
				count++
			}
		}
	}
	return count
}

func (p Plot) showable(point Point) bool {
	return (!p.X.Log || point.X > 0) && (!p.Y.Log || point.Y > 0)
}

var fixPDFDates = sync.OnceFunc(func() {
	epoch := time.Unix(0, 0).UTC()
	fpdf.SetDefaultCreationDate(epoch)
	fpdf.SetDefaultModificationDate(epoch)
	fpdf.SetDefaultCatalogSort(true)
})

// Write draws the plot in one of the Formats.
func (p Plot) Write(w io.Writer, format string) error {
	var surface vg.CanvasWriterTo
	switch format {
	case "svg":
		return p.writeSVG(w)
	case "pdf":
		fixPDFDates()
		surface = vgpdf.New(width, height)
	case "png":
		surface = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(300))}
	default:
		return fmt.Errorf("there is no figure format %q", format)
	}
	p.draw(canvas{Canvas: draw.New(surface)})
	_, err := surface.WriteTo(w)
	return err
}

// writeSVG keeps the layout for a reader who lacks the font: it names others like it, and fixes
// the length of each text.
func (p Plot) writeSVG(w io.Writer) error {
	surface := vgsvg.New(width, height)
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
	_, err := io.WriteString(w, strings.Join(pieces, "<text "))
	return err
}

func (p Plot) draw(c canvas) {
	c.fill(c.Rectangle, color.White)
	looks := p.looks()
	x, y := p.scales()
	f := frame{x: x, y: y, size: tickSize}
	f.Rectangle = vg.Rectangle{
		Min: vg.Point{X: labelSize + 12 + y.widestTick(tickSize), Y: labelSize + tickSize + 13},
		Max: vg.Point{X: width - 11, Y: height - 7},
	}
	if p.Title != "" {
		f.Max.Y -= labelSize + 3
		c.text(p.Title, fitted(p.Title, labelSize-1, width-20), vg.Point{X: width / 2, Y: height - labelSize}, 0.5)
	}
	p.panel(c, f, looks)
	c.text(p.X.Label, fitted(p.X.Label, labelSize, f.Size().X), vg.Point{X: f.centre().X, Y: 7}, 0.5)
	c.verticalText(p.Y.Label, fitted(p.Y.Label, labelSize, f.Size().Y), vg.Point{X: labelSize + 1, Y: f.centre().Y})

	var taken []vg.Rectangle
	if p.Inset != nil {
		inset := frame{
			x:    newScale(Axis{Log: p.X.Log, Range: p.Inset[:2]}, nil, 3),
			y:    newScale(Axis{Log: p.Y.Log, Range: p.Inset[2:]}, nil, 3),
			size: tickSize - 2,
		}
		inset.Max = f.Max.Sub(vg.Point{X: 11, Y: 9})
		inset.Min = inset.Max.Sub(vg.Point{X: 0.43 * f.Size().X, Y: 0.42 * f.Size().Y})
		c.fill(inset.Rectangle, color.White)
		p.panel(c, inset, looks)
		taken = append(taken, vg.Rectangle{Min: inset.Min.Sub(vg.Point{X: 20, Y: 12}), Max: inset.Max})
	}
	p.legend(c, f, looks, taken)
}

func (p Plot) panel(c canvas, f frame, looks []look) {
	inside := c
	inside.Rectangle = f.Rectangle
	for _, y := range p.YLines {
		if at := f.place(Point{X: f.x.low, Y: y}).Y; at >= f.Min.Y && at <= f.Max.Y {
			dotted := draw.LineStyle{Color: palette["grey"], Width: 0.5, Dashes: []vg.Length{1, 2}}
			inside.StrokeLine2(dotted, f.Min.X, at, f.Max.X, at)
		}
	}
	f.draw(c)
	for _, markers := range []bool{false, true} { // All lines go under all markers.
		for i, s := range p.Series {
			s.Points = slices.DeleteFunc(slices.Clone(s.Points), func(point Point) bool { return !p.showable(point) })
			if markers {
				s.drawMarkers(inside, f, looks[i])
			} else {
				s.drawLine(inside, f, looks[i])
			}
		}
	}
}

// scales fits the axes to the data.
func (p Plot) scales() (x, y scale) {
	var xs, ys []float64
	for _, s := range p.Series {
		for _, point := range s.Points {
			cropped := p.X.Range != nil && (point.X < p.X.Range[0] || point.X > p.X.Range[1])
			if cropped || !p.showable(point) {
				continue
			}
			xs = append(xs, point.X, point.X-point.XErr, point.X+point.XErr)
			if s.Style != "rule" {
				ys = append(ys, point.Y, point.Y-point.YErr, point.Y+point.YErr)
			}
		}
	}
	return newScale(p.X, xs, 6), newScale(p.Y, append(ys, p.YLines...), 6)
}
