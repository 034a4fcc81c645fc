package figure_test

import (
	"bytes"
	"image/color"
	"image/png"
	"strings"
	"testing"

	"github.com/datline/datline/stages/internal/figure"
	"github.com/datline/datline/stages/internal/stagetest"
)

// The line is the falling diagonal, whose lower half comes from another series.
func TestAShadeFollowsAJoinedLine(t *testing.T) {
	unit := figure.Axis{Range: []float64{0, 1}}
	line := figure.Series{Style: "line", Points: []figure.Point{{X: 0, Y: 1}, {X: 0.5, Y: 0.5}}}
	shaded := func(s figure.Series, across, down float64) bool {
		var file bytes.Buffer
		if err := (figure.Plot{X: unit, Y: unit, Series: []figure.Series{s}}).Write(&file, "png"); err != nil {
			t.Fatal(err)
		}
		picture, err := png.Decode(&file)
		if err != nil {
			t.Fatal(err)
		}
		size := picture.Bounds().Size()
		pixel := picture.At(int(across*float64(size.X)), int(down*float64(size.Y)))
		return color.GrayModel.Convert(pixel) != color.Gray{Y: 0xff}
	}
	line.Shade.Below = figure.OwnColour
	if !shaded(line, 0.25, 0.6) || shaded(line, 0.65, 0.75) || shaded(line, 0.45, 0.1) {
		t.Error("the shade below the line is not where the line is")
	}
	line.Joined = []figure.Point{{X: 1, Y: 0}}
	if !shaded(line, 0.65, 0.75) {
		t.Error("the shade does not reach the joined point")
	}
	line.Shade = figure.Shade{Right: "sky"}
	if shaded(line, 0.25, 0.6) || !shaded(line, 0.8, 0.2) {
		t.Error("the shade to the right is on the wrong side")
	}
}

func TestAPointJoinsOnlyTheLinesOfItsModel(t *testing.T) {
	files := stagetest.Files{"line.csv": "spin,Z,graph,T,H_c\nising,3,regular,0.2,1\nising,3,regular,0.5,0.4\n"}
	const figureOf = "{kind: figure, x: T, y: H_c, needs: [line, end], layers: [{from: line}, {from: end, x: T_g, join: true"
	o := stagetest.Run(t, files, "end: {kind: zero_field, spin: ising, matrix: {Z: [3, 4]}}",
		"own: "+figureOf+"}]}", "other: "+figureOf+", where: {Z: 4}}]}")
	o.Warns("own")
	o.Warns("other", "layer 2 joins no line")
	_, err := stagetest.Try(t, files, "f: {kind: figure, x: T, y: H_c, needs: line, layers: [{join: true}]}")
	if err == nil || !strings.Contains(err.Error(), "no line before it") {
		t.Error(err)
	}
}
