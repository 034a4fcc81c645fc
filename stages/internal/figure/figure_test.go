package figure

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
	"pgregory.net/rapid"

	"github.com/datline/datline/internal/markup"
	"github.com/datline/datline/internal/seeded"
)

func TestFractionStandsOverItsBar(t *testing.T) {
	b := typeset(`$\frac{T}{T_g}$`, 10)
	bar := b.strokes[0].points
	if len(b.runs) != 3 || b.runs[0].at.Y <= bar[0].Y || b.runs[1].at.Y+0.69*8 >= bar[0].Y || b.runs[2].at.Y >= b.runs[1].at.Y || bar[1].X < b.runs[2].at.X {
		t.Errorf("%+v", b)
	}
}

func TestEverySymbolHasAGlyph(t *testing.T) {
	for _, name := range markup.Macros() {
		for _, r := range typeset(`$\`+name+` {x}{y}$`, 10).runs {
			if slices.ContainsFunc([]rune(r.text), func(c rune) bool { return !has(r.face.Face, c) }) {
				t.Errorf(`\%s would show as a box`, name)
			}
		}
	}
}

func TestTicksDifferOnANarrowRange(t *testing.T) {
	for _, ends := range [][]float64{{0.62616811, 0.62616815}, {1e-9, 1.0000001e-9}, {123456789, 123456792}, {-1.00000002, -1}, {1e12, 5e12}} {
		for _, log := range []bool{false, ends[0] > 0} {
			seen := map[string]bool{}
			for _, tick := range newScale(Axis{Log: log}, ends, 6).ticks {
				if tick.label != "" && seen[tick.label] {
					t.Errorf("%v: two ticks say %s", ends, tick.label)
				}
				seen[tick.label] = true
			}
			if len(seen) < 3 {
				t.Errorf("%v has the labels %v", ends, seen)
			}
		}
	}
}

func TestManySeriesStayDistinct(t *testing.T) {
	var p Plot
	for i := range 40 {
		p.Series = append(p.Series, Series{Identity: fmt.Sprint(i), Style: "line"})
	}
	lines, marks := map[string]bool{}, map[string]bool{}
	for i, l := range p.looks() {
		lines[fmt.Sprint(p.Series[i].lineStyle(l))], marks[fmt.Sprint(l.colour, l.marker)] = true, true
	}
	if shown := arrange(p.entries(p.looks()), legendSize, vg.Point{X: 230, Y: 170}, 2.0/3).entries; len(lines) != 40 || len(marks) != 40 || len(shown) != 40 {
		t.Errorf("40 series have %d lines, %d markers and %d entries", len(lines), len(marks), len(shown))
	}
}

func TestAnyDataGivesAFiniteDrawing(t *testing.T) {
	value := rapid.OneOf(rapid.Float64Range(-2, 2), rapid.SampledFrom([]float64{0, 1, 1 + 1e-15, 1e-310, -math.MaxFloat64, 1e250}))
	seeded.Check(t, func(t *rapid.T) {
		s := Series{Label: strings.Join(rapid.SliceOf(rapid.SampledFrom(strings.Split(`$ $ \ { } _ ^ a λ \frac \sqrt \hat \rm \left`, " "))).Draw(t, "label"), ""), Style: rapid.SampledFrom([]string{"joined", "band", "steps", "rule"}).Draw(t, "style")}
		for range rapid.IntRange(0, 3).Draw(t, "points") {
			s.Points = append(s.Points, Point{value.Draw(t, "x"), value.Draw(t, "y"), 0, math.Abs(value.Draw(t, "error"))})
		}
		var svg bytes.Buffer
		plot := Plot{Series: []Series{s}, X: Axis{Log: rapid.Bool().Draw(t, "log x")}, Y: Axis{Log: rapid.Bool().Draw(t, "log y")}}
		if err := plot.Write(&svg, "svg"); err != nil || bytes.Contains(svg.Bytes(), []byte("NaN")) || bytes.Contains(svg.Bytes(), []byte("Inf")) {
			t.Fatalf("%v\n%s", err, &svg)
		}
	})
}

func TestALegendThatWouldHideDataGoesAbove(t *testing.T) {
	for count, want := range map[int]bool{1: true, 12: false} {
		p := Plot{Legend: "auto", Y: Axis{Range: []float64{0, 12}}}
		for i := range count {
			y := float64(i)
			p.Series = append(p.Series, Series{Identity: fmt.Sprint(i), Style: "line", Points: []Point{{X: 0, Y: y}, {X: 1, Y: y}}})
		}
		f := p.layOut(canvas{Canvas: draw.New(vgsvg.New(p.page()))})
		l, rest := p.legendAbove(f, p.looks())
		if _, free := p.placeLegend(f, p.looks()); free != want || l.corner.Y < rest.Max.Y || len(l.entries) != count {
			t.Errorf("with %d lines, free is %v, and above the frame it has %d entries", count, free, len(l.entries))
		}
	}
}

func TestALevelCrossesTheFrameAndStretchesOnlyY(t *testing.T) {
	data := Series{Style: "points", Points: []Point{{X: 100, Y: 1}, {X: 1000, Y: 2}}}
	level := Series{Style: "level", Points: []Point{{Y: 5, YErr: 1}}}
	for _, x := range []Axis{{}, {Log: true}, {Range: []float64{50, 2000}}} {
		layOut := func(all ...Series) frame {
			p := Plot{X: x, Series: all}
			return p.layOut(canvas{Canvas: draw.New(vgsvg.New(p.page()))})
		}
		alone, f := layOut(data), layOut(data, level)
		line := level.route(f)[0]
		across := line[0].X == f.Min.X && line[1].X == f.Max.X && line[0].Y == f.place(Point{X: 100, Y: 5}).Y
		if !across || f.x.low != alone.x.low || f.place(Point{X: 100, Y: 6}).Y > f.Max.Y {
			t.Errorf("on %+v the level runs along %v in %v, and x starts at %v", x, line, f.Rectangle, f.x.low)
		}
	}
}
