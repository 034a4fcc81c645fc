package figure

import (
	"sync"

	"codeberg.org/go-fonts/dejavu/dejavusans"
	"codeberg.org/go-fonts/liberation/liberationserifbold"
	"codeberg.org/go-fonts/liberation/liberationserifbolditalic"
	"codeberg.org/go-fonts/liberation/liberationserifitalic"
	"codeberg.org/go-fonts/liberation/liberationserifregular"
	xfont "golang.org/x/image/font"
	"golang.org/x/image/font/opentype"
	"gonum.org/v1/plot/font"
)

// Text is in Liberation Serif, which has the metrics of Times. DejaVu Sans has the signs that Liberation lacks.
var (
	fonts = sync.OnceValue(serifFaces)
	signs = sync.OnceValue(func() *opentype.Font { return parseFont(dejavusans.TTF) })
)

// serif returns the descriptor of one of the four faces of Liberation Serif.
func serif(italic, bold bool) font.Font {
	f := font.Font{Typeface: "Liberation", Variant: "Serif"}
	if italic {
		f.Style = xfont.StyleItalic
	}
	if bold {
		f.Weight = xfont.WeightBold
	}
	return f
}

// serifFaces loads the faces one by one. The plotting library's own collection would also put the sans-serif
// and monospaced families into the binary, and no figure uses them.
func serifFaces() *font.Cache {
	return font.NewCache(font.Collection{
		{Font: serif(false, false), Face: parseFont(liberationserifregular.TTF)},
		{Font: serif(true, false), Face: parseFont(liberationserifitalic.TTF)},
		{Font: serif(false, true), Face: parseFont(liberationserifbold.TTF)},
		{Font: serif(true, true), Face: parseFont(liberationserifbolditalic.TTF)},
	})
}

func parseFont(file []byte) *opentype.Font {
	parsed, err := opentype.Parse(file)
	if err != nil {
		panic(err) // The file is part of the program.
	}
	return parsed
}
