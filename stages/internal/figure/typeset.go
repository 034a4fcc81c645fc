package figure

import (
	"strings"

	"golang.org/x/image/font/opentype"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"

	"github.com/datline/datline/internal/markup"
)

// run is a string of letters in one face, which starts at a point on its baseline.
type run struct {
	text string
	face font.Face
	at   vg.Point
	// shape says that the letters are always drawn as shapes, because a reader is unlikely to have their font.
	shape bool
}

// stroke is a line, such as the bar of a fraction.
type stroke struct {
	points []vg.Point
	width  vg.Length
}

// box is typeset text. It starts at the origin, and reaches above and below the baseline.
type box struct {
	width, above, below vg.Length
	runs                []run
	strokes             []stroke
	// leans says that the text ends in an italic letter, which reaches into what follows.
	leans bool
}

// These heights are in ems. A line of plain text reaches from −descent to ascent.
const (
	ascent      = 0.69
	descent     = 0.22
	xHeight     = 0.46
	axisHeight  = 0.26 // The height of a minus, and of the bar of a fraction.
	ruleWidth   = 0.045
	scriptScale = 0.7
)

// place adds the content of another box, with its origin at the given point.
func (b *box) place(other box, at vg.Point) {
	for _, r := range other.runs {
		r.at = r.at.Add(at)
		b.addRun(r)
	}
	for _, s := range other.strokes {
		moved := stroke{width: s.width}
		for _, p := range s.points {
			moved.points = append(moved.points, p.Add(at))
		}
		b.strokes = append(b.strokes, moved)
	}
	b.width = max(b.width, at.X+other.width)
	b.above = max(b.above, at.Y+other.above)
	b.below = max(b.below, other.below-at.Y)
}

// addRun adds a run of letters. It merges the run with the previous run if they touch, so that a word stays one text in
// an SVG.
func (b *box) addRun(r run) {
	if n := len(b.runs) - 1; n >= 0 {
		last := &b.runs[n]
		end := last.at.X + widthOf(last.face, last.text)
		if last.face == r.face && last.at.Y == r.at.Y && max(end-r.at.X, r.at.X-end) < 1e-6 {
			last.text += r.text
			return
		}
	}
	b.runs = append(b.runs, r)
}

// widthOf returns the width of a text. It adds up the letters without kerning, since they are drawn that way.
func widthOf(face font.Face, text string) (width vg.Length) {
	for _, c := range text {
		width += face.Width(string(c))
	}
	return width
}

// line adds a stroke through points that are given in ems.
func (b *box) line(size vg.Length, points ...vg.Point) {
	for i := range points {
		points[i] = points[i].Scale(size)
		b.above = max(b.above, points[i].Y)
	}
	b.strokes = append(b.strokes, stroke{points: points, width: ruleWidth * size})
}

func typeset(text string, size vg.Length) box {
	atoms, _ := markup.Parse(text) // Planning has refused unknown markup, which would draw nothing.
	return setList(atoms, size)
}

func setList(atoms []markup.Atom, size vg.Length) (b box) {
	for i, a := range atoms {
		x := b.width
		if b.leans && !a.Italic {
			x += size / 14
		}
		// A relation such as = gets space before it, unless the author has typed a space.
		before := vg.Length(a.Room) * size
		if a.Form == markup.Gap || i > 0 && atoms[i-1].Text == " " {
			before = 0
		}
		piece := withScripts(a, set(a, size), size)
		b.place(piece, vg.Point{X: x + before})
		b.width = x + before + piece.width + vg.Length(a.Room)*size
		b.leans = piece.leans
	}
	return b
}

func set(a markup.Atom, size vg.Length) box {
	switch a.Form {
	case markup.Letters:
		return setLetters(a, size)
	case markup.Fraction:
		return setFraction(a, size)
	case markup.Radical:
		return setRadical(a, size)
	case markup.Accented:
		return setAccent(a, size)
	}
	return setList(a.Body, size)
}

func setLetters(a markup.Atom, size vg.Length) box {
	r := run{text: a.Text, face: fonts().Lookup(serif(a.Italic, a.Bold), size)}
	if c := []rune(a.Text)[0]; !has(r.face.Face, c) && has(signs(), c) {
		r.face = font.Face{Font: font.Font{Size: 0.9 * size}, Face: signs()} // The letters of this font are larger.
		r.shape = true
	}
	b := box{width: widthOf(r.face, r.text), above: ascent * size, runs: []run{r}, leans: a.Italic}
	if strings.Trim(a.Text, "acegmnopqrsuvwxyzαγεηικμνπρστυφχω") == "" {
		b.above = xHeight * size
	}
	if strings.ContainsAny(a.Text, "fgjpqyQβγζημξρφχψ()[]{}|⟨⟩,") {
		b.below = descent * size
	}
	return b
}

func has(f *opentype.Font, c rune) bool {
	index, _ := f.GlyphIndex(nil, c)
	return index != 0
}

func withScripts(a markup.Atom, base box, size vg.Length) box {
	if a.Lowered == nil && a.Raised == nil {
		return base
	}
	x := base.width
	tall := base.above > ascent*size
	if a.Lowered != nil {
		base.place(setList(a.Lowered, scriptScale*size), vg.Point{X: x, Y: -0.2 * size})
	}
	at := vg.Point{X: x, Y: 0.38 * size}
	if base.leans {
		at.X += size / 14
	}
	if tall {
		at.Y = max(at.Y, base.above-0.4*size)
	}
	if a.Raised != nil {
		base.place(setList(a.Raised, scriptScale*size), at)
	}
	base.leans = false
	return base
}

func setFraction(a markup.Atom, size vg.Length) (b box) {
	const scale, clearance, margin = 0.8, 0.13, 0.1
	top := setList(a.Body, scale*size)
	bottom := setList(a.Under, scale*size)
	width := max(top.width, bottom.width) + 4*margin*size
	b.place(top, vg.Point{X: (width - top.width) / 2, Y: (axisHeight+clearance)*size + top.below})
	b.place(bottom, vg.Point{X: (width - bottom.width) / 2, Y: (axisHeight-clearance)*size - bottom.above})
	b.line(size, vg.Point{X: margin, Y: axisHeight}, vg.Point{X: width/size - margin, Y: axisHeight})
	b.width = width
	return b
}

func setRadical(a markup.Atom, size vg.Length) (b box) {
	const sign, clearance = 0.62, 0.14
	body := setList(a.Body, size)
	b.place(body, vg.Point{X: sign * size})
	top := max(body.above/size, ascent) + clearance
	bottom := -max(body.below/size, 0.05)
	hook := bottom + 0.42*(top-bottom)
	b.width += 0.12 * size
	b.line(size,
		vg.Point{X: 0.05, Y: hook - 0.05},
		vg.Point{X: 0.15, Y: hook},
		vg.Point{X: 0.32, Y: bottom},
		vg.Point{X: sign - 0.06, Y: top},
		vg.Point{X: b.width / size, Y: top})
	return b
}

func setAccent(a markup.Atom, size vg.Length) box {
	b := setList(a.Body, size)
	centre := vg.Point{X: b.width / size / 2, Y: b.above/size + 0.12}
	if b.leans {
		centre.X += 0.16 * b.above / size
	}
	at := func(x, y vg.Length) vg.Point { return centre.Add(vg.Point{X: x, Y: y}) }
	switch a.Accent {
	case "hat":
		b.line(size, at(-0.15, -0.02), at(0, 0.12), at(0.15, -0.02))
	case "tilde":
		b.line(size, at(-0.18, 0), at(-0.12, 0.07), at(-0.06, 0.07), at(0.06, 0.01), at(0.12, 0.01), at(0.18, 0.08))
	case "vec":
		b.line(size, at(-0.2, 0.05), at(0.2, 0.05))
		b.line(size, at(0.1, 0.13), at(0.2, 0.05), at(0.1, -0.03))
	case "dot":
		b.line(size, at(-0.025, 0.02), at(0.025, 0.02), at(0.025, 0.06), at(-0.025, 0.06), at(-0.025, 0))
	case "bar":
		b.line(size, at(-0.2, 0), at(0.2, 0))
	default:
		b.line(size, vg.Point{X: 0.04, Y: centre.Y}, vg.Point{X: b.width/size + 0.04, Y: centre.Y})
	}
	return b
}
