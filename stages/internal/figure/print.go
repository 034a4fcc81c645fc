package figure

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// This file is about figures on paper. The Physical Review asks for lines of at least 0.5 pt, and for capitals
// and numerals of at least 2 mm. A figure that has a Size keeps to both.
const (
	// thinnestLine is 0.5 pt on paper.
	thinnestLine = 0.5 / inPrint
	// smallestText is 8.8 pt on paper. The font's capitals are 0.655 of that, or 2.03 mm.
	smallestText = 11
)

// legible returns the font size to use in place of the given size. On paper it is at least smallestText.
func (p Plot) legible(size vg.Length) vg.Length {
	if p.Size == nil {
		return size
	}
	return max(size, smallestText)
}

// paper is a surface that draws no line thinner than thinnestLine.
type paper struct{ vg.Canvas }

func (p paper) SetLineWidth(width vg.Length) { p.Canvas.SetLineWidth(max(width, thinnestLine)) }

// TooSmall returns the texts of a figure on paper that have had to shrink below smallestText to fit.
func (p Plot) TooSmall() (texts []string) {
	if p.Size == nil {
		return nil
	}
	draft := vgsvg.New(p.page()) // The draft is never written.
	p.draw(canvas{Canvas: draw.New(draft), tooSmall: &texts})
	return texts
}

// dotsPerInch is the resolution of a PNG.
const dotsPerInch = 300

// writePNG writes the figure as a PNG, and adds a chunk that states its resolution. The library leaves that chunk out,
// and programs would then assume 72 dpi.
func (p Plot) writePNG(w io.Writer) error {
	surface := vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(p.page()), vgimg.UseDPI(dotsPerInch))}
	p.draw(canvas{Canvas: draw.New(surface)})
	var png bytes.Buffer
	if _, err := surface.WriteTo(&png); err != nil {
		return err
	}
	// A chunk is the length of its data, its type, its data, and a checksum of the last two.
	const metres, afterHeader = 1, 33
	number := func(n uint32) []byte { return binary.BigEndian.AppendUint32(nil, n) }
	perMetre := number(uint32(math.Round(dotsPerInch / 0.0254)))
	data := slices.Concat(perMetre, perMetre, []byte{metres})
	typed := append([]byte("pHYs"), data...)
	chunk := slices.Concat(number(uint32(len(data))), typed, number(crc32.ChecksumIEEE(typed)))
	_, err := w.Write(slices.Insert(png.Bytes(), afterHeader, chunk...))
	return err
}
