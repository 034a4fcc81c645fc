package figure

import (
	"image/color"
	"math"
	"strings"
	"sync"

	xfont "golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/font/liberation"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// canvas draws text in Liberation Serif, which has the metrics of Times.
type canvas struct {
	draw.Canvas
	// widths, if set, has text written as text, and collects the width of each piece. Otherwise
	// letters are drawn as shapes, which needs no embedded font and reaches Greek in a PDF.
	widths *[]vg.Length
}

var fonts = sync.OnceValue(func() *font.Cache { return font.NewCache(liberation.Collection()) })

func (s span) face(size vg.Length) font.Face {
	f := font.Font{Typeface: "Liberation", Variant: "Serif"}
	if s.italic {
		f.Style = xfont.StyleItalic
	}
	if s.level != 0 {
		size *= 0.7
	}
	return fonts().Lookup(f, size)
}

// lay calls each with every span's offset from the start of the text, and returns its width.
func lay(markup string, size vg.Length, each func(s span, offset vg.Point)) (width vg.Length) {
	var previous span
	var start vg.Length // Of the previous span.
	for _, s := range parse(markup) {
		x := width
		if s.level != 0 && s.level == -previous.level { // A superscript above a subscript.
			x = start
		}
		if previous.italic && previous.level == 0 && s.level >= 0 {
			x += size / 14 // Italics lean into what follows.
		}
		if each != nil {
			each(s, vg.Point{X: x, Y: size * []vg.Length{-0.2, 0, 0.38}[s.level+1]})
		}
		face := s.face(size)
		previous = s
		start = x
		width = max(width, x+face.Width(s.text))
	}
	return width
}

func textWidth(markup string, size vg.Length) vg.Length { return lay(markup, size, nil) }

// fitted returns the size, or a smaller one at which the text fits the room.
func fitted(markup string, size, room vg.Length) vg.Length {
	return size * min(1, room/max(textWidth(markup, size), 1))
}

// text draws on a baseline; align is 0 to start at the point, 0.5 to centre on it, 1 to end there.
func (c canvas) text(markup string, size vg.Length, at vg.Point, align vg.Length) {
	at.X -= align * textWidth(markup, size)
	c.SetColor(color.Black)
	lay(markup, size, func(s span, offset vg.Point) {
		if c.widths == nil {
			c.Fill(outline(s.face(size), at.Add(offset), s.text))
			return
		}
		// SVG drops spaces at the ends of a text.
		face := s.face(size)
		trimmed := strings.TrimLeft(s.text, " ")
		offset.X += face.Width(s.text) - face.Width(trimmed)
		trimmed = strings.TrimRight(trimmed, " ")
		if trimmed != "" {
			c.FillString(face, at.Add(offset), trimmed)
			*c.widths = append(*c.widths, face.Width(trimmed))
		}
	})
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
			case sfnt.SegmentOpQuadTo: // As a cubic, the only curve that PDF has.
				path.CubeTo(pen.Add(a.Sub(pen).Scale(2.0/3)), b.Add(a.Sub(b).Scale(2.0/3)), b)
				pen = b
			}
		}
		at.X += face.Width(string(c))
	}
	return path
}
