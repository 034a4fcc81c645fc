package figure

import (
	"bytes"
	"fmt"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/datline/datline/internal/seeded"
)

func TestMarkup(t *testing.T) {
	for markup, want := range map[string]string{
		`$H_c^{3/2}$`:                "[{H true 0} {c true -1} {3/2 false 1}]",
		`log $\lambda - \mathrm{e}$`: "[{log  false 0} {λ true 0} { − e false 0}]",
		Literal("$a_b$") + " 5$":     "[{$a_b$ 5$ false 0}]",
	} {
		if got := fmt.Sprint(parse(markup)); got != want {
			t.Errorf("%s is read as %s, want %s", markup, got, want)
		}
	}
}

func TestAnyDataGivesAFiniteDrawing(t *testing.T) {
	value := rapid.OneOf(rapid.Float64Range(-2, 2), rapid.SampledFrom([]float64{0, 1, 1 + 1e-15, 1e-310, -math.MaxFloat64, 1e250}))
	seeded.Check(t, func(t *rapid.T) {
		s := Series{Label: rapid.StringOf(rapid.RuneFrom([]rune(`$\{}_^aλ `))).Draw(t, "label"), Style: rapid.SampledFrom([]string{"joined", "steps", "rule"}).Draw(t, "style")}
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
