package stages

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/markup"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/internal/rounding"
	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/figure"
)

// This file has the parameters of a figure that fit it for print: its size and its texts.

// sizes has the named sizes of a figure, as width and height in cm. The widths are those of the Physical Review.
var sizes = map[string][]float64{"one_column": {8.6, 6.6}, "two_column": {17.8, 8.6}}

func (p *figureParams) resolveSize() error {
	const least, most = 4, 60
	if !p.Size.Given() {
		return nil
	}
	advice := p.Size.Errorf("size is one_column, two_column, or [width, height] in cm, each from %d to %d", least, most)
	if name, err := p.Size.Text(); err == nil {
		name = strings.NewReplacer("-", "_", " ", "_").Replace(strings.ToLower(name))
		p.Centimetres = sizes[strings.TrimSuffix(name, "s")]
	} else {
		p.Centimetres = nil
		for _, item := range p.Size.Items() {
			length, err := item.Float()
			if err != nil || length < least || length > most {
				return advice
			}
			p.Centimetres = append(p.Centimetres, length)
		}
	}
	if len(p.Centimetres) != 2 {
		return advice
	}
	return nil
}

// annotation is a text inside the axes. It enters the key as JSON, so the names in its json tags are frozen.
type annotation struct {
	Text   string  `json:"text" spec:"text"`
	X      float64 `json:"x" spec:"x"`
	Y      float64 `json:"y" spec:"y"`
	Align  string  `json:"align" spec:"align" default:"centre" enum:"left,centre,center,right"`
	Colour string  `json:"colour" spec:"colour" default:"" enum:"black,grey,blue,vermilion,green,purple,orange,sky"`
}

var annotationDocs = docs{
	"annotations":      "Texts to write inside the axes, such as the names of phases.",
	"annotations.text": "The text to write. Mathematics goes between $ signs, as in TeX.",
	"annotations.x":    "The horizontal position of the text, in the units of the axis.",
	"annotations.y":    "The vertical position of the text, in the units of the axis.",
	"annotations.align": "How the text lies about its position. left starts it there, right ends it there, and " +
		"centre or center centres it.",
	"annotations.colour": "The colour of the text. The default is black.",
}

func (a annotation) note() figure.Note {
	align := map[string]float64{"left": 0, "centre": 0.5, "center": 0.5, "right": 1}[a.Align]
	return figure.Note{Text: a.Text, X: a.X, Y: a.Y, Align: align, Colour: a.Colour}
}

// checkTexts refuses markup that cannot be drawn as it was meant. It also refuses an annotation outside the axes.
func (p *figureParams) checkTexts() (err error) {
	check := func(parameter, text string) {
		if bad := markup.Check(text); bad != nil {
			err = cmp.Or(err, pipeline.Invalid(parameter, "%s: %w", parameter, bad))
		}
	}
	check("title", p.Title)
	check("x_label", p.XLabel)
	check("y_label", p.YLabel)
	for _, l := range p.Layers {
		check("layers", l.Label)
	}
	for _, a := range p.Annotations {
		check("annotations", a.Text)
		if !onAxis(a.X, p.XRange, p.XScale) || !onAxis(a.Y, p.YRange, p.YScale) {
			return pipeline.Invalid("annotations", "annotations: %.40q lies outside the axes", a.Text)
		}
	}
	for _, column := range slices.Sorted(maps.Keys(p.Names)) {
		for _, value := range slices.Sorted(maps.Keys(p.Names[column])) {
			check("names", p.Names[column][value])
		}
	}
	return err
}

func onAxis(x float64, ends []float64, scale string) bool {
	inRange := len(ends) != 2 || ends[0] <= x && x <= ends[1]
	return inRange && (scale != "log" || x > 0)
}

// resolveNames respells each column under the parameter names as the inputs spell it.
func (p *figureParams) resolveNames(columns []string) error {
	spelt := map[string]map[string]string{}
	for _, written := range slices.Sorted(maps.Keys(p.Names)) {
		name := written
		if err := col.Match("names", &name, columns); err != nil {
			return err
		}
		spelt[name] = p.Names[written]
	}
	p.Names = spelt
	return nil
}

// describe returns the words that the legend uses for a value of a column. The parameter names can override them.
func (p *figureParams) describe(c col.Column, v artifacts.Value) string {
	names := p.Names[c.String()]
	written := slices.Sorted(maps.Keys(names))
	if i := suggest.Match(v.String(), written); i >= 0 {
		return names[written[i]]
	}
	x, numeric := v.Number()
	for _, text := range written {
		if y, err := strconv.ParseFloat(text, 64); numeric && err == nil && rounding.Equal(x, y) {
			return names[text]
		}
	}
	if p.Moments && c == col.Moment && numeric {
		return describeMoment(physics.Moment(x))
	}
	return p.describeValue(c, v)
}

// hollowLabel returns a label that explains the hollow markers of layer i, from the layer's conditions or its y. It
// returns "" unless the figure also has a solid layer, from which the legend must tell them apart.
func (p *figureParams) hollowLabel(i int) string {
	l := p.Layers[i]
	solid := slices.IndexFunc(p.Layers, func(other layer) bool { return !other.Open })
	if !l.Open || solid < 0 || l.Join {
		return ""
	}
	var parts []string
	for _, c := range l.Where {
		column := col.Named(c.Name)
		for _, value := range c.In {
			parts = append(parts, p.describe(column, value))
		}
		for _, value := range c.Not {
			parts = append(parts, "not "+p.describe(column, value))
		}
		for k, bound := range []*float64{c.Min, c.Above, c.Max, c.Below} {
			if bound != nil {
				relation := []string{"≥", ">", "≤", "<"}[k]
				parts = append(parts, fmt.Sprintf("%s %s %v", p.symbol(column), relation, *bound))
			}
		}
	}
	if parts == nil && l.Y != p.Layers[solid].Y {
		return p.symbol(col.Named(l.Y))
	}
	return strings.Join(parts, ", ")
}
