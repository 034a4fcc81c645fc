package figure

import (
	"image/color"
	"math"
	"strings"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// canvas is the plotting library's canvas, with methods that draw typeset text.
type canvas struct {
	draw.Canvas
	// If widths is set, text is written as text, and widths collects the width of each piece. Otherwise letters are
	// drawn as shapes. Shapes need no embedded font, and let a PDF show Greek letters.
	widths *[]vg.Length
	// flips is set for the library's PDF canvas, which draws a picture upside down.
	flips bool
	// tooSmall, if set, collects the texts that are smaller than smallestText.
	tooSmall *[]string
}

func textWidth(markup string, size vg.Length) vg.Length { return typeset(markup, size).width }

// fitted returns the given font size, or a smaller size if the text would otherwise be wider than the room.
func fitted(markup string, size, room vg.Length) vg.Length {
	return size * min(1, room/max(textWidth(markup, size), 1))
}

// overhang returns how far a tall text, such as a fraction, reaches above and below an ordinary line. An ordinary line
// has room for simple subscripts and superscripts.
func overhang(markup string, size vg.Length) (above, below vg.Length) {
	b := typeset(markup, size)
	return max(b.above-0.9*size, 0), max(b.below-0.36*size, 0)
}

// text draws black text with its baseline through a point. align is 0 to start at the point, 0.5 to centre the text on
// it, and 1 to end there.
func (c canvas) text(markup string, size vg.Length, at vg.Point, align vg.Length) {
	c.colouredText(markup, size, at, align, color.Black)
}

func (c canvas) colouredText(markup string, size vg.Length, at vg.Point, align vg.Length, colour color.Color) {
	// The margin allows for the rounding of a size that just fits.
	if c.tooSmall != nil && size < smallestText*(1-1e-9) {
		*c.tooSmall = append(*c.tooSmall, markup)
	}
	set := typeset(markup, size)
	at.X -= align * set.width
	var placed box
	placed.place(set, at)
	c.SetColor(colour)
	for _, r := range placed.runs {
		c.letters(r)
	}
	for _, s := range placed.strokes {
		c.StrokeLines(draw.LineStyle{Color: colour, Width: s.width}, s.points)
	}
}

func (c canvas) letters(r run) {
	if c.widths == nil || r.shape {
		c.Fill(outline(r.face, r.at, r.text))
		return
	}
	// SVG drops spaces at the ends of a text.
	trimmed := strings.TrimLeft(r.text, " ")
	r.at.X += widthOf(r.face, r.text) - widthOf(r.face, trimmed)
	trimmed = strings.TrimRight(trimmed, " ")
	if trimmed != "" {
		c.FillString(r.face, r.at, trimmed)
		*c.widths = append(*c.widths, widthOf(r.face, trimmed))
	}
}

func (c canvas) verticalText(markup string, size vg.Length, centre vg.Point) {
	c.Push()
	defer c.Pop()
	c.Translate(centre)
	c.Rotate(math.Pi / 2)
	c.text(markup, size, vg.Point{}, 0.5)
}

func (c canvas) fill(r vg.Rectangle, colour color.Color) {
	c.SetColor(colour)
	c.Fill(r.Path())
}

// outline returns the shapes of the letters of a text that starts at the given point.
func outline(face font.Face, at vg.Point, text string) (path vg.Path) {
	var buffer sfnt.Buffer
	em := fixed.I(int(face.Face.UnitsPerEm()))
	place := func(p fixed.Point26_6) vg.Point {
		return at.Add(vg.Point{X: vg.Length(p.X), Y: -vg.Length(p.Y)}.Scale(face.Font.Size / vg.Length(em)))
	}
	for _, c := range text {
		// A character that the font lacks has index 0, and shows as a box.
		index, _ := face.Face.GlyphIndex(&buffer, c)
		segments, _ := face.Face.LoadGlyph(&buffer, index, em, nil)
		var pen vg.Point
		for _, s := range segments {
			a := place(s.Args[0])
			b := place(s.Args[1])
			switch s.Op {
			case sfnt.SegmentOpMoveTo:
				path.Move(a)
				pen = a
			case sfnt.SegmentOpLineTo:
				path.Line(a)
				pen = a
			case sfnt.SegmentOpQuadTo: // PDF has only cubic curves, so this is converted to one.
				path.CubeTo(pen.Add(a.Sub(pen).Scale(2.0/3)), b.Add(a.Sub(b).Scale(2.0/3)), b)
				pen = b
			}
		}
		at.X += face.Width(string(c))
	}
	return path
}
